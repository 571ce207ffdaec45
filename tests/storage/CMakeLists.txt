set(golden ${CMAKE_CURRENT_SOURCE_DIR}/golden)

set(system linux)
set(system_units mapping processes save threads)
if(WIN32)
  set(system windows)
  set(system_units windows)
elseif(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  message(STATUS "The tests of files are left out: they need Linux or Windows.")
  return()
endif()

add_library(storage_fixtures STATIC fixtures.c fixtures_${system}.c loaders.c)
linebloom_configure(storage_fixtures)
target_compile_definitions(storage_fixtures
  PUBLIC GOLDEN_DIR="${golden}" PORTABLE_OS=$<BOOL:${LINEBLOOM_PORTABLE_OS}>)
target_link_libraries(storage_fixtures PUBLIC test_support)

foreach(unit buffers damage files golden ${system_units})
  linebloom_test(test_storage_${unit} test_${unit}.c)
  target_link_libraries(test_storage_${unit} PRIVATE storage_fixtures)
endforeach()
set_tests_properties(test_storage_buffers PROPERTIES LABELS threads)
if(TARGET test_storage_threads)
  set_tests_properties(test_storage_threads PROPERTIES LABELS threads)
endif()

if(CMAKE_CROSSCOMPILING)
  return()
endif()

linebloom_find_program(LINEBLOOM_PYTHON python3 python3)
add_test(NAME test_storage_reader
         COMMAND ${LINEBLOOM_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_reader.py)
add_executable(verify_files verify_files.c)
linebloom_configure(verify_files)
target_link_libraries(verify_files PRIVATE linebloom)
set_tests_properties(test_storage_reader
                     PROPERTIES ENVIRONMENT VERIFY_FILES=$<TARGET_FILE:verify_files>)

if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT BUILD_SHARED_LIBS)
  add_subdirectory(faults)
endif()

if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT LINEBLOOM_PORTABLE_OS)
  foreach(unit access interference)
    linebloom_test(test_storage_${unit} test_${unit}.c)
    target_link_libraries(test_storage_${unit} PRIVATE storage_fixtures)
  endforeach()
  add_subdirectory(mounts)
endif()

# The fuzzer comes with Clang's address sanitizer. It has a copy of the code under test, built with
# coverage, and takes the rest from the library.
if(CMAKE_C_COMPILER_ID MATCHES Clang AND CMAKE_C_FLAGS MATCHES "sanitize=address"
   AND NOT BUILD_SHARED_LIBS)
  get_target_property(fuzzed linebloom SOURCES)
  list(FILTER fuzzed INCLUDE REGEX "/src/(storage|layers|counting)/[^/]+$")
  add_executable(fuzz_loaders fuzz_loaders.c loaders.c ${fuzzed})
  linebloom_configure(fuzz_loaders)
  target_include_directories(fuzz_loaders PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_include_directories(fuzz_loaders SYSTEM PRIVATE ${LINEBLOOM_XXHASH_DIR})
  target_compile_options(fuzz_loaders PRIVATE -fsanitize=fuzzer)
  target_link_options(fuzz_loaders PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_loaders PRIVATE linebloom m)

  # Seeds given this way are only read, so each run starts from the same ones.
  file(GLOB seeds ${golden}/*.bloom)
  list(JOIN seeds , seeds)
  add_test(NAME fuzz_loaders COMMAND fuzz_loaders -seed=1 -max_total_time=4 -seed_inputs=${seeds})
endif()
