/* A filter's life: making it, its settings, and ending it. */
#include "filter.h"

#include <stdlib.h>

#include "allocate.h"
#include "form.h"
#include "hash.h"
#include "plan.h"
#include "shape.h"

static const kernel *default_kernel(void) {
    const char *name = getenv("LINEBLOOM_KERNEL");
    return linebloom_find_kernel(name && *name ? name : NULL);
}

bloom_status linebloom_wrap_blocks(bloom_filter **filter, const bloom_plan *plan, void *data,
                                   const bloom_allocator *allocator) {
    *filter = NULL;
    bloom_allocator memory = allocator ? *allocator : (bloom_allocator){NULL, NULL, NULL};
    if (!memory.allocate != !memory.release) return BLOOM_ERROR_NULL;
    if (plan->bytes > PTRDIFF_MAX - BLOCK_BYTES) return BLOOM_ERROR_TOO_LARGE;
    const kernel *chosen = default_kernel();
    if (!chosen) return BLOOM_ERROR_KERNEL;
    bloom_filter *made = linebloom_allocate(&memory, sizeof *made);
    if (!made) return BLOOM_ERROR_MEMORY;

    made->array = (block_array){.data = data,
                                .block_count = plan->bits / BLOCK_BITS,
                                .salt = salt_of(plan->seed),
                                .blocks_per_key = blocks_read(plan),
                                .in_halves = is_in_halves(plan)};
    set_bits_per_block(&made->array, probes_in_block(plan));
    use_kernel(made, chosen);
    made->plan = *plan;
    made->allocator = memory;
    *filter = made;
    return BLOOM_OK;
}

/* The blocks, and room to align them. */
static size_t allocation_size(const bloom_filter *filter) {
    return bloom_size_bytes(filter) + BLOCK_BYTES - 1;
}

static void release_own_memory(bloom_filter *filter) {
    linebloom_release(&filter->allocator, filter->allocation, allocation_size(filter));
}

bloom_status linebloom_new_filter(bloom_filter **filter, const bloom_plan *plan,
                                  const bloom_allocator *allocator) {
    bloom_status status = linebloom_wrap_blocks(filter, plan, NULL, allocator);
    if (status != BLOOM_OK) return status;
    bloom_filter *made = *filter;
    uint8_t *memory = linebloom_allocate(&made->allocator, allocation_size(made));
    if (!memory) {
        bloom_destroy(made);
        *filter = NULL;
        return BLOOM_ERROR_MEMORY;
    }
    made->owns_blocks = true;
    made->allocation = memory;
    made->release_blocks = release_own_memory;
    made->array.data = memory + -(uintptr_t)memory % BLOCK_BYTES;
    return BLOOM_OK;
}

bloom_status bloom_create_with(bloom_filter **filter, const bloom_options *options) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    bloom_options known;
    bloom_plan plan;
    bloom_status status = linebloom_read_options(&known, options);
    if (status == BLOOM_OK) status = bloom_make_plan(&plan, &known);
    if (status == BLOOM_OK) status = linebloom_new_filter(filter, &plan, known.allocator);
    if (status != BLOOM_OK) return status;
    (*filter)->form = (uint32_t)known.form;
    bloom_set_concurrent(*filter, known.flags & BLOOM_CONCURRENT);
    return BLOOM_OK;
}

bloom_status bloom_create(bloom_filter **filter, uint64_t capacity, double fpr) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.fpr = fpr == 0 ? -1 : fpr; /* here 0 is a mistake, not the default */
    return bloom_create_with(filter, &options);
}

void bloom_destroy(bloom_filter *filter) {
    if (!filter) return;
    if (filter->release_blocks) filter->release_blocks(filter);
    bloom_allocator allocator = filter->allocator;
    linebloom_release(&allocator, filter, sizeof *filter);
}

void bloom_get_plan(const bloom_filter *filter, bloom_plan *plan) {
    *plan = filter->plan;
}

uint32_t bloom_get_form(const bloom_filter *filter) {
    return filter->form;
}

bloom_status bloom_set_form(bloom_filter *filter, uint32_t form) {
    if (!filter) return BLOOM_ERROR_NULL;
    if (!is_known_form(form) || (!filter->owns_blocks && form != filter->form))
        return BLOOM_ERROR_FORM;
    filter->form = form;
    return BLOOM_OK;
}

size_t bloom_size_bytes(const bloom_filter *filter) {
    return (size_t)filter->plan.bytes;
}

const void *bloom_data(const bloom_filter *filter) {
    return filter->array.data;
}

bloom_status bloom_set_kernel(bloom_filter *filter, const char *name) {
    if (!filter || !name) return BLOOM_ERROR_NULL;
    const kernel *chosen = linebloom_find_kernel(name);
    if (!chosen) return BLOOM_ERROR_KERNEL;
    use_kernel(filter, chosen);
    return BLOOM_OK;
}

const char *bloom_kernel_name(const bloom_filter *filter) {
    return filter->kernel->name;
}

void bloom_set_concurrent(bloom_filter *filter, bool concurrent) {
    filter->array.concurrent = concurrent;
}
