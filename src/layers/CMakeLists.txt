target_sources(linebloom PRIVATE expiring.c growing.c growth.c layers.c search.c)
