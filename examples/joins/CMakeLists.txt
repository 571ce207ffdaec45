find_package(Threads REQUIRED)

foreach(example hash_join parallel_build)
  add_executable(${example} ${example}.c)
  linebloom_configure(${example})
  target_link_libraries(${example} PRIVATE linebloom::linebloom Threads::Threads)
  add_test(NAME example_${example} COMMAND ${example})
endforeach()
set_tests_properties(example_parallel_build PROPERTIES LABELS threads)
