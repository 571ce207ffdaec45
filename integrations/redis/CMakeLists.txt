linebloom_find_header(LINEBLOOM_HIREDIS_DIR hiredis/hiredis.h libhiredis-dev)
linebloom_find_library(LINEBLOOM_HIREDIS hiredis libhiredis-dev)
find_package(OpenSSL 1.1.1 QUIET)
if(NOT OPENSSL_FOUND)
  message(FATAL_ERROR "linebloom needs OpenSSL 1.1.1 or later. On Debian or Ubuntu, install "
                      "libssl-dev. Elsewhere, OPENSSL_ROOT_DIR may have to say where it is.")
endif()

# Each Lua script becomes a C array, beside the SHA-1 by which Redis knows it.
foreach(script add blank head touch)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS src/${script}.lua)
  file(SHA1 ${CMAKE_CURRENT_SOURCE_DIR}/src/${script}.lua ${script}_sha1)
  file(READ src/${script}.lua digits HEX)
  string(REGEX REPLACE "(..)" "0x\\1," ${script}_bytes "${digits}")
endforeach()
configure_file(src/scripts.c.in scripts.c @ONLY)

set(sources
  add.c address.c batch.c cluster.c discovery.c error.c expiry.c fast_path.c handle.c handshake.c
  head.c node.c pieces.c pipeline.c publish.c query.c replicas.c retry.c socket.c tls.c
  transaction.c whole.c)
list(TRANSFORM sources PREPEND src/)
add_library(linebloom_redis ${sources} ${CMAKE_CURRENT_BINARY_DIR}/scripts.c)
add_library(linebloom::redis ALIAS linebloom_redis)
linebloom_configure_library(linebloom_redis)
set_target_properties(linebloom_redis PROPERTIES EXPORT_NAME redis OUTPUT_NAME linebloom-redis)
target_include_directories(linebloom_redis PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(linebloom_redis SYSTEM PRIVATE ${LINEBLOOM_HIREDIS_DIR})
# An installed copy looks for hiredis and OpenSSL again, on the machine where it is used.
target_link_libraries(linebloom_redis PUBLIC linebloom
  PRIVATE $<BUILD_INTERFACE:${LINEBLOOM_HIREDIS}> $<INSTALL_INTERFACE:linebloom::hiredis>
          OpenSSL::SSL OpenSSL::Crypto pthread m)
