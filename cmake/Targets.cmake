# Settings that every target of ours shares. They are all per target, so none reaches a parent.

function(linebloom_configure target)
  set_target_properties(${target} PROPERTIES
    C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
    CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON CXX_EXTENSIONS OFF
    C_VISIBILITY_PRESET hidden)
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wundef -Wvla
    $<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes -Wmissing-prototypes>
    # A parent that sets no build type still gets fast code.
    $<$<CONFIG:>:-O3>)
endfunction()

# For the libraries that are installed. Their sources may include anything in src/.
function(linebloom_configure_library target)
  linebloom_configure(${target})
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_include_directories(${target}
    SYSTEM PRIVATE ${LINEBLOOM_XXHASH_DIR} ${LINEBLOOM_SIMDE_DIR})
  # Whatever a parent's flags, NaN stays an error and plans are rounded alike on every CPU.
  target_compile_options(${target} PRIVATE -fno-fast-math -ffp-contract=off)
endfunction()

# Once installed in `directory`, the target finds our shared libraries under any prefix.
function(linebloom_find_libraries_from target directory)
  if(BUILD_SHARED_LIBS AND NOT DEFINED CMAKE_INSTALL_RPATH AND NOT APPLE)
    file(RELATIVE_PATH libraries ${directory} ${CMAKE_INSTALL_FULL_LIBDIR})
    set_target_properties(${target} PROPERTIES INSTALL_RPATH "$ORIGIN/${libraries}")
  endif()
endfunction()

# Each stops with the name of the package to install.
function(linebloom_find_header variable header package)
  find_path(${variable} ${header})
  if(NOT ${variable})
    message(FATAL_ERROR "linebloom needs <${header}>. On Debian or Ubuntu, install ${package}.")
  endif()
endfunction()

function(linebloom_find_library variable library package)
  find_library(${variable} ${library})
  if(NOT ${variable})
    message(FATAL_ERROR "linebloom needs lib${library}. On Debian or Ubuntu, install ${package}.")
  endif()
endfunction()

function(linebloom_find_program variable program package)
  find_program(${variable} ${program})
  if(NOT ${variable})
    message(FATAL_ERROR "linebloom needs ${program}. On Debian or Ubuntu, install ${package}.")
  endif()
endfunction()
