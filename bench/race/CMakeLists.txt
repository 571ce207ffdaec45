# Boost.Bloom is optional. `bench/run.sh race` installs it, and names its folder here.
find_path(LINEBLOOM_BOOST_DIR boost/bloom.hpp HINTS ENV BOOST_ROOT PATH_SUFFIXES include)
if(NOT LINEBLOOM_BOOST_DIR)
  message(STATUS "Without Boost.Bloom 1.90 or later, the race is not built")
  return()
endif()

add_executable(bench_race boost.cc inlined.cc race.cc)
linebloom_configure(bench_race)
target_include_directories(bench_race SYSTEM PRIVATE ${LINEBLOOM_BOOST_DIR} ${XXHASH_INCLUDE_DIR})
target_link_libraries(bench_race PRIVATE bench_keys linebloom::linebloom)

# Without the last two, GCC 12 copies Boost's 256-bit blocks in halves.
set(native -O3)
foreach(flag march=native mmove-max=256 mstore-max=256)
  string(MAKE_C_IDENTIFIER LINEBLOOM_HAS_${flag} supported)
  check_cxx_compiler_flag(-${flag} ${supported})
  if(${supported})
    list(APPEND native -${flag})
  endif()
endforeach()
set_source_files_properties(boost.cc inlined.cc PROPERTIES COMPILE_OPTIONS "${native}")
