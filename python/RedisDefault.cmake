# pip has no place to ask, so the package has Redis wherever it can be built.
find_path(LINEBLOOM_HIREDIS_DIR hiredis/hiredis.h)
find_library(LINEBLOOM_HIREDIS hiredis)
find_package(OpenSSL QUIET)
if(LINEBLOOM_HIREDIS_DIR AND LINEBLOOM_HIREDIS AND OPENSSL_FOUND AND NOT WIN32)
  set(redis_by_default ON)
else()
  message(STATUS "Without hiredis and OpenSSL, linebloom.RedisFilter will not work")
endif()
