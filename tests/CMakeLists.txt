linebloom_find_header(LINEBLOOM_CMOCKA_DIR cmocka.h libcmocka-dev)
linebloom_find_library(LINEBLOOM_CMOCKA cmocka libcmocka-dev)
find_package(Threads REQUIRED)
set(LINEBLOOM_WORD_LIST /usr/share/dict/american-english-insane
    CACHE FILEPATH "The word list of Debian's wamerican-insane")

add_library(test_support STATIC support/support.c)
linebloom_configure(test_support)
target_compile_definitions(test_support PUBLIC WORD_LIST="${LINEBLOOM_WORD_LIST}")
target_include_directories(test_support PUBLIC support)
target_include_directories(test_support
  SYSTEM PUBLIC ${LINEBLOOM_CMOCKA_DIR} ${LINEBLOOM_XXHASH_DIR})
target_link_libraries(test_support PUBLIC linebloom ${LINEBLOOM_CMOCKA} Threads::Threads m)

# A cmocka program, whose target and test are both called `name`.
function(linebloom_test name)
  add_executable(${name} ${ARGN})
  linebloom_configure(${name})
  target_link_libraries(${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${name})
endfunction()

