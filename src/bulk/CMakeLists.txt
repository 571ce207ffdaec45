target_sources(linebloom PRIVATE loader.c sorted_query.c)
