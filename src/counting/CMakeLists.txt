target_sources(linebloom PRIVATE add_remove.c counting.c side_table.c spill.c)
