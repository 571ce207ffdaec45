include(${PROJECT_SOURCE_DIR}/tests/redis/Server.cmake)

add_executable(bench_redis bench_redis.cc)
linebloom_configure(bench_redis)
target_link_libraries(bench_redis PRIVATE linebloom::redis redis_server benchmark::benchmark)
