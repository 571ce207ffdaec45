enable_language(CXX)

find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(FATAL_ERROR
    "The benchmarks need Google Benchmark. On Debian or Ubuntu, install libbenchmark-dev.")
endif()
find_package(Threads REQUIRED)

# linebloom_benchmark(NAME SOURCE... [LINK LIBRARY...]) makes the program bench_NAME.
function(linebloom_benchmark name)
  cmake_parse_arguments(its "" "" LINK ${ARGN})
  add_executable(bench_${name} ${its_UNPARSED_ARGUMENTS})
  linebloom_configure(bench_${name})
  target_include_directories(bench_${name} SYSTEM PRIVATE ${LINEBLOOM_XXHASH_DIR})
  target_link_libraries(bench_${name} PRIVATE ${its_LINK} Threads::Threads)
endfunction()

# The rivals are built for this very CPU, while linebloom stays the portable build.
include(CheckCXXCompilerFlag)
function(linebloom_build_natively)
  cmake_parse_arguments(also "" "" WITH ${ARGN})
  set(flags -O3)
  foreach(flag -march=native ${also_WITH})
    string(MAKE_C_IDENTIFIER LINEBLOOM_HAS${flag} supported)
    check_cxx_compiler_flag(${flag} ${supported})
    if(${supported})
      list(APPEND flags ${flag})
    endif()
  endforeach()
  set_source_files_properties(${also_UNPARSED_ARGUMENTS} PROPERTIES COMPILE_OPTIONS "${flags}")
endfunction()

set(LINEBLOOM_WORD_LIST /usr/share/dict/american-english-insane CACHE FILEPATH
    "Real words, one a line")
add_library(bench_keys STATIC suite/keys.cc)
linebloom_configure(bench_keys)
target_compile_definitions(bench_keys PRIVATE WORD_LIST="${LINEBLOOM_WORD_LIST}")

# ---- The suite: every kernel and path, beside Parquet's filter and libbloom ----

linebloom_find_header(LIBBLOOM_INCLUDE_DIR bloom.h libbloom-dev)
linebloom_find_library(LIBBLOOM_LIBRARY bloom libbloom-dev)
linebloom_find_library(MURMURHASH_LIBRARY murmurhash libmurmurhash-dev)
linebloom_find_library(ZLIB_LIBRARY z zlib1g-dev)

# The AVX2 kernel's rival is the baseline without AVX-512.
add_library(bench_baseline_avx2 OBJECT suite/split_block.cc)
linebloom_configure(bench_baseline_avx2)
target_compile_definitions(bench_baseline_avx2 PRIVATE make_split_block=make_split_block_avx2)
target_include_directories(bench_baseline_avx2 SYSTEM PRIVATE ${LINEBLOOM_XXHASH_DIR})
target_link_libraries(bench_baseline_avx2 PRIVATE linebloom)
if(LINEBLOOM_FOR_X86_64)
  target_compile_options(bench_baseline_avx2 PRIVATE -mno-avx512f)
endif()

linebloom_benchmark(suite
  suite/floor.cc suite/hashed.cc suite/libbloom.cc suite/linebloom.cc suite/main.cc
  suite/split_block.cc suite/timing.cc suite/workload.cc
  LINK bench_keys bench_baseline_avx2 linebloom benchmark::benchmark
       ${LIBBLOOM_LIBRARY} ${MURMURHASH_LIBRARY} ${ZLIB_LIBRARY})
target_include_directories(bench_suite SYSTEM PRIVATE ${LIBBLOOM_INCLUDE_DIR})
linebloom_build_natively(suite/floor.cc suite/hashed.cc suite/split_block.cc)

# ---- The race. Boost.Bloom is optional: `bench/run.sh race` installs it. ----

find_path(LINEBLOOM_BOOST_DIR boost/bloom.hpp HINTS ENV BOOST_ROOT PATH_SUFFIXES include)
if(LINEBLOOM_BOOST_DIR)
  linebloom_benchmark(race race/boost.cc race/inlined.cc race/race.cc LINK bench_keys linebloom)
  target_include_directories(bench_race SYSTEM PRIVATE ${LINEBLOOM_BOOST_DIR})
  # Without these, GCC 12 copies Boost's 256-bit blocks in halves.
  linebloom_build_natively(race/boost.cc race/inlined.cc WITH -mmove-max=256 -mstore-max=256)
else()
  message(STATUS "Without Boost.Bloom 1.90 or later, the race is not built")
endif()

# ---- One subject each ----

linebloom_benchmark(bulk bulk.cc LINK linebloom)
linebloom_benchmark(scale scale.cc LINK linebloom)
linebloom_benchmark(threads threads.cc LINK linebloom)
linebloom_benchmark(files files.cc LINK linebloom benchmark::benchmark_main)
linebloom_benchmark(growth growth.cc LINK linebloom benchmark::benchmark_main)
linebloom_benchmark(joins joins/join.cc joins/plan.cc joins/select.cc
                    LINK linebloom benchmark::benchmark_main)
linebloom_benchmark(counting counting/counting.cc counting/four_bit.cc
                    LINK linebloom benchmark::benchmark)
linebloom_build_natively(counting/four_bit.cc)
if(LINEBLOOM_WITH_REDIS)
  include(${PROJECT_SOURCE_DIR}/tests/redis/Server.cmake)
  linebloom_benchmark(redis redis/redis.cc
                      LINK linebloom::redis redis_server benchmark::benchmark)
endif()

# It loads two builds of the library itself.
linebloom_benchmark(compare compare.cc LINK bench_keys ${CMAKE_DL_LIBS})
target_include_directories(bench_compare PRIVATE ${PROJECT_SOURCE_DIR}/include)

# neon/estimate.py cross-compiles this one; building it here too keeps it checked.
linebloom_benchmark(neon_probe neon/probe.c LINK linebloom)
