enable_language(CXX)

find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(FATAL_ERROR
    "The benchmarks need Google Benchmark. On Debian or Ubuntu, install libbenchmark-dev.")
endif()
find_package(Threads REQUIRED)

# The suite.

# Other areas, each with a page of its own in docs/.
