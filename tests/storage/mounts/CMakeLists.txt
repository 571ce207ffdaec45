add_executable(storage_puppet puppet.c)
linebloom_configure(storage_puppet)
target_link_libraries(storage_puppet PRIVATE linebloom)

add_test(NAME test_storage_file_systems
         COMMAND ${LINEBLOOM_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_file_systems.py -v)
set(environment
  PUPPET=$<TARGET_FILE:storage_puppet>
  INTERFERENCE=$<TARGET_FILE:test_storage_interference>
  PROCESSES=$<TARGET_FILE:test_storage_processes>)
set_tests_properties(test_storage_file_systems PROPERTIES
  LABELS native TIMEOUT 900 ENVIRONMENT "${environment}")

if(TARGET linebloom_cli)
  add_test(NAME test_storage_command
           COMMAND ${LINEBLOOM_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_command.py -v)
  set_tests_properties(test_storage_command PROPERTIES
    LABELS native TIMEOUT 900 ENVIRONMENT "${environment};LINEBLOOM=$<TARGET_FILE:linebloom_cli>")
endif()
