linebloom_find_program(LINEBLOOM_PG_CONFIG pg_config "postgresql-server-dev-all")
foreach(setting version includedir-server pkglibdir sharedir)
  execute_process(COMMAND ${LINEBLOOM_PG_CONFIG} --${setting} OUTPUT_VARIABLE pg_${setting}
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endforeach()
string(REGEX MATCH "[0-9]+" pg_major "${pg_version}")
if(pg_major LESS 15)
  message(FATAL_ERROR "The extension needs PostgreSQL 15 or later, and ${LINEBLOOM_PG_CONFIG} is "
                      "that of ${pg_major}. Name another with -DLINEBLOOM_PG_CONFIG=PATH.")
endif()
if(NOT EXISTS ${pg_includedir-server}/postgres.h)
  message(FATAL_ERROR "linebloom needs the server's headers in ${pg_includedir-server}. On Debian "
                      "or Ubuntu, install postgresql-server-dev-${pg_major}.")
endif()

linebloom_add_extension(postgresql_extension
  src/aggregates.c src/contains.c src/extension.c src/keys.c src/numeric.c src/open.c src/types.c)
# The last folder is for the two structs of the Arrow C Data Interface.
target_include_directories(postgresql_extension
  SYSTEM PRIVATE ${pg_includedir-server} ${PROJECT_SOURCE_DIR}/src/columns)
# The server's macros need these options. Version 15's do not mark what is to be exported.
target_compile_options(postgresql_extension
  PRIVATE -fno-strict-aliasing -fwrapv -Wno-sign-conversion)
if(pg_major EQUAL 15)
  target_compile_definitions(postgresql_extension
    PRIVATE "PGDLLEXPORT=__attribute__((visibility(\"default\")))")
endif()

# The tests put sanitizers on the extension's own code, which spares them a build of the kernels.
target_compile_options(postgresql_extension PRIVATE ${LINEBLOOM_PG_FLAGS})
target_link_options(postgresql_extension PRIVATE ${LINEBLOOM_PG_FLAGS})

# A server that was built on an old glibc, as conda-forge's are, wants a header that glibc dropped.
include(CheckIncludeFile)
check_include_file(xlocale.h LINEBLOOM_HAS_XLOCALE)
if(NOT LINEBLOOM_HAS_XLOCALE)
  file(CONFIGURE OUTPUT include/xlocale.h CONTENT "#include <locale.h>\n")
  target_include_directories(postgresql_extension
    SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
endif()

if(APPLE)
  target_link_options(postgresql_extension PRIVATE LINKER:-undefined,dynamic_lookup)
  if(pg_major GREATER 15)
    set_target_properties(postgresql_extension PROPERTIES SUFFIX .dylib)
  endif()
endif()

if(LINEBLOOM_INSTALL)
  install(TARGETS postgresql_extension LIBRARY DESTINATION ${pg_pkglibdir} COMPONENT postgresql)
  install(FILES linebloom.control linebloom--1.2.sql DESTINATION ${pg_sharedir}/extension
          COMPONENT postgresql)
  linebloom_find_libraries_from(postgresql_extension ${pg_pkglibdir})
endif()
