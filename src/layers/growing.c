#include <linebloom/growing.h>

#include "growth.h"
#include "search.h"

struct bloom_growing {
    layer_stack stack;
};

/* ---- Making ---- */

bloom_status bloom_growing_create_with(bloom_growing **filter, const bloom_options *options,
                                       uint64_t max_bytes) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    bloom_options known;
    bloom_status status = linebloom_read_layer_options(&known, options);
    if (status != BLOOM_OK) return status;

    layer_stack stack = {.settings = {.kind = BLOOM_KIND_GROWING,
                                      .blocks_per_key = known.blocks_per_key,
                                      .seed = known.seed,
                                      .fpr = known.fpr,
                                      .max_bytes = max_bytes}};
    status = linebloom_start_growing(&stack, known.capacity, known.allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status bloom_growing_create(bloom_growing **filter, uint64_t capacity, double fpr,
                                  uint64_t max_bytes) {
    if (filter) *filter = NULL;
    bloom_options options;
    bloom_status status = linebloom_simple_layer_options(&options, capacity, fpr);
    return status == BLOOM_OK ? bloom_growing_create_with(filter, &options, max_bytes) : status;
}

void bloom_growing_clear(bloom_growing *filter) {
    layer_stack *stack = &filter->stack;
    for (; stack->settings.layer_count > 1; stack->settings.layer_count--) {
        bloom_destroy(newest_layer(stack)->filter);
    }
    clear_layer(newest_layer(stack));
}

void bloom_growing_set_max_bytes(bloom_growing *filter, uint64_t max_bytes) {
    filter->stack.settings.max_bytes = max_bytes;
}

/* ---- Adding ---- */

static bloom_status add_hash(layer_stack *stack, uint64_t hash, bool *is_new) {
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
    return add_hash(&filter->stack, hash_bytes(key, length, filter->stack.settings.seed), is_new);
}

bloom_status bloom_growing_add_u64(bloom_growing *filter, uint64_t key, bool *is_new) {
    if (!filter) return BLOOM_ERROR_NULL;
    return add_hash(&filter->stack, hash_for_stack(&filter->stack, key), is_new);
}

/* Afterwards the keys that were not new are marked found. After a failure, the first key left in
 * the search is the one that failed. */
static bloom_status add_slice(layer_stack *stack, search *keys) {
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
        linebloom_add_hashes(newest, keys->hashes, taken, changed);
        for (size_t i = 0; i < taken; i++) keys->found[keys->positions[i]] = changed[i] ^ 1U;
        linebloom_narrow_search(keys, taken);
    }
}

static bloom_status add_keys(bloom_growing *filter, const key_source *keys, size_t count,
                             bool complete, uint8_t *is_new, size_t *done) {
    bloom_status status = filter && (complete || count == 0) ? BLOOM_OK : BLOOM_ERROR_NULL;
    size_t first = 0;
    search slice;
    while (first < count && status == BLOOM_OK) {
        size_t length = slice_length(count, first);
        linebloom_hash_slice(&filter->stack, keys, first, length, slice.hashes);
        linebloom_begin_search(&slice, length);
        status = add_slice(&filter->stack, &slice);
        if (status != BLOOM_OK) length = slice.positions[0];
        if (is_new) linebloom_list_not_found(&slice, length, is_new + first);
        first += length;
    }
    if (done) *done = first;
    return status;
}

static uint64_t seed_of(const bloom_growing *filter) {
    return filter ? filter->stack.settings.seed : 0;
}

bloom_status bloom_growing_add_batch(bloom_growing *filter, const char *const *keys,
                                     const size_t *lengths, size_t count, uint8_t *is_new,
                                     size_t *done) {
    bytes_source source = string_source(keys, lengths, seed_of(filter));
    return add_keys(filter, &source.base, count, keys != NULL, is_new, done);
}

bloom_status bloom_growing_add_batch_fixed(bloom_growing *filter, const void *keys, size_t width,
                                           size_t count, uint8_t *is_new, size_t *done) {
    bytes_source source = fixed_source(keys, width, seed_of(filter));
    return add_keys(filter, &source.base, count, keys != NULL || width == 0, is_new, done);
}

bloom_status bloom_growing_add_batch_u64(bloom_growing *filter, const uint64_t *keys, size_t count,
                                         uint8_t *is_new, size_t *done) {
    key_source source = u64_source(keys);
    return add_keys(filter, &source, count, keys != NULL, is_new, done);
}

/* ---- Description ---- */

void bloom_growing_get_info(const bloom_growing *filter, bloom_growing_info *info) {
    const stack_settings *settings = &filter->stack.settings;
    *info = (bloom_growing_info){.fpr = settings->fpr,
                                 .max_bytes = settings->max_bytes,
                                 .seed = settings->seed,
                                 .layers = settings->layer_count};
    for (size_t i = 0; i < settings->layer_count; i++) {
        info->capacity += filter->stack.layers[i].limit;
        info->keys += filter->stack.layers[i].keys;
    }
}

const bloom_filter *bloom_growing_layer(const bloom_growing *filter, size_t index) {
    return filter_at(&filter->stack, index);
}

#define LAYERED bloom_growing
#define LAYERED_CALL(verb) bloom_growing_##verb
#define LAYERED_KIND BLOOM_KIND_GROWING
#include "shared_calls.h"
