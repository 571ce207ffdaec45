# The core library. tools/vendor.sh takes the same files, and reads the kernels' table below.
option(LINEBLOOM_PORTABLE_OS "Use only the calls that every Unix has, as on an unknown system" OFF)

file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "^(os|simd)/")
add_library(linebloom ${sources} simd/counts.c simd/cpu.c simd/dispatch.c)
add_library(linebloom::linebloom ALIAS linebloom)
linebloom_configure_library(linebloom)
target_link_libraries(linebloom PRIVATE ${LINEBLOOM_LIBM})
if(MINGW AND BUILD_SHARED_LIBS AND CMAKE_C_COMPILER_ID STREQUAL GNU)
  target_link_options(linebloom PRIVATE -static-libgcc) # or it needs a DLL of GCC's beside it
endif()

# ---- The system. The name of each file in os/ starts with that of its system. ----

if(WIN32)
  set(systems windows)
elseif(LINEBLOOM_PORTABLE_OS)
  set(systems unix portable)
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
  set(systems unix linux)
elseif(APPLE)
  set(systems unix macos)
elseif(CMAKE_SYSTEM_NAME STREQUAL FreeBSD)
  set(systems unix freebsd)
else()
  set(systems unix portable)
endif()
list(TRANSFORM systems REPLACE .+ os/\\0*.c)
file(GLOB sources CONFIGURE_DEPENDS ${systems})
target_sources(linebloom PRIVATE ${sources})

# ---- The kernels ----

# The compiler is asked, since -m32 and the like do not change CMAKE_SYSTEM_PROCESSOR.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" LINEBLOOM_FOR_X86_64)
check_symbol_exists(__AARCH64EL__ "" LINEBLOOM_FOR_AARCH64)
set(instruction_sets any)
if(LINEBLOOM_FOR_X86_64)
  list(APPEND instruction_sets avx2 avx512)
  target_compile_definitions(linebloom PRIVATE LINEBLOOM_X86_KERNELS)
elseif(LINEBLOOM_FOR_AARCH64)
  list(APPEND instruction_sets neon)
  target_compile_definitions(linebloom PRIVATE LINEBLOOM_NEON_KERNEL)
endif()

# These match what simd/cpu.c asks of the CPU.
set(avx2_flags -mavx2 -mbmi -mbmi2 -mpopcnt)
set(avx512_flags -mavx2 -mbmi -mbmi2 -mpopcnt -mavx512f -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi)
if(CMAKE_C_COMPILER_ID STREQUAL Clang AND CMAKE_C_COMPILER_VERSION MATCHES "^(18|19|20)[.]")
  list(APPEND avx512_flags -mevex512) # zig cc turns it off
endif()

# Adds simd/NAME.c where its instruction set exists. Flags after GCC are for that compiler alone.
function(linebloom_kernel name instruction_set)
  if(instruction_set IN_LIST instruction_sets)
    cmake_parse_arguments(for "" "" GCC ${ARGN})
    set(flags ${${instruction_set}_flags} ${for_UNPARSED_ARGUMENTS})
    if(CMAKE_C_COMPILER_ID STREQUAL GNU)
      list(APPEND flags ${for_GCC})
    endif()
    target_sources(linebloom PRIVATE simd/${name}.c)
    set_source_files_properties(simd/${name}.c PROPERTIES COMPILE_OPTIONS "${flags}")
  endif()
endfunction()

# Clang would hash keys of one width in SSE2 vectors, which cannot multiply.
linebloom_kernel(hash_loops any -fno-tree-vectorize)
# Packing pairs of table look-ups into vectors makes the scalar probes slower.
linebloom_kernel(scalar any -fno-tree-slp-vectorize)
# GCC would string each vector's steps together again, and undo the overlap between them.
linebloom_kernel(avx2 avx2 GCC -fno-tree-ter)
linebloom_kernel(avx512 avx512)
linebloom_kernel(neon neon)

linebloom_kernel(counts_scalar any)
# GCC overlaps the two halves of a block only if it schedules before it allocates registers.
linebloom_kernel(counts_avx2 avx2 GCC -fschedule-insns -fsched-pressure)
linebloom_kernel(counts_pdep avx2)
linebloom_kernel(counts_avx512 avx512)
linebloom_kernel(counts_neon neon)
