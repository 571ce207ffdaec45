linebloom_find_header(LIBBLOOM_INCLUDE_DIR bloom.h libbloom-dev)
linebloom_find_library(LIBBLOOM_LIBRARY bloom libbloom-dev)
linebloom_find_library(MURMURHASH_LIBRARY murmurhash libmurmurhash-dev)
linebloom_find_library(ZLIB_LIBRARY z zlib1g-dev)
linebloom_find_header(XXHASH_INCLUDE_DIR xxhash.h libxxhash-dev)
set(LINEBLOOM_WORD_LIST /usr/share/dict/american-english-insane CACHE FILEPATH
    "Real words, one a line")

add_library(bench_keys STATIC keys.cc)
linebloom_configure(bench_keys)
target_compile_definitions(bench_keys PRIVATE WORD_LIST="${LINEBLOOM_WORD_LIST}")

add_executable(bench_suite
  floor.cc hashed.cc libbloom.cc linebloom.cc main.cc split_block.cc timing.cc workload.cc)
linebloom_configure(bench_suite)
target_include_directories(bench_suite SYSTEM PRIVATE ${LIBBLOOM_INCLUDE_DIR} ${XXHASH_INCLUDE_DIR})
target_link_libraries(bench_suite PRIVATE bench_keys linebloom::linebloom benchmark::benchmark
  Threads::Threads ${LIBBLOOM_LIBRARY} ${MURMURHASH_LIBRARY} ${ZLIB_LIBRARY})

# The rivals are built for this very CPU, while linebloom stays the portable build.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native LINEBLOOM_HAS_MARCH_NATIVE)
set_source_files_properties(floor.cc hashed.cc split_block.cc PROPERTIES
  COMPILE_OPTIONS "-O3;$<$<BOOL:${LINEBLOOM_HAS_MARCH_NATIVE}>:-march=native>")

# The AVX2 kernel's rival is the baseline without AVX-512.
add_library(bench_baseline_avx2 OBJECT split_block.cc)
linebloom_configure(bench_baseline_avx2)
target_compile_definitions(bench_baseline_avx2 PRIVATE make_split_block=make_split_block_avx2)
target_include_directories(bench_baseline_avx2 SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
target_link_libraries(bench_baseline_avx2 PRIVATE linebloom::linebloom)
if(LINEBLOOM_FOR_X86_64)
  target_compile_options(bench_baseline_avx2 PRIVATE -mno-avx512f)
endif()
target_link_libraries(bench_suite PRIVATE bench_baseline_avx2)
