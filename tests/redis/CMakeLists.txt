include(Server.cmake)

add_library(redis_fixture STATIC fixture.c relay.c)
linebloom_configure(redis_fixture)
target_link_libraries(redis_fixture PUBLIC test_support redis_server linebloom::redis)

foreach(unit access bits cluster expiry failover faults forks limits replicas rivals sentinel tls
             topology transactions)
  linebloom_test(test_redis_${unit} test_${unit}.c)
  target_link_libraries(test_redis_${unit} PRIVATE redis_fixture)
  set_tests_properties(test_redis_${unit} PROPERTIES LABELS redis TIMEOUT 300)
endforeach()
set_property(TEST test_redis_topology APPEND PROPERTY LABELS native)
set_property(TEST test_redis_rivals APPEND PROPERTY LABELS threads)

target_link_libraries(test_redis_tls PRIVATE OpenSSL::SSL)

linebloom_find_program(LINEBLOOM_REDIS_SENTINEL redis-sentinel redis-sentinel)
linebloom_find_program(LINEBLOOM_NUTCRACKER nutcracker nutcracker)
target_compile_definitions(test_redis_sentinel PRIVATE REDIS_SENTINEL="${LINEBLOOM_REDIS_SENTINEL}")
target_compile_definitions(test_redis_limits PRIVATE NUTCRACKER="${LINEBLOOM_NUTCRACKER}")

linebloom_test(redis_soak soak.c)
target_link_libraries(redis_soak PRIVATE redis_fixture)
set_tests_properties(redis_soak PROPERTIES LABELS "redis;native" TIMEOUT 300)

if(TARGET linebloom_cli)
  linebloom_find_program(LINEBLOOM_PYTHON python3 python3)
  add_executable(redis_host host.c)
  linebloom_configure(redis_host)
  target_link_libraries(redis_host PRIVATE redis_server)

  set(environment
    LINEBLOOM=$<TARGET_FILE:linebloom_cli>
    REDIS_HOST=$<TARGET_FILE:redis_host>
    WORD_LIST=${LINEBLOOM_WORD_LIST}
    PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli)
  if(CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT CMAKE_C_FLAGS MATCHES sanitize)
    list(APPEND environment STEPPING=$<TARGET_FILE:cli_stepping>)
  endif()
  add_test(NAME test_redis_commands
           COMMAND ${LINEBLOOM_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_commands.py -v)
  set_tests_properties(test_redis_commands PROPERTIES
    LABELS "redis;cli" TIMEOUT 300 ENVIRONMENT "${environment}")
endif()
