add_executable(bench_files files.cc)
linebloom_configure(bench_files)
target_link_libraries(bench_files PRIVATE linebloom::linebloom benchmark::benchmark_main)
