/* The public calls that save, load and map each kind. */
#include "files.h"

#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include "layers/layers.h"

/* ---- Saving ---- */

static bloom_status save(const layer_stack *stack, const char *path, bloom_save_mode mode) {
    stored_filter stored;
    linebloom_describe_stack(&stored, stack);
    return linebloom_save_stored(&stored, path, mode);
}

bloom_status bloom_save_file(const bloom_filter *filter, const char *path, bloom_save_mode mode) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    linebloom_stack_plain(&stack, filter);
    return save(&stack, path, mode);
}

bloom_status bloom_growing_save_file(const bloom_growing *filter, const char *path,
                                     bloom_save_mode mode) {
    return filter ? save(&filter->stack, path, mode) : BLOOM_ERROR_NULL;
}

bloom_status bloom_expiring_save_file(const bloom_expiring *filter, const char *path,
                                      bloom_save_mode mode) {
    return filter ? save(&filter->stack, path, mode) : BLOOM_ERROR_NULL;
}

/* ---- Loading ---- */

bloom_status bloom_load_file(bloom_filter **filter, const char *path,
                             const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = linebloom_load_stack(&stack, BLOOM_KIND_PLAIN, path, allocator);
    *filter = linebloom_unstack_plain(&stack, status);
    return status;
}

bloom_status bloom_growing_load_file(bloom_growing **filter, const char *path,
                                     const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = linebloom_load_stack(&stack, BLOOM_KIND_GROWING, path, allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status bloom_expiring_load_file(bloom_expiring **filter, const char *path,
                                      const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = linebloom_load_stack(&stack, BLOOM_KIND_EXPIRING, path, allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

/* ---- Mapping ---- */

bloom_status bloom_map_file(const bloom_filter **filter, const char *path) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = linebloom_map_stack(&stack, BLOOM_KIND_PLAIN, path);
    *filter = linebloom_unstack_plain(&stack, status);
    return status;
}

bloom_status bloom_growing_map_file(const bloom_growing **filter, const char *path) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = linebloom_map_stack(&stack, BLOOM_KIND_GROWING, path);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status bloom_expiring_map_file(const bloom_expiring **filter, const char *path) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = linebloom_map_stack(&stack, BLOOM_KIND_EXPIRING, path);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status bloom_check_mapping(const bloom_filter *filter) {
    if (!filter) return BLOOM_ERROR_NULL;
    return filter->backing ? filter->backing->check(filter->backing) : BLOOM_OK;
}
