# These link a copy of src/os whose calls can be watched and made to fail, ahead of the library's.
set(os ${PROJECT_SOURCE_DIR}/src/os)
foreach(system linux portable)
  add_library(intercepted_${system} OBJECT
    ${os}/unix.c ${os}/unix_temp_file.c ${os}/unix_memory.c ${os}/${system}.c ${os}/../allocate.c)
  linebloom_configure(intercepted_${system})
  target_include_directories(intercepted_${system} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_compile_options(intercepted_${system}
    PRIVATE -include ${CMAKE_CURRENT_SOURCE_DIR}/redirect.h)
  # The linter is to see these files once, as they are.
  set_target_properties(intercepted_${system} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

  foreach(unit failures power_loss)
    set(name test_storage_${unit}_${system})
    linebloom_test(${name} test_${unit}.c intercept.c)
    target_link_libraries(${name} PRIVATE intercepted_${system} storage_fixtures)
    target_compile_definitions(${name} PRIVATE PORTABLE=$<STREQUAL:${system},portable>)
  endforeach()
  target_sources(test_storage_power_loss_${system} PRIVATE disk.c)
  set_tests_properties(test_storage_failures_${system} PROPERTIES LABELS native)
endforeach()
target_sources(intercepted_linux PRIVATE ${os}/linux_space.c ${os}/linux_sync.c)

if(NOT CMAKE_C_FLAGS MATCHES "sanitize|flto|coverage")
  add_executable(in_memory_only in_memory_only.c)
  linebloom_configure(in_memory_only)
  target_link_libraries(in_memory_only PRIVATE linebloom)
  add_test(NAME test_storage_imports
           COMMAND ${LINEBLOOM_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_imports.py -v)
  set_tests_properties(test_storage_imports PROPERTIES ENVIRONMENT
    "NM=${CMAKE_NM};LIBRARY=$<TARGET_FILE:linebloom>;PROGRAM=$<TARGET_FILE:in_memory_only>")
endif()
