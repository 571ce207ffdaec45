add_executable(bench_joins join.cc plan.cc select.cc)
linebloom_configure(bench_joins)
target_link_libraries(bench_joins PRIVATE linebloom::linebloom benchmark::benchmark_main)
