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

  if(LINEBLOOM_INSTALL AND NOT BUILD_SHARED_LIBS AND NOT sanitizer)
    set(prefix ${CMAKE_CURRENT_BINARY_DIR}/installed)
    add_test(NAME sqlite_install COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR}
                                         --component sqlite --prefix ${prefix})
    add_test(NAME sqlite_installed
             COMMAND ${LINEBLOOM_SQLITE_SHELL} -bail -init /dev/null :memory:
                     ".load '${prefix}/${CMAKE_INSTALL_LIBDIR}/linebloom'"
                     "SELECT bloom_info(bloom_build(1))")
    set_tests_properties(sqlite_install PROPERTIES FIXTURES_SETUP sqlite)
    set_tests_properties(sqlite_installed PROPERTIES FIXTURES_REQUIRED sqlite)
  endif()
endif()
