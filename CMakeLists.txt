cmake_minimum_required(VERSION 3.21)

# The header is the one place that holds the version.
file(STRINGS include/linebloom/bloom.h version_lines
     REGEX "^#define BLOOM_VERSION_(MAJOR|MINOR|PATCH) ")
string(REGEX MATCHALL "[0-9]+" version_parts "${version_lines}")

# Given to project(), the version would also become that of a parent which has none.
project(linebloom LANGUAGES C DESCRIPTION "Cache-line-blocked Bloom filters with SIMD kernels")
list(JOIN version_parts . PROJECT_VERSION)
list(GET version_parts 0 PROJECT_VERSION_MAJOR)

include(CMakeDependentOption)
cmake_dependent_option(LINEBLOOM_BUILD_TOOLS "Build the linebloom command" ${PROJECT_IS_TOP_LEVEL}
                       "NOT WIN32" OFF)
option(LINEBLOOM_BUILD_TESTS "Build the tests and the examples" OFF)
option(LINEBLOOM_BUILD_BENCH "Build the benchmarks" OFF)
option(LINEBLOOM_BUILD_PYTHON "Build the Python package" OFF)
set(redis_by_default OFF)
if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  include(integrations/python/Wheel.cmake)
endif()
option(LINEBLOOM_WITH_REDIS "Build the Redis library, which needs hiredis" ${redis_by_default})
option(LINEBLOOM_WITH_TEXT "Build the text library even if nothing here needs it" OFF)
option(LINEBLOOM_INSTALL "Add the rules that install linebloom" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

if(WIN32 AND LINEBLOOM_WITH_REDIS)
  message(FATAL_ERROR "On Windows only the core is built: turn LINEBLOOM_WITH_REDIS off.")
endif()

include(cmake/Targets.cmake)
if(LINEBLOOM_INSTALL)
  include(GNUInstallDirs)
endif()

if(LINEBLOOM_BUILD_TESTS)
  enable_testing()
endif()

add_subdirectory(src)
if(LINEBLOOM_WITH_TEXT OR LINEBLOOM_BUILD_TOOLS OR LINEBLOOM_BUILD_PYTHON
   OR LINEBLOOM_WITH_SQLITE OR LINEBLOOM_WITH_POSTGRESQL)
  add_subdirectory(text)
endif()
if(LINEBLOOM_WITH_REDIS)
  add_subdirectory(integrations/redis)
endif()
if(LINEBLOOM_BUILD_TESTS AND NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(integrations/sqlite)
endif()
if(LINEBLOOM_BUILD_TOOLS)
  add_subdirectory(tools)
endif()
if(LINEBLOOM_BUILD_TESTS)
  add_subdirectory(tests)
  add_subdirectory(examples)
endif()
if(LINEBLOOM_BUILD_PYTHON)
  add_subdirectory(integrations/python)
endif()
if(LINEBLOOM_BUILD_BENCH)
  add_subdirectory(bench)
endif()

if(LINEBLOOM_INSTALL)
  include(cmake/Install.cmake)
  if(PROJECT_IS_TOP_LEVEL)
    include(cmake/Package.cmake)
  endif()
endif()
