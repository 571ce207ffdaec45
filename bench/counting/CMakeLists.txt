add_executable(bench_counting counting.cc four_bit.cc)
linebloom_configure(bench_counting)
target_link_libraries(bench_counting PRIVATE linebloom::linebloom benchmark::benchmark)

# The rival is built for this very CPU, while linebloom stays the portable build.
set_source_files_properties(four_bit.cc PROPERTIES
  COMPILE_OPTIONS "-O3;$<$<BOOL:${LINEBLOOM_HAS_MARCH_NATIVE}>:-march=native>")
