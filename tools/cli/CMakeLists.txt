find_package(Iconv REQUIRED)
linebloom_find_header(LINEBLOOM_ZLIB_DIR zlib.h zlib1g-dev)
linebloom_find_library(LINEBLOOM_ZLIB_LIBRARY z zlib1g-dev)
linebloom_find_header(LINEBLOOM_ZSTD_DIR zstd.h libzstd-dev)
linebloom_find_library(LINEBLOOM_ZSTD_LIBRARY zstd libzstd-dev)

# From bytes to keys. It is an interface, since the fuzzer compiles it with small limits.
add_library(linebloom_cli_reader INTERFACE)
foreach(name batch csv decoder json layout lines mistakes reader records scratch sniff table
             unpacker utf8)
  target_sources(linebloom_cli_reader INTERFACE ${CMAKE_CURRENT_SOURCE_DIR}/input/${name}.c)
endforeach()
# A pointer and a length that were stored apart must not be loaded as one vector: that stalls.
target_compile_options(linebloom_cli_reader INTERFACE -fno-tree-slp-vectorize)
target_include_directories(linebloom_cli_reader SYSTEM INTERFACE
  ${LINEBLOOM_SIMDE_DIR} ${LINEBLOOM_ZLIB_DIR} ${LINEBLOOM_ZSTD_DIR})
target_link_libraries(linebloom_cli_reader INTERFACE linebloom::text Iconv::Iconv
  ${LINEBLOOM_ZLIB_LIBRARY} ${LINEBLOOM_ZSTD_LIBRARY})

add_executable(linebloom_cli
  address.c arguments.c main.c numbers.c output.c output_file.c repeats.c report.c signals.c
  sizing.c spelling.c sync.c
  commands/add_subtract.c commands/build.c commands/dedup.c commands/describe.c commands/manage.c
  commands/merge.c commands/query.c
  commands/capacity.c commands/deferred.c commands/distinct.c commands/filling.c commands/forms.c
  commands/stats.c
  generated/help.c
  input/advice.c input/files.c input/spool.c
  store/counting.c store/destination.c store/errors.c store/expiring.c store/file.c store/growing.c
  store/kinds.c store/lock.c store/pending.c store/pipe.c store/places.c store/plain.c store/ttl.c
  store/whole_file.c)
if(LINEBLOOM_PORTABLE_OS)
  target_compile_definitions(linebloom_cli PRIVATE LINEBLOOM_PORTABLE_OS)
endif()
linebloom_configure(linebloom_cli)
set_target_properties(linebloom_cli PROPERTIES
  OUTPUT_NAME linebloom RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(linebloom_cli PRIVATE linebloom_cli_reader m)

if(LINEBLOOM_WITH_REDIS)
  target_sources(linebloom_cli PRIVATE store/redis.c)
  target_compile_definitions(linebloom_cli PRIVATE LINEBLOOM_WITH_REDIS)
  target_link_libraries(linebloom_cli PRIVATE linebloom::redis)
endif()

if(LINEBLOOM_INSTALL)
  linebloom_find_libraries_from(linebloom_cli ${CMAKE_INSTALL_FULL_BINDIR})
  install(TARGETS linebloom_cli)
  install(FILES generated/linebloom.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES generated/linebloom.bash RENAME linebloom
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()
