target_sources(linebloom PRIVATE add.c arrow.c check.c combine.c keys.c select.c validity.c)
