# The kernels of the target CPU. Instruction-set flags apply per file, and match cpu.c.
include(CheckSymbolExists)

target_sources(linebloom PRIVATE simd/cpu.c simd/dispatch.c simd/hash_loops.c simd/scalar.c)
target_sources(linebloom PRIVATE simd/counts.c simd/counts_scalar.c)
# Packing pairs of table look-ups into vectors makes the scalar probes slower.
if(NOT MSVC)
  set_source_files_properties(simd/scalar.c PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
  # Clang would hash keys of one width in SSE2 vectors, which cannot multiply.
  set_source_files_properties(simd/hash_loops.c PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
endif()

# The compiler is asked, since -m32 and the like do not change CMAKE_SYSTEM_PROCESSOR.
set(x86_64_macro __x86_64__)
if(MSVC)
  set(x86_64_macro _M_X64)
endif()
check_symbol_exists(${x86_64_macro} "" LINEBLOOM_FOR_X86_64)
check_symbol_exists(__AARCH64EL__ "" LINEBLOOM_FOR_AARCH64)

if(LINEBLOOM_FOR_X86_64)
  set(avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
  set(avx512 ${avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl -mavx512vbmi)
  if(CMAKE_C_COMPILER_ID STREQUAL Clang AND CMAKE_C_COMPILER_VERSION MATCHES "^(18|19|20)[.]")
    list(APPEND avx512 -mevex512) # zig cc turns it off
  elseif(CMAKE_C_COMPILER_ID STREQUAL MSVC)
    # It has no flag for VBMI, whose macro SIMDe looks for.
    set(avx2 /arch:AVX2)
    set(avx512 /arch:AVX512 /D__AVX512VBMI__)
  endif()
  target_sources(linebloom PRIVATE simd/avx2.c simd/avx512.c)
  target_sources(linebloom PRIVATE simd/counts_avx2.c simd/counts_pdep.c simd/counts_avx512.c)
  # GCC would string each vector's steps together again, and undo the overlap between them.
  set_source_files_properties(simd/avx2.c
    PROPERTIES COMPILE_OPTIONS "${avx2};$<$<C_COMPILER_ID:GNU>:-fno-tree-ter>")
  # GCC overlaps the two halves of a block only if it schedules before it allocates registers.
  set_source_files_properties(simd/counts_avx2.c PROPERTIES
    COMPILE_OPTIONS "${avx2};$<$<C_COMPILER_ID:GNU>:-fschedule-insns$<SEMICOLON>-fsched-pressure>")
  set_source_files_properties(simd/counts_pdep.c PROPERTIES COMPILE_OPTIONS "${avx2}")
  set_source_files_properties(simd/avx512.c simd/counts_avx512.c
    PROPERTIES COMPILE_OPTIONS "${avx512}")
  target_compile_definitions(linebloom PRIVATE LINEBLOOM_X86_KERNELS)
elseif(LINEBLOOM_FOR_AARCH64)
  target_sources(linebloom PRIVATE simd/neon.c simd/counts_neon.c)
  target_compile_definitions(linebloom PRIVATE LINEBLOOM_NEON_KERNEL)
endif()
