# The extension, on the stable ABI. Outside a wheel's build, this folder of the build tree is the
# whole package, for PYTHONPATH.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter OPTIONAL_COMPONENTS Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -c
  "import sysconfig; raise SystemExit(3 if sysconfig.get_config_var('Py_GIL_DISABLED') else 0)"
  RESULT_VARIABLE python_status)
if(python_status EQUAL 3)
  message(FATAL_ERROR "linebloom does not support free-threaded Python, which lacks the stable ABI. "
                      "Use a Python with the GIL: linebloom releases it while it works on arrays.")
endif()
if(NOT Python_Development.Module_FOUND)
  message(FATAL_ERROR "linebloom needs <Python.h>. On Debian or Ubuntu, install python3-dev.")
endif()

set(sources arrow batch binding call column context dictionary guard hasher kinds lock module numpy
    objects opening reader redis single sources warnings whole)
list(TRANSFORM sources REPLACE .+ src/\\0.c)
Python_add_library(linebloom_python MODULE ${sources})
linebloom_configure(linebloom_python)
target_compile_definitions(linebloom_python PRIVATE Py_LIMITED_API=0x030A0000)
target_link_libraries(linebloom_python PRIVATE linebloom linebloom::text ${LINEBLOOM_LIBM})
if(LINEBLOOM_WITH_REDIS)
  target_compile_definitions(linebloom_python PRIVATE WITH_REDIS)
  target_link_libraries(linebloom_python PRIVATE linebloom_redis)
endif()

set(package ${CMAKE_CURRENT_BINARY_DIR}/linebloom)
set_target_properties(linebloom_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
if(NOT WIN32)
  set_target_properties(linebloom_python PROPERTIES SUFFIX .abi3.so)
endif()
if(CMAKE_SYSTEM_NAME MATCHES "Linux|BSD")
  # The library's names stay inside, where no other copy of it in the process can stand in for them.
  target_link_options(linebloom_python PRIVATE LINKER:--exclude-libs,ALL)
  # Reading a list takes two calls into Python for each key.
  target_compile_options(linebloom_python PRIVATE -fno-plt)
endif()

if(SKBUILD)
  install(TARGETS linebloom_python LIBRARY DESTINATION linebloom)
else()
  file(GLOB modules RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/linebloom CONFIGURE_DEPENDS
       linebloom/*.py linebloom/*.pyi linebloom/py.typed)
  file(MAKE_DIRECTORY ${package})
  foreach(module ${modules})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/linebloom/${module} ${package}/${module} SYMBOLIC)
  endforeach()
  if(LINEBLOOM_BUILD_TESTS)
    add_subdirectory(${PROJECT_SOURCE_DIR}/tests/python ${PROJECT_BINARY_DIR}/tests/python)
  endif()
endif()
