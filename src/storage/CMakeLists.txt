target_sources(linebloom PRIVATE
  buffers.c counting.c counting_files.c
  disk_space.c files.c format.c in_place.c input.c kinds.c load.c mapping.c output.c
  save.c seal.c watch.c)
