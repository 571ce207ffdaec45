/* The public calls on buffers. Nothing here reaches a call on files. */
#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include "allocate.h"
#include "input.h"
#include "layers/layers.h"
#include "output.h"

/* ---- Copying out ---- */

static size_t serialized_size(const layer_stack *stack) {
    return header_bytes(&stack->settings) + linebloom_stack_bytes(stack);
}

static bloom_status serialize(const layer_stack *stack, void *buffer, size_t size) {
    stored_filter stored;
    linebloom_describe_stack(&stored, stack);
    return linebloom_serialize_stored(&stored, buffer, size);
}

size_t bloom_serialized_size(const bloom_filter *filter) {
    return PLAIN_HEADER_BYTES + bloom_size_bytes(filter);
}

size_t bloom_growing_serialized_size(const bloom_growing *filter) {
    return serialized_size(&filter->stack);
}

size_t bloom_expiring_serialized_size(const bloom_expiring *filter) {
    return serialized_size(&filter->stack);
}

bloom_status bloom_serialize(const bloom_filter *filter, void *buffer, size_t size) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    linebloom_stack_plain(&stack, filter);
    return serialize(&stack, buffer, size);
}

bloom_status bloom_growing_serialize(const bloom_growing *filter, void *buffer, size_t size) {
    return filter ? serialize(&filter->stack, buffer, size) : BLOOM_ERROR_NULL;
}

bloom_status bloom_expiring_serialize(const bloom_expiring *filter, void *buffer, size_t size) {
    return filter ? serialize(&filter->stack, buffer, size) : BLOOM_ERROR_NULL;
}

/* ---- Copying in ---- */

static bloom_status deserialize(layer_stack *stack, bloom_kind kind, const void *buffer,
                                size_t size, const bloom_allocator *allocator) {
    if (!buffer && size > 0) return BLOOM_ERROR_NULL;
    input from = memory_input(buffer, size);
    return linebloom_read_stack(stack, kind, &from, allocator);
}

bloom_status bloom_deserialize(bloom_filter **filter, const void *buffer, size_t size,
                               const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = deserialize(&stack, BLOOM_KIND_PLAIN, buffer, size, allocator);
    *filter = linebloom_unstack_plain(&stack, status);
    return status;
}

bloom_status bloom_growing_deserialize(bloom_growing **filter, const void *buffer, size_t size,
                                       const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = deserialize(&stack, BLOOM_KIND_GROWING, buffer, size, allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status bloom_expiring_deserialize(bloom_expiring **filter, const void *buffer, size_t size,
                                        const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = deserialize(&stack, BLOOM_KIND_EXPIRING, buffer, size, allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

/* ---- Views ---- */

typedef struct buffer_view {
    backing_store backing;
    input bytes;
} buffer_view;

static bloom_status verify_view(const backing_store *self) {
    return linebloom_verify_input(&((const buffer_view *)self)->bytes);
}

static bloom_status check_view(const backing_store *self) {
    (void)self;
    return BLOOM_OK;
}

static void release_view(backing_store *self) {
    linebloom_release(&SYSTEM_ALLOCATOR, self, sizeof(buffer_view));
}

bloom_status bloom_view(const bloom_filter **filter, const void *buffer, size_t size) {
    if (filter) *filter = NULL;
    if (!filter || (!buffer && size > 0)) return BLOOM_ERROR_NULL;
    input from = memory_input(buffer, size);
    stored_header header;
    bloom_status status = linebloom_read_header_of_kind(&from, BLOOM_KIND_PLAIN, &header);
    if (status != BLOOM_OK) return status;

    buffer_view *made = linebloom_allocate(&SYSTEM_ALLOCATOR, sizeof *made);
    if (!made) return BLOOM_ERROR_MEMORY;
    *made =
        (buffer_view){{.verify = verify_view, .check = check_view, .release = release_view}, from};
    layer_stack stack;
    status = linebloom_make_stack(&stack, &header, &made->backing, buffer, NULL);
    *filter = linebloom_unstack_plain(&stack, status);
    return status;
}

void bloom_release(const bloom_filter *filter) {
    bloom_destroy((bloom_filter *)filter);
}

bloom_status bloom_verify(const bloom_filter *filter) {
    if (!filter) return BLOOM_ERROR_NULL;
    if (filter->backing) return filter->backing->verify(filter->backing);
    return filter->unclean ? BLOOM_ERROR_UNCLEAN : BLOOM_OK;
}
