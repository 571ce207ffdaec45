/* What growing and expiring filters share: both are a layer_stack on the heap. */
#ifndef LINEBLOOM_LAYERS_H
#define LINEBLOOM_LAYERS_H

#include "filter.h"
#include "hash.h"
#include "query.h"
#include "stack.h"

struct bloom_growing {
    layer_stack stack;
};

struct bloom_expiring {
    layer_stack stack;
};

/* Reads the options that apply to layers, and fills in the default rate. */
bloom_status linebloom_read_layer_options(bloom_options *known, const bloom_options *given);

/* The same options from the arguments of a plain `create`, where 0 is not a default. */
bloom_status linebloom_simple_layer_options(bloom_options *options, uint64_t capacity, double fpr);

/* A layer that stays within `fpr` until `limit` adds have changed it. */
bloom_status linebloom_plan_layer(bloom_plan *plan, uint64_t limit, double fpr,
                                  uint32_t blocks_per_key, uint64_t seed);

bloom_status linebloom_push_layer(layer_stack *stack, const bloom_plan *plan, uint64_t limit,
                                  uint32_t form, const bloom_allocator *allocator);

void linebloom_stack_health(const layer_stack *stack, bloom_health *health);

static inline const bloom_filter *filter_at(const layer_stack *stack, size_t index) {
    return index < stack->settings.layer_count ? stack->layers[index].filter : NULL;
}

static inline layer *newest_layer(layer_stack *stack) {
    return &stack->layers[stack->settings.layer_count - 1];
}

static inline void clear_layer(layer *emptied) {
    bloom_clear(emptied->filter);
    emptied->keys = 0;
}

/* ---- One key. All layers have one seed, so a key has one hash. ---- */

static inline uint64_t hash_for_stack(const layer_stack *stack, uint64_t key) {
    return hash_u64(key, stack->layers[0].filter->array.salt);
}

static inline bool layer_has(const layer *asked, uint64_t hash) {
    const bloom_filter *filter = asked->filter;
    if (is_cold(filter)) return linebloom_query_cold_hash(filter, hash);
    if (filter->array.blocks_per_key > 1) {
        block_array screen = first_round_of(&filter->array);
        if (!filter->kernel->single[ONE_ROUND].query_hash(&screen, hash)) return false;
    }
    return filter->single.query_hash(&filter->array, hash);
}

static inline bool add_to_layer(layer *target, uint64_t hash) {
    bool changed = target->filter->single.add_hash(&target->filter->array, hash);
    target->keys += changed;
    return changed;
}

/* Asks the first `count` layers, starting with the newest, which has the most keys. */
static inline bool any_layer_has(const layer_stack *stack, size_t count, uint64_t hash) {
    while (count-- > 0) {
        if (layer_has(&stack->layers[count], hash)) return true;
    }
    return false;
}

static inline bool stack_has(const layer_stack *stack, uint64_t hash) {
    return any_layer_has(stack, stack->settings.layer_count, hash);
}

#endif
