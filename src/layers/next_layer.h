/* How large and how tight the next layer of a growing filter is. */
#ifndef LINEBLOOM_NEXT_LAYER_H
#define LINEBLOOM_NEXT_LAYER_H

#include "layers.h"

/* A failure changes nothing. */
bloom_status linebloom_start_growing(layer_stack *stack, const bloom_options *options);
bloom_status linebloom_grow(layer_stack *stack);

#endif
