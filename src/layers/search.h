/* Looking for a slice of a batch in several layers, with one hash a key. */
#ifndef LINEBLOOM_SEARCH_H
#define LINEBLOOM_SEARCH_H

#include "hashing.h"
#include "layers.h"

/* Long enough for a kernel's prefetching to get going, and short enough for the stack. */
enum { SLICE_KEYS = 1024 };

typedef struct search {
    uint8_t found[SLICE_KEYS]; /* by position in the slice */

    /* The keys still to be asked about, in order. Up to `stale` of them are found already. */
    uint64_t hashes[SLICE_KEYS];
    uint16_t positions[SLICE_KEYS];
    size_t count;
    size_t stale;
} search;

static inline size_t slice_length(size_t count, size_t first) {
    return count - first < SLICE_KEYS ? count - first : SLICE_KEYS;
}

static inline void hash_slice(const layer_stack *stack, const key_source *keys, size_t first,
                              size_t count, uint64_t *hashes) {
    linebloom_hash_keys_on(stack->layers[0].filter->kernel, stack->settings.seed, keys, first,
                           count, hashes);
}

/* For a search whose first `count` hashes are filled in. */
void linebloom_begin_search(search *keys, size_t count);

/* Marks the keys that layers [first, end) have. */
void linebloom_search_layers(search *keys, const layer_stack *stack, size_t first, size_t end);

/* Stops asking about the keys that are found, and about the first `skipped`. */
void linebloom_narrow_search(search *keys, size_t skipped);

void linebloom_list_not_found(const search *keys, size_t count, uint8_t *not_found);

/* `changed` gets a 0 or 1 per key. The layer needs room for all that may be new to it. */
void linebloom_fill_layer(layer *target, const uint64_t *hashes, size_t count, uint8_t *changed);

size_t linebloom_query_stack(const layer_stack *stack, const key_source *keys, size_t count,
                             uint8_t *found);

#endif
