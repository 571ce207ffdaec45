if(NOT TARGET linebloom_cli OR CMAKE_CROSSCOMPILING)
  return()
endif()
linebloom_find_program(LINEBLOOM_PYTHON python3 python3)

add_executable(cli_library_filter library_filter.c)
linebloom_configure(cli_library_filter)
target_link_libraries(cli_library_filter PRIVATE linebloom::linebloom)

set(environment
  LINEBLOOM=$<TARGET_FILE:linebloom_cli>
  LIBRARY_FILTER=$<TARGET_FILE:cli_library_filter>
  WORD_LIST=${LINEBLOOM_WORD_LIST}
  WITH_REDIS=$<BOOL:${LINEBLOOM_WITH_REDIS}>)
if(CMAKE_C_FLAGS MATCHES sanitize)
  list(APPEND environment SANITIZED=1)
endif()
linebloom_find_program(LINEBLOOM_ZSTD zstd zstd)
foreach(topic compression counting dedup docs filters forms habits half_blocks input json
              mistakes options parts safety sharing tables)
  add_test(NAME cli_${topic}
           COMMAND ${LINEBLOOM_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py -v)
  set_tests_properties(cli_${topic} PROPERTIES LABELS cli ENVIRONMENT "${environment}")
endforeach()

if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  set(with_preloads ${environment})
  foreach(preload copy_while_syncing no_locks stepping)
    add_library(cli_${preload} MODULE ${preload}.c)
    linebloom_configure(cli_${preload})
    set_target_properties(cli_${preload} PROPERTIES C_VISIBILITY_PRESET default)
    string(TOUPPER ${preload} variable)
    list(APPEND with_preloads ${variable}=$<TARGET_FILE:cli_${preload}>)
  endforeach()
  foreach(topic files power_loss)
    add_test(NAME cli_${topic}
             COMMAND ${LINEBLOOM_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py -v)
    set_tests_properties(cli_${topic} PROPERTIES LABELS cli ENVIRONMENT "${with_preloads}")
  endforeach()
endif()

# libFuzzer comes with Clang, and the address sanitizer is what makes it worth running.
if(CMAKE_C_COMPILER_ID STREQUAL Clang AND CMAKE_C_FLAGS MATCHES "sanitize=address")
  add_executable(cli_fuzz_reader fuzz_reader.c)
  linebloom_configure(cli_fuzz_reader)
  target_compile_definitions(cli_fuzz_reader PRIVATE
    LONGEST_LINE=200 READ_BLOCK=32 SAMPLE_BYTES=60 BATCH_KEYS=5 DEEPEST_JSON=6)
  target_compile_options(cli_fuzz_reader PRIVATE -fsanitize=fuzzer)
  target_link_options(cli_fuzz_reader PRIVATE -fsanitize=fuzzer)
  target_link_libraries(cli_fuzz_reader PRIVATE linebloom_cli_reader m)
  # Tracing comparisons would feed it addresses, and no two runs would be alike.
  add_test(NAME cli_fuzz_reader
           COMMAND cli_fuzz_reader -seed=1 -runs=6000 -use_cmp=0 -max_len=400 -len_control=0
                   -dict=${CMAKE_CURRENT_SOURCE_DIR}/fuzz_reader.dict)
  set_tests_properties(cli_fuzz_reader PROPERTIES LABELS "cli;fuzz")
endif()
