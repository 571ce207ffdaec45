# Short whole programs, which the tests run.
find_package(Threads REQUIRED)

# Larger examples, a folder each.
add_subdirectory(joins)

# The rest use POSIX.
if(WIN32)
  return()
endif()
foreach(name crawler database_guard duplicate_comments)
  add_executable(${name} ${name}.c)
  linebloom_configure(${name})
  target_link_libraries(${name} PRIVATE linebloom::linebloom)
  add_test(NAME example_${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${name}
           ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${name}>)
  set_tests_properties(example_${name} PROPERTIES TIMEOUT 60)
endforeach()

target_link_libraries(database_guard PRIVATE Threads::Threads)
set_tests_properties(example_database_guard PROPERTIES LABELS threads)
