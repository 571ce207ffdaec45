# What the PostgreSQL and SQLite extensions share. It is linked into each, and not installed.
add_library(linebloom_sql STATIC src/build.c src/info.c src/stored.c)
linebloom_configure(linebloom_sql)
set_target_properties(linebloom_sql PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(linebloom_sql PUBLIC src)
target_link_libraries(linebloom_sql PUBLIC linebloom::linebloom linebloom::text ${LINEBLOOM_LIBM})

# Both databases load a file called linebloom.
function(linebloom_add_extension target)
  add_library(${target} MODULE ${ARGN})
  linebloom_configure_module(${target})
  set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME linebloom)
  target_link_libraries(${target} PRIVATE linebloom_sql)
endfunction()
