linebloom_find_header(LINEBLOOM_CMOCKA_DIR cmocka.h libcmocka-dev)
linebloom_find_library(LINEBLOOM_CMOCKA cmocka libcmocka-dev)
find_package(Threads REQUIRED)
set(LINEBLOOM_WORD_LIST /usr/share/dict/american-english-insane
    CACHE FILEPATH "The word list of Debian's wamerican-insane")

add_library(test_support STATIC support/guard_pages.c support/reference.c support/support.c)
linebloom_configure(test_support)
target_compile_definitions(test_support PUBLIC WORD_LIST="${LINEBLOOM_WORD_LIST}")
target_include_directories(test_support PUBLIC support)
target_include_directories(test_support
  SYSTEM PUBLIC ${LINEBLOOM_CMOCKA_DIR} ${LINEBLOOM_XXHASH_DIR})
target_link_libraries(test_support
  PUBLIC linebloom ${LINEBLOOM_CMOCKA} Threads::Threads ${LINEBLOOM_LIBM})

# A cmocka program, whose target and test are both called `name`.
function(linebloom_test name)
  add_executable(${name} ${ARGN})
  linebloom_configure(${name})
  target_link_libraries(${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${name})
endfunction()

foreach(unit dispatch filter form hashes inline kernels layout loader plan rates threads whole)
  linebloom_test(test_${unit} test_${unit}.c)
endforeach()
set_tests_properties(test_loader test_threads PROPERTIES LABELS threads)
target_include_directories(test_kernels PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_include_directories(test_loader PRIVATE ${PROJECT_SOURCE_DIR}/src)

set_tests_properties(test_inline PROPERTIES LABELS threads)
if(LINEBLOOM_FOR_X86_64 AND NOT WIN32)
  linebloom_test(test_inline_avx2 test_inline.c)
  target_compile_options(test_inline_avx2 PRIVATE -mavx2)
  set_tests_properties(test_inline_avx2 PROPERTIES LABELS threads)
endif()

# The Python of the package's tests has pyarrow.
add_executable(parquet_bits parquet_bits.c)
linebloom_configure(parquet_bits)
target_link_libraries(parquet_bits PRIVATE test_support)
if(LINEBLOOM_BUILD_PYTHON AND Python_EXECUTABLE)
  add_test(NAME test_parquet COMMAND ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_parquet.py
                                     $<TARGET_FILE:parquet_bits> ${LINEBLOOM_WORD_LIST})
  set_tests_properties(test_parquet PROPERTIES LABELS native)
endif()

if(TARGET linebloom_text)
  linebloom_test(test_text test_text.c)
  target_link_libraries(test_text PRIVATE linebloom::text)
endif()

# The bounds are for optimised code, and Windows gives a thread no stack of the caller's.
if(NOT WIN32 AND NOT CMAKE_C_FLAGS MATCHES sanitize AND CMAKE_BUILD_TYPE MATCHES Rel)
  linebloom_test(test_stack test_stack.c)
endif()

add_executable(race race.c)
linebloom_configure(race)
target_link_libraries(race PRIVATE linebloom Threads::Threads)
if(CMAKE_C_FLAGS MATCHES sanitize=thread)
  add_test(NAME race_is_reported COMMAND race)
  add_test(NAME concurrent_is_no_race COMMAND race concurrent)
  set_tests_properties(race_is_reported PROPERTIES PASS_REGULAR_EXPRESSION "data race")
  set_tests_properties(race_is_reported concurrent_is_no_race PROPERTIES LABELS threads)
endif()

if(LINEBLOOM_FOR_X86_64)
  set(simd ${PROJECT_SOURCE_DIR}/src/simd)
  linebloom_test(test_cpu test_cpu.c ${simd}/cpu.c ${simd}/dispatch.c)
  target_include_directories(test_cpu PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_definitions(test_cpu PRIVATE LINEBLOOM_X86_KERNELS)
endif()

# The vector kernels again, through SIMDe's portable forms, so that each runs on any machine.
# They view words as bytes, as their own little-endian CPUs do.
option(LINEBLOOM_TEST_EMULATED "Also test the kernels through SIMDe's portable forms" ON)
function(linebloom_add_emulated test)
  if(NOT LINEBLOOM_TEST_EMULATED OR NOT CMAKE_C_BYTE_ORDER STREQUAL LITTLE_ENDIAN)
    return()
  endif()
  foreach(kernel ${ARGN})
    add_library(emulated_${kernel} OBJECT ${PROJECT_SOURCE_DIR}/src/simd/${kernel}.c)
    linebloom_configure(emulated_${kernel})
    target_include_directories(emulated_${kernel} SYSTEM PRIVATE ${LINEBLOOM_SIMDE_DIR})
    target_compile_definitions(emulated_${kernel}
      PRIVATE SIMDE_NO_NATIVE SIMDE_NO_INLINE linebloom_${kernel}=emulated_${kernel})
    # The instructions wrap on overflow, and their portable forms multiply signed integers.
    target_compile_options(emulated_${kernel} PRIVATE -O1 -fwrapv -Wno-psabi)
    target_link_libraries(${test} PRIVATE emulated_${kernel})
  endforeach()
  # A shared library hides the loops that they call.
  target_sources(${test} PRIVATE ${PROJECT_SOURCE_DIR}/src/simd/hash_loops.c)
  target_compile_definitions(${test} PRIVATE EMULATED_KERNELS)
endfunction()
linebloom_add_emulated(test_kernels avx2 avx512 neon)

add_library(column_samples STATIC columns/arrays.c columns/sample.c)
linebloom_configure(column_samples)
target_link_libraries(column_samples PUBLIC test_support)
foreach(unit arrow check combine decimals dictionaries numbers parallel select views)
  linebloom_test(test_columns_${unit} columns/test_${unit}.c)
  target_link_libraries(test_columns_${unit} PRIVATE column_samples)
endforeach()
set_tests_properties(test_columns_parallel PROPERTIES LABELS threads)

foreach(unit calls churn stored)
  linebloom_test(test_counting_${unit} counting/test_${unit}.c counting/multiset.c)
endforeach()
target_include_directories(test_counting_churn PRIVATE ${PROJECT_SOURCE_DIR}/src)
linebloom_add_emulated(test_counting_churn counts_avx2 counts_avx512 counts_neon)

foreach(unit expiring growing)
  linebloom_test(test_${unit} layers/test_${unit}.c layers/streams.c)
endforeach()

if(LINEBLOOM_WITH_REDIS)
  add_subdirectory(redis)
endif()
if(TARGET linebloom_sql)
  add_subdirectory(sql)
endif()
add_subdirectory(sqlite)
add_subdirectory(storage)
add_subdirectory(cli)
