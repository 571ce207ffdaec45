target_sources(linebloom_cli PRIVATE
  announce.c counting.c errors.c expiring.c file.c fingerprint.c following.c growing.c kinds.c life.c lock.c
  pending.c pipe.c places.c plain.c reloaded.c replacing.c stream.c)
if(LINEBLOOM_PORTABLE_OS)
  target_compile_definitions(linebloom_cli PRIVATE LINEBLOOM_PORTABLE_OS)
endif()
