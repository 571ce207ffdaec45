target_sources(linebloom PRIVATE add_remove.c counting.c packing.c side_table.c spill.c)
