add_executable(bench_joins join.cc select.cc)
linebloom_configure(bench_joins)
target_link_libraries(bench_joins PRIVATE linebloom::linebloom benchmark::benchmark_main)

# The joins stop the program if the filter changes their rows.
add_test(NAME bench_joins_smoke COMMAND bench_joins --benchmark_min_time=0.001
         "--benchmark_filter=build:100000/match%:5/|build:20000/batch:2048/selected%:50|column_call")
