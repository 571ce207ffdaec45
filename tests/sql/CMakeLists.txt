# The fuzzer comes with Clang's address sanitizer. It has a copy of the code under test, built with
# coverage, and takes the rest from the libraries.
if(CMAKE_C_COMPILER_ID MATCHES Clang AND CMAKE_C_FLAGS MATCHES "sanitize=address"
   AND NOT BUILD_SHARED_LIBS)
  set(shared ${PROJECT_SOURCE_DIR}/integrations/sql/src)
  add_executable(fuzz_sql fuzz_sql.c ../storage/loaders.c ${shared}/info.c ${shared}/stored.c
                 ${PROJECT_SOURCE_DIR}/src/storage/format.c)
  linebloom_configure(fuzz_sql)
  target_include_directories(fuzz_sql PRIVATE ${shared} ${PROJECT_SOURCE_DIR}/src)
  target_include_directories(fuzz_sql SYSTEM PRIVATE ${LINEBLOOM_XXHASH_DIR})
  target_compile_options(fuzz_sql PRIVATE -fsanitize=fuzzer)
  target_link_options(fuzz_sql PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_sql PRIVATE linebloom::text linebloom m)

  file(GLOB seeds ${PROJECT_SOURCE_DIR}/tests/storage/golden/*.bloom)
  list(JOIN seeds , seeds)
  add_test(NAME fuzz_sql
           COMMAND fuzz_sql -seed=1 -max_total_time=4 -malloc_limit_mb=32 -seed_inputs=${seeds})
endif()
