linebloom_find_header(LIBBLOOM_INCLUDE_DIR bloom.h libbloom-dev)
linebloom_find_library(LIBBLOOM_LIBRARY bloom libbloom-dev)
linebloom_find_library(MURMURHASH_LIBRARY murmurhash libmurmurhash-dev)
linebloom_find_library(ZLIB_LIBRARY z zlib1g-dev)
linebloom_find_header(XXHASH_INCLUDE_DIR xxhash.h libxxhash-dev)
set(LINEBLOOM_WORD_LIST /usr/share/dict/american-english-insane CACHE FILEPATH
    "Real words, one a line")

add_executable(bench_suite
  floor.cc hashed.cc keys.cc libbloom.cc linebloom.cc main.cc split_block.cc timing.cc workload.cc)
linebloom_configure(bench_suite)
target_compile_definitions(bench_suite PRIVATE WORD_LIST="${LINEBLOOM_WORD_LIST}")
target_include_directories(bench_suite SYSTEM PRIVATE ${LIBBLOOM_INCLUDE_DIR} ${XXHASH_INCLUDE_DIR})
target_link_libraries(bench_suite PRIVATE linebloom::linebloom benchmark::benchmark Threads::Threads
  ${LIBBLOOM_LIBRARY} ${MURMURHASH_LIBRARY} ${ZLIB_LIBRARY})

# The rivals are built for this very CPU, while linebloom stays the portable build.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native LINEBLOOM_HAS_MARCH_NATIVE)
set_source_files_properties(floor.cc hashed.cc split_block.cc PROPERTIES
  COMPILE_OPTIONS "-O3;$<$<BOOL:${LINEBLOOM_HAS_MARCH_NATIVE}>:-march=native>")
