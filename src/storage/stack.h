/* What a stored filter of any kind holds: settings, and a stack of plain filters. */
#ifndef LINEBLOOM_STACK_H
#define LINEBLOOM_STACK_H

#include <linebloom/file.h>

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

/* The stored bytes in which the blocks live, if they were not copied out. */
typedef struct stored_image {
    const uint8_t *bytes;
    size_t size;
    bool mapped;
} stored_image;

typedef struct layer_stack {
    stack_settings settings;
    stored_image image;
    bool unclean;             /* loaded with no checksum to check */
    layer layers[MAX_LAYERS]; /* oldest first */
} layer_stack;

/* ---- read.c. A failure leaves nothing to release. ---- */

bloom_status linebloom_deserialize_stack(layer_stack *stack, bloom_kind kind, const void *buffer,
                                         size_t size, const bloom_allocator *allocator);
bloom_status linebloom_load_stack(layer_stack *stack, bloom_kind kind, const char *path,
                                  const bloom_allocator *allocator);
bloom_status linebloom_view_stack(layer_stack *stack, bloom_kind kind, const void *buffer,
                                  size_t size);
bloom_status linebloom_map_stack(layer_stack *stack, bloom_kind kind, const char *path);

bloom_status linebloom_verify_image(const stored_image *image);

/* Both keep errno. */
void linebloom_release_image(const stored_image *image);
void linebloom_release_stack(layer_stack *stack);

/* ---- write.c ---- */

size_t linebloom_stack_bytes(const layer_stack *stack);
size_t linebloom_stored_size(const layer_stack *stack);
bloom_status linebloom_serialize_stack(const layer_stack *stack, void *buffer, size_t size);
bloom_status linebloom_save_stack(const layer_stack *stack, const char *path, bloom_save_mode mode);

#endif
