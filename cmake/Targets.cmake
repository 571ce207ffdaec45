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
    C_VISIBILITY_PRESET hidden
    # Each kernel defines the same static names, for its own instruction set.
    UNITY_BUILD OFF)
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)
  target_compile_options(${target} PRIVATE ${LINEBLOOM_UNALIGNED_VECTORS}
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wundef -Wvla
    $<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes -Wmissing-prototypes>
    # In C an enumerator is an int.
    $<$<COMPILE_LANG_AND_ID:C,Clang,AppleClang>:-Wno-enum-float-conversion>)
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
  target_compile_options(${target} PRIVATE -fno-fast-math -ffp-contract=off)
endfunction()

# For the extensions that another program loads. They export only what they mark, so no other copy
# of linebloom or utf8proc in that process can stand in for theirs, nor theirs for it.
function(linebloom_configure_module target)
  linebloom_configure(${target})
  if(CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
    target_link_options(${target} PRIVATE LINKER:--exclude-libs,ALL)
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
