/* What a filter of any kind holds: settings, and a stack of plain filters. */
#ifndef LINEBLOOM_STACK_H
#define LINEBLOOM_STACK_H

#include <linebloom/file.h>

#include "backing_store.h"

enum { MAX_LAYERS = 64, MIN_GENERATIONS = 2 };

/* Fields that do not apply to a kind are zero. */
typedef struct stack_settings {
    bloom_kind kind;
    uint32_t layer_count;
    uint32_t blocks_per_key; /* for layers yet to be made; 0 to choose */
    uint64_t seed;
    double fpr;
    uint64_t max_bytes;
    uint64_t rotations;
} stack_settings;

static inline stack_settings plain_settings(const bloom_plan *plan) {
    return (stack_settings){.kind = BLOOM_KIND_PLAIN, .layer_count = 1, .seed = plan->seed};
}

typedef struct layer {
    bloom_filter *filter;
    uint64_t limit; /* the layer is full when `keys` reaches this */
    uint64_t keys;  /* adds that changed it */
} layer;

typedef struct layer_stack {
    stack_settings settings;
    backing_store *backing;   /* of every layer, and owned by the stack; NULL if in memory */
    layer layers[MAX_LAYERS]; /* oldest first */
} layer_stack;

size_t linebloom_stack_bytes(const layer_stack *stack);

/* Keeps errno. */
void linebloom_release_stack(layer_stack *stack);

/* If `*status` is BLOOM_OK, moves the stack to the heap, or failing that releases it and says so.
 * Otherwise there is no stack, and the result is NULL. */
void *linebloom_keep_stack(layer_stack *stack, bloom_status *status);

/* Ends a stack that was kept. NULL is allowed. */
void linebloom_destroy_stack(void *kept);

/* A plain filter as a stack of one layer, which only borrows it. */
void linebloom_stack_plain(layer_stack *stack, const bloom_filter *filter);

/* The reverse, for a stack that was made with `status`. The filter takes over the backing store. */
bloom_filter *linebloom_unstack_plain(const layer_stack *stack, bloom_status status);

#endif
