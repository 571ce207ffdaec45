/* Plain filters, stored as stacks of one layer. */
#include "allocate.h"
#include "filter.h"
#include "stack.h"
#include "writer.h"

/* The backing of a filter that bloom_verify has something to say about. */
typedef struct origin {
    stored_image image; /* none if the filter is a copy of an unclean file */
    void *backing;      /* and then these hold its memory */
    void (*release_backing)(bloom_filter *filter);
} origin;

static void release_origin(bloom_filter *filter) {
    origin was = *(origin *)filter->backing;
    linebloom_release(&filter->allocator, filter->backing, sizeof was);
    linebloom_release_image(&was.image);
    filter->backing = was.backing;
    if (was.release_backing) was.release_backing(filter);
}

static const origin *origin_of(const bloom_filter *filter) {
    return filter->release_backing == release_origin ? filter->backing : NULL;
}

/* Takes the filter out of a stack that was just read with the given status. */
static bloom_status unstack(bloom_filter **filter, layer_stack *stack, bloom_status status) {
    *filter = NULL;
    if (status != BLOOM_OK) return status;

    bloom_filter *only = stack->layers[0].filter;
    if (stack->image.bytes || stack->unclean) {
        origin *from = linebloom_allocate(&only->allocator, sizeof *from);
        if (!from) {
            linebloom_release_stack(stack);
            return BLOOM_ERROR_MEMORY;
        }
        *from = (origin){stack->image, only->backing, only->release_backing};
        only->backing = from;
        only->release_backing = release_origin;
    }
    *filter = only;
    return BLOOM_OK;
}

static bloom_status unstack_const(const bloom_filter **filter, layer_stack *stack,
                                  bloom_status status) {
    bloom_filter *made;
    status = unstack(&made, stack, status);
    *filter = made;
    return status;
}

static layer_stack stack_of(const bloom_filter *filter) {
    layer_stack stack = {.settings = plain_settings(&filter->plan)};
    stack.layers[0].filter = (bloom_filter *)filter;
    if (origin_of(filter)) stack.image = origin_of(filter)->image;
    return stack;
}

size_t bloom_serialized_size(const bloom_filter *filter) {
    layer_stack stack = stack_of(filter);
    return linebloom_stored_size(&stack);
}

bloom_status bloom_serialize(const bloom_filter *filter, void *buffer, size_t size) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack = stack_of(filter);
    return linebloom_serialize_stack(&stack, buffer, size);
}

bloom_status bloom_save_file(const bloom_filter *filter, const char *path, bloom_save_mode mode) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack = stack_of(filter);
    return linebloom_save_stack(&stack, path, mode);
}

bloom_status bloom_deserialize(bloom_filter **filter, const void *buffer, size_t size,
                               const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    return unstack(filter, &stack,
                   linebloom_deserialize_stack(&stack, BLOOM_KIND_PLAIN, buffer, size, allocator));
}

bloom_status bloom_load_file(bloom_filter **filter, const char *path,
                             const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    return unstack(filter, &stack, linebloom_load_stack(&stack, BLOOM_KIND_PLAIN, path, allocator));
}

bloom_status bloom_view(const bloom_filter **filter, const void *buffer, size_t size) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    return unstack_const(filter, &stack,
                         linebloom_view_stack(&stack, BLOOM_KIND_PLAIN, buffer, size));
}

bloom_status bloom_map_file(const bloom_filter **filter, const char *path) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    return unstack_const(filter, &stack, linebloom_map_stack(&stack, BLOOM_KIND_PLAIN, path));
}

void bloom_release(const bloom_filter *filter) {
    bloom_destroy((bloom_filter *)filter);
}

bloom_status bloom_verify(const bloom_filter *filter) {
    if (!filter) return BLOOM_ERROR_NULL;
    const origin *from = origin_of(filter);
    if (from && from->image.bytes) return linebloom_verify_image(&from->image);
    return from || linebloom_is_writer(filter) ? BLOOM_ERROR_UNCLEAN : BLOOM_OK;
}
