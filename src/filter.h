/* The filter's handle, and the two ways to make one from a plan. */
#ifndef LINEBLOOM_FILTER_H
#define LINEBLOOM_FILTER_H

#include <linebloom/bloom.h>

#include "backing_store.h"
#include "bulk/ranges.h"
#include "simd/kernel.h"

struct bloom_filter {
    block_array array;
    single_calls single; /* the kernel's, for this shape */
    const kernel *kernel;
    bloom_plan plan;
    uint32_t form;
    bool owns_blocks;          /* they are in its own memory, not in a file or a buffer */
    bool unclean;              /* they were loaded with no checksum to check */
    backing_store *backing;    /* the file or buffer, if they are in one */
    bloom_allocator allocator; /* all NULL for the system's */

    /* Whatever holds the blocks, and how bloom_destroy lets go of it. Both may be NULL. */
    void *allocation;
    void (*release_blocks)(bloom_filter *filter);

    range_locks locks; /* for loaders */
};

static inline void use_kernel(bloom_filter *filter, const kernel *chosen) {
    filter->kernel = chosen;
    filter->single = chosen->single[shape_of(&filter->array)];
}

/* An empty filter in memory of its own. `allocator` may be NULL. */
bloom_status linebloom_new_filter(bloom_filter **filter, const bloom_plan *plan,
                                  const bloom_allocator *allocator);

/* A handle on blocks that live elsewhere. It does not own them. */
bloom_status linebloom_wrap_blocks(bloom_filter **filter, const bloom_plan *plan, void *data,
                                   const bloom_allocator *allocator);

static inline void release_backing(bloom_filter *filter) {
    filter->backing->release(filter->backing);
}

/* For a filter with no memory of its own: bloom_destroy then releases the backing store. */
static inline void own_backing(bloom_filter *filter, backing_store *backing) {
    filter->backing = backing;
    filter->release_blocks = release_backing;
}

#endif
