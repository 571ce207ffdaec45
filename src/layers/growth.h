/* How large and how tight the next layer of a growing filter is. */
#ifndef LINEBLOOM_GROWTH_H
#define LINEBLOOM_GROWTH_H

#include "layers.h"

/* A failure changes nothing. */
bloom_status linebloom_start_growing(layer_stack *stack, uint64_t capacity,
                                     const bloom_allocator *allocator);
bloom_status linebloom_grow(layer_stack *stack);

#endif
