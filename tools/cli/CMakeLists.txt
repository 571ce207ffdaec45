find_package(Iconv REQUIRED)

add_executable(linebloom_cli
  address.c arguments.c main.c numbers.c output.c repeats.c report.c signals.c sizing.c
  commands/add.c commands/build.c commands/clear.c commands/copy.c commands/create.c
  commands/dedup.c commands/describe.c commands/distinct.c commands/filling.c commands/merge.c
  commands/query.c commands/remove.c commands/subtract.c commands/verify.c
  generated/help.c
  input/batch.c input/decoder.c input/files.c input/reader.c input/sniff.c input/utf8.c)
add_subdirectory(store)
linebloom_configure(linebloom_cli)
set_target_properties(linebloom_cli PROPERTIES
  OUTPUT_NAME linebloom RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(linebloom_cli PRIVATE linebloom::linebloom Iconv::Iconv m)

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
