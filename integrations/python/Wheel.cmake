# What a build through pip decides before anything else.

# The source package carries the pinned releases, so that it builds with no network.
if(SKBUILD_STATE STREQUAL sdist)
  foreach(name simde xxhash utf8proc)
    linebloom_pinned_release(release ${name})
    if(NOT release)
      message(FATAL_ERROR "The source package needs ${${name}_url}, which could not be downloaded. "
                          "LINEBLOOM_DOWNLOADS can name a folder that has it.")
    endif()
    file(REMOVE_RECURSE ${PROJECT_SOURCE_DIR}/third_party/${name})
    file(COPY ${release}/ DESTINATION ${PROJECT_SOURCE_DIR}/third_party/${name})
  endforeach()
endif()

# Before release 1.2 the package folded case with Python's own Unicode, and what it stored then must
# still be found. utf8proc 2.8 has the Unicode of Python 3.12, and the two have kept in step since.
execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(f'2.{sys.version_info[1] - 4}')"
                OUTPUT_VARIABLE oldest_utf8proc OUTPUT_STRIP_TRAILING_WHITESPACE)
if(oldest_utf8proc VERSION_GREATER utf8proc_version)
  set(oldest_utf8proc ${utf8proc_version})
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
