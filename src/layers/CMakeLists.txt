target_sources(linebloom PRIVATE
  expiring.c expiring_keys.c growing.c growing_keys.c layers.c next_layer.c search.c)
