add_executable(bench_growth growth.cc)
linebloom_configure(bench_growth)
target_link_libraries(bench_growth PRIVATE linebloom::linebloom benchmark::benchmark_main)
