include(Server.cmake)

add_library(redis_fixture STATIC fixture.c)
linebloom_configure(redis_fixture)
target_link_libraries(redis_fixture PUBLIC test_support redis_server linebloom::redis)

foreach(unit access bits cluster expiry faults rivals)
  linebloom_test(test_redis_${unit} test_${unit}.c)
  target_link_libraries(test_redis_${unit} PRIVATE redis_fixture)
  set_tests_properties(test_redis_${unit} PROPERTIES LABELS redis TIMEOUT 300)
endforeach()
set_property(TEST test_redis_rivals APPEND PROPERTY LABELS threads)
