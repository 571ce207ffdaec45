# The library that starts servers, for the tests and for the benchmark.
if(NOT TARGET redis_server)
  linebloom_find_program(LINEBLOOM_REDIS_SERVER redis-server redis-server)
  find_package(OpenSSL REQUIRED)
  add_library(redis_server STATIC ${CMAKE_CURRENT_LIST_DIR}/certificates.c
    ${CMAKE_CURRENT_LIST_DIR}/replication.c ${CMAKE_CURRENT_LIST_DIR}/server.c)
  linebloom_configure(redis_server)
  target_compile_definitions(redis_server PRIVATE REDIS_SERVER="${LINEBLOOM_REDIS_SERVER}")
  target_include_directories(redis_server PUBLIC ${CMAKE_CURRENT_LIST_DIR})
  target_include_directories(redis_server SYSTEM PUBLIC ${LINEBLOOM_HIREDIS_DIR})
  target_link_libraries(redis_server PUBLIC ${LINEBLOOM_HIREDIS} PRIVATE OpenSSL::Crypto)
endif()
