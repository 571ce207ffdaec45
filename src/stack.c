#include "stack.h"

#include "allocate.h"
#include "filter.h"

size_t linebloom_stack_bytes(const layer_stack *stack) {
    size_t size = 0;
    for (size_t i = 0; i < stack->settings.layer_count; i++) {
        size += bloom_size_bytes(stack->layers[i].filter);
    }
    return size;
}

void linebloom_release_stack(layer_stack *stack) {
    for (size_t i = 0; i < stack->settings.layer_count; i++) bloom_destroy(stack->layers[i].filter);
    if (stack->backing) stack->backing->release(stack->backing);
}

void *linebloom_keep_stack(layer_stack *stack, bloom_status *status) {
    if (*status != BLOOM_OK) return NULL;
    layer_stack *kept = linebloom_allocate(&stack->layers[0].filter->allocator, sizeof *kept);
    if (kept) {
        *kept = *stack;
    } else {
        linebloom_release_stack(stack);
        *status = BLOOM_ERROR_MEMORY;
    }
    return kept;
}

void linebloom_destroy_stack(void *kept) {
    layer_stack *stack = kept;
    if (!stack) return;
    bloom_allocator allocator = stack->layers[0].filter->allocator;
    linebloom_release_stack(stack);
    linebloom_release(&allocator, stack, sizeof *stack);
}

void linebloom_stack_plain(layer_stack *stack, const bloom_filter *filter) {
    stack->settings = plain_settings(&filter->plan);
    stack->backing = NULL;
    stack->layers[0] = (layer){.filter = (bloom_filter *)filter};
}

bloom_filter *linebloom_unstack_plain(const layer_stack *stack, bloom_status status) {
    if (status != BLOOM_OK) return NULL;
    bloom_filter *only = stack->layers[0].filter;
    if (stack->backing) own_backing(only, stack->backing);
    return only;
}
