target_sources(linebloom PRIVATE
  add.c arrow.c check.c combine.c decimal.c dictionary.c hash.c select.c source.c validity.c)
