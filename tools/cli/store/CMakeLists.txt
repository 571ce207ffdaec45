target_sources(linebloom_cli PRIVATE
  announce.c counting.c errors.c expiring.c file.c fingerprint.c following.c growing.c kinds.c ttl.c lock.c
  pending.c pipe.c places.c plain.c whole_file.c destination.c stream.c)
if(LINEBLOOM_PORTABLE_OS)
  target_compile_definitions(linebloom_cli PRIVATE LINEBLOOM_PORTABLE_OS)
endif()
