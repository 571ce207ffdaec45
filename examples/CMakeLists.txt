# Short whole programs, which the tests run.
find_package(Threads REQUIRED)

function(linebloom_example name)
  add_executable(${name} ${name}.c)
  linebloom_configure(${name})
  target_link_libraries(${name} PRIVATE linebloom::linebloom Threads::Threads)
endfunction()

foreach(name hash_join parallel_build)
  linebloom_example(${name})
  add_test(NAME example_${name} COMMAND ${name})
endforeach()
set_tests_properties(example_parallel_build PROPERTIES LABELS threads)

# The rest use POSIX.
if(WIN32)
  return()
endif()
foreach(name crawler database_guard duplicate_comments)
  linebloom_example(${name})
  add_test(NAME example_${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${name}
           ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${name}>)
  set_tests_properties(example_${name} PROPERTIES TIMEOUT 60)
endforeach()
set_tests_properties(example_database_guard PROPERTIES LABELS threads)
