linebloom_find_header(LINEBLOOM_SQLITE_DIR sqlite3ext.h libsqlite3-dev)

# SQLite finds sqlite3_linebloom_init by the file's name, linebloom.so.
add_library(sqlite_extension MODULE src/build.c src/contains.c src/extension.c src/key.c src/open.c)
linebloom_configure(sqlite_extension)
set_target_properties(sqlite_extension PROPERTIES PREFIX "" OUTPUT_NAME linebloom)
target_include_directories(sqlite_extension SYSTEM PRIVATE ${LINEBLOOM_SQLITE_DIR})
target_link_libraries(sqlite_extension PRIVATE linebloom::linebloom)
