linebloom_find_header(LINEBLOOM_SQLITE_DIR sqlite3ext.h libsqlite3-dev)

# SQLite finds sqlite3_linebloom_init by the file's name, linebloom.so.
linebloom_add_extension(sqlite_extension src/aggregates.c src/extension.c src/keys.c src/open.c)
target_include_directories(sqlite_extension SYSTEM PRIVATE ${LINEBLOOM_SQLITE_DIR})
if(APPLE)
  set_target_properties(sqlite_extension PROPERTIES SUFFIX .dylib)
endif()

# Where only the tests asked for it, it is installed only by the name of its component.
if(LINEBLOOM_INSTALL)
  if(NOT LINEBLOOM_WITH_SQLITE)
    set(by_name EXCLUDE_FROM_ALL)
  endif()
  install(TARGETS sqlite_extension
          LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT sqlite ${by_name})
  linebloom_find_libraries_from(sqlite_extension ${CMAKE_INSTALL_FULL_LIBDIR})
endif()
