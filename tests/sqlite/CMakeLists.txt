if(TARGET linebloom_cli AND NOT CMAKE_CROSSCOMPILING)
  linebloom_find_program(LINEBLOOM_PYTHON python3 python3)
  linebloom_find_program(LINEBLOOM_SQLITE_SHELL sqlite3 sqlite3)

  # The shell can load a sanitised extension only if the sanitizer was loaded first.
  set(sanitizer "")
  if(CMAKE_C_FLAGS MATCHES "-fsanitize=[a-z,]*address")
    set(sanitizer libasan.so)
    if(CMAKE_C_COMPILER_ID MATCHES Clang)
      set(sanitizer libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so)
    endif()
    execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${sanitizer}
                    OUTPUT_VARIABLE sanitizer OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
  add_test(NAME test_sqlite
           COMMAND ${LINEBLOOM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/test_sqlite.py
                   ${LINEBLOOM_SQLITE_SHELL} $<TARGET_FILE:sqlite_extension>
                   $<TARGET_FILE:linebloom_cli> ${sanitizer})
endif()
