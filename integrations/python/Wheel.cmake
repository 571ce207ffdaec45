# What a build through pip decides before anything else.

# A failed install is slow to repeat, so one message names all that it needs.
find_path(LINEBLOOM_XXHASH_DIR xxhash.h)
find_path(LINEBLOOM_SIMDE_DIR simde/x86/avx2.h)
if(NOT LINEBLOOM_XXHASH_DIR OR NOT LINEBLOOM_SIMDE_DIR)
  message(FATAL_ERROR "linebloom needs the headers of SIMDe and xxHash. On Debian or Ubuntu:\n"
                      "  apt install libsimde-dev libxxhash-dev")
endif()

# The package has Redis wherever that can be built.
find_path(LINEBLOOM_HIREDIS_DIR hiredis/hiredis.h)
find_library(LINEBLOOM_HIREDIS hiredis)
find_package(OpenSSL 1.1.1 QUIET)
if(LINEBLOOM_HIREDIS_DIR AND LINEBLOOM_HIREDIS AND OPENSSL_FOUND AND NOT WIN32)
  set(redis_by_default ON)
else()
  message(STATUS "Without hiredis and OpenSSL, linebloom.RedisFilter will not work")
endif()
