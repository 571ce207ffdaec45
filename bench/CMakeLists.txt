enable_language(CXX)

find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(FATAL_ERROR
    "The benchmarks need Google Benchmark. On Debian or Ubuntu, install libbenchmark-dev.")
endif()
find_package(Threads REQUIRED)

add_subdirectory(suite)
add_subdirectory(race)

add_executable(bench_scale scale.cc)
linebloom_configure(bench_scale)
target_link_libraries(bench_scale PRIVATE linebloom::linebloom)

add_executable(bench_bulk bulk.cc)
linebloom_configure(bench_bulk)
target_link_libraries(bench_bulk PRIVATE linebloom::linebloom Threads::Threads)

add_executable(bench_threads threads.cc)
linebloom_configure(bench_threads)
target_link_libraries(bench_threads PRIVATE linebloom::linebloom Threads::Threads)

add_executable(bench_compare compare.cc)
linebloom_configure(bench_compare)
target_include_directories(bench_compare PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(bench_compare PRIVATE bench_keys ${CMAKE_DL_LIBS})

# neon/estimate.py cross-compiles this one; building it here too keeps it checked.
add_executable(bench_neon_probe neon/probe.c)
linebloom_configure(bench_neon_probe)
target_link_libraries(bench_neon_probe PRIVATE linebloom::linebloom)

# Other areas, each with a page of its own in docs/.
add_subdirectory(joins)
if(LINEBLOOM_WITH_REDIS)
  add_subdirectory(redis)
endif()
add_subdirectory(counting)
add_subdirectory(files)
add_subdirectory(growth)
