/* Adding to a growing filter, and asking it. */
#include <linebloom/growing.h>

#include "next_layer.h"
#include "search.h"

/* ---- Adding ---- */

static bloom_status growing_add_hash(layer_stack *stack, uint64_t hash, bool *is_new) {
    size_t count = stack->settings.layer_count;
    bool full = newest_layer(stack)->keys == newest_layer(stack)->limit;

    /* Adding to the newest layer also asks it. */
    bool seen = any_layer_has(stack, full ? count : count - 1, hash);
    bloom_status status = full && !seen ? linebloom_grow(stack) : BLOOM_OK;
    bool added = !seen && status == BLOOM_OK && add_to_layer(newest_layer(stack), hash);
    if (is_new) *is_new = added;
    return status;
}

bloom_status bloom_growing_add_bytes(bloom_growing *filter, const void *key, size_t length,
                                     bool *is_new) {
    if (!filter || (!key && length > 0)) return BLOOM_ERROR_NULL;
    return growing_add_hash(&filter->stack, hash_bytes(key, length, filter->stack.settings.seed),
                            is_new);
}

bloom_status bloom_growing_add_u64(bloom_growing *filter, uint64_t key, bool *is_new) {
    if (!filter) return BLOOM_ERROR_NULL;
    return growing_add_hash(&filter->stack, hash_for_stack(&filter->stack, key), is_new);
}

/* Afterwards the keys that were not new are marked found. After a failure, the first key left in
 * the search is the one that failed. */
static bloom_status growing_add_slice(layer_stack *stack, search *keys) {
    linebloom_search_layers(keys, stack, 0, stack->settings.layer_count - 1);
    for (;;) {
        size_t count = stack->settings.layer_count;
        layer *newest = newest_layer(stack);
        uint64_t room = newest->limit - newest->keys;

        /* Repeats need no room, so set them aside when there may be too little. */
        if (room < keys->count) linebloom_search_layers(keys, stack, count - 1, count);
        linebloom_narrow_search(keys, 0);
        if (keys->count == 0) return BLOOM_OK;

        if (room == 0) {
            bloom_status status = linebloom_grow(stack);
            if (status != BLOOM_OK) return status;
            continue;
        }
        size_t taken = room < keys->count ? (size_t)room : keys->count;
        uint8_t changed[SLICE_KEYS];
        linebloom_fill_layer(newest, keys->hashes, taken, changed);
        for (size_t i = 0; i < taken; i++) keys->found[keys->positions[i]] = changed[i] ^ 1U;
        linebloom_narrow_search(keys, taken);
    }
}

static bloom_status growing_add_keys(bloom_growing *filter, const key_source *keys, size_t count,
                                     bool complete, uint8_t *is_new, size_t *done) {
    bloom_status status = filter && (complete || count == 0) ? BLOOM_OK : BLOOM_ERROR_NULL;
    size_t first = 0;
    search slice;
    while (first < count && status == BLOOM_OK) {
        size_t length = slice_length(count, first);
        hash_slice(&filter->stack, keys, first, length, slice.hashes);
        linebloom_begin_search(&slice, length);
        status = growing_add_slice(&filter->stack, &slice);
        if (status != BLOOM_OK) length = slice.positions[0];
        if (is_new) linebloom_list_not_found(&slice, length, is_new + first);
        first += length;
    }
    if (done) *done = first;
    return status;
}

static uint64_t growing_seed(const bloom_growing *filter) {
    return filter ? filter->stack.settings.seed : 0;
}

bloom_status bloom_growing_add_batch(bloom_growing *filter, const char *const *keys,
                                     const size_t *lengths, size_t count, uint8_t *is_new,
                                     size_t *done) {
    bytes_source source = string_source(keys, lengths, growing_seed(filter));
    return growing_add_keys(filter, &source.base, count, keys != NULL, is_new, done);
}

bloom_status bloom_growing_add_batch_fixed(bloom_growing *filter, const void *keys, size_t width,
                                           size_t count, uint8_t *is_new, size_t *done) {
    bytes_source source = fixed_source(keys, width, growing_seed(filter));
    return growing_add_keys(filter, &source.base, count, keys != NULL || width == 0, is_new, done);
}

bloom_status bloom_growing_add_batch_u64(bloom_growing *filter, const uint64_t *keys, size_t count,
                                         uint8_t *is_new, size_t *done) {
    key_source source = u64_source(keys);
    return growing_add_keys(filter, &source, count, keys != NULL, is_new, done);
}

bloom_status bloom_growing_add_hashes(bloom_growing *filter, const uint64_t *hashes, size_t count,
                                      uint8_t *is_new, size_t *done) {
    key_source source = hash_source(hashes);
    return growing_add_keys(filter, &source, count, hashes != NULL, is_new, done);
}

/* ---- Asking ---- */

bool bloom_growing_query_bytes(const bloom_growing *filter, const void *key, size_t length) {
    return stack_has(&filter->stack, hash_bytes(key, length, filter->stack.settings.seed));
}

bool bloom_growing_query_u64(const bloom_growing *filter, uint64_t key) {
    return stack_has(&filter->stack, hash_for_stack(&filter->stack, key));
}

size_t bloom_growing_query_batch(const bloom_growing *filter, const char *const *keys,
                                 const size_t *lengths, size_t count, uint8_t *found) {
    bytes_source source = string_source(keys, lengths, filter->stack.settings.seed);
    return linebloom_query_stack(&filter->stack, &source.base, count, found);
}

size_t bloom_growing_query_batch_fixed(const bloom_growing *filter, const void *keys, size_t width,
                                       size_t count, uint8_t *found) {
    bytes_source source = fixed_source(keys, width, filter->stack.settings.seed);
    return linebloom_query_stack(&filter->stack, &source.base, count, found);
}

size_t bloom_growing_query_batch_u64(const bloom_growing *filter, const uint64_t *keys,
                                     size_t count, uint8_t *found) {
    key_source source = u64_source(keys);
    return linebloom_query_stack(&filter->stack, &source, count, found);
}

size_t bloom_growing_query_hashes(const bloom_growing *filter, const uint64_t *hashes, size_t count,
                                  uint8_t *found) {
    key_source source = hash_source(hashes);
    return linebloom_query_stack(&filter->stack, &source, count, found);
}
