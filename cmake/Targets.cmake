# Settings that every target of ours shares. They are all per target, so none reaches a parent.

# GCC cannot align the stack to more than 16 bytes on Windows, yet spills wider vectors there with
# instructions that need it (its bug 54412). The assembler swaps those for their unaligned twins.
if(MINGW AND CMAKE_C_COMPILER_ID STREQUAL GNU AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  set(LINEBLOOM_UNALIGNED_VECTORS -Wa,-muse-unaligned-vector-move -fno-lto)
  include(CheckCCompilerFlag)
  check_c_compiler_flag(-Wa,-muse-unaligned-vector-move LINEBLOOM_HAS_UNALIGNED_VECTORS)
  if(NOT LINEBLOOM_HAS_UNALIGNED_VECTORS)
    message(FATAL_ERROR "With GCC on Windows, linebloom needs binutils 2.38 or later.")
  endif()
endif()

# Windows has its mathematics in the C library.
set(LINEBLOOM_LIBM m)
if(WIN32)
  set(LINEBLOOM_LIBM "")
endif()

function(linebloom_configure target)
  set_target_properties(${target} PROPERTIES
    C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
    CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON CXX_EXTENSIONS OFF
    C_VISIBILITY_PRESET hidden)
  if(MSVC)
    target_compile_definitions(${target} PRIVATE _CRT_SECURE_NO_WARNINGS _USE_MATH_DEFINES)
    target_compile_options(${target} PRIVATE /W3 /utf-8
      $<$<COMPILE_LANG_AND_ID:C,MSVC>:/experimental:c11atomics> $<$<CONFIG:>:/O2>)
    return()
  endif()
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)
  target_compile_options(${target} PRIVATE ${LINEBLOOM_UNALIGNED_VECTORS}
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wundef -Wvla
    $<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes -Wmissing-prototypes>
    # In C an enumerator is an int.
    $<$<COMPILE_LANG_AND_ID:C,Clang,AppleClang>:-Wno-enum-float-conversion>
    # A parent that sets no build type still gets fast code.
    $<$<CONFIG:>:-O3>)
endfunction()

include(${CMAKE_CURRENT_LIST_DIR}/PlainNames.cmake)

# The target linebloom_NAME has the header NAME.h, and the core has all the others.
function(linebloom_public_headers output target)
  if(target MATCHES "^linebloom_(.+)")
    set(${output} ${CMAKE_MATCH_1}.h PARENT_SCOPE)
  else()
    set(folder ${PROJECT_SOURCE_DIR}/include/linebloom)
    file(GLOB headers RELATIVE ${folder} CONFIGURE_DEPENDS ${folder}/*.h)
    list(REMOVE_ITEM headers redis.h text.h)
    set(${output} ${headers} PARENT_SCOPE)
  endif()
endfunction()

# For the libraries that are installed. Their sources may include anything in src/.
function(linebloom_configure_library target)
  linebloom_configure(${target})
  linebloom_public_headers(headers ${target})
  linebloom_add_plain_names(${target} ${headers})
  if(NOT BUILD_SHARED_LIBS)
    target_compile_definitions(${target} PRIVATE LINEBLOOM_BUILDING_STATIC)
  elseif(CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
    target_link_options(${target} PRIVATE LINKER:-Bsymbolic)
  endif()
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
    DEFINE_SYMBOL LINEBLOOM_BUILDING_SHARED)
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_include_directories(${target}
    SYSTEM PRIVATE ${LINEBLOOM_XXHASH_DIR} ${LINEBLOOM_SIMDE_DIR})
  # Whatever a parent's flags, NaN stays an error and plans are rounded alike on every CPU.
  if(MSVC)
    target_compile_options(${target} PRIVATE
      /fp:precise $<$<C_COMPILER_ID:Clang>:/clang:-ffp-contract=off>)
  else()
    target_compile_options(${target} PRIVATE -fno-fast-math -ffp-contract=off)
  endif()
endfunction()

# Once installed in `directory`, the target finds our shared libraries under any prefix.
function(linebloom_find_libraries_from target directory)
  if(BUILD_SHARED_LIBS AND NOT DEFINED CMAKE_INSTALL_RPATH)
    file(RELATIVE_PATH libraries ${directory} ${CMAKE_INSTALL_FULL_LIBDIR})
    set(origin $ORIGIN)
    if(APPLE)
      set(origin @loader_path)
    endif()
    set_target_properties(${target} PROPERTIES INSTALL_RPATH "${origin}/${libraries}")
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
