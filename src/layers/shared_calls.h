/* The public calls that growing and expiring filters have in common, but for their names. Include
 * it once, after defining LAYERED (a struct of one layer_stack), LAYERED_CALL and LAYERED_KIND. */

#include "search.h"

void LAYERED_CALL(destroy)(LAYERED *filter) {
    linebloom_destroy_stack(filter);
}

void LAYERED_CALL(release)(const LAYERED *filter) {
    linebloom_destroy_stack((LAYERED *)filter);
}

bool LAYERED_CALL(query_bytes)(const LAYERED *filter, const void *key, size_t length) {
    return stack_has(&filter->stack, hash_bytes(key, length, filter->stack.settings.seed));
}

bool LAYERED_CALL(query_u64)(const LAYERED *filter, uint64_t key) {
    return stack_has(&filter->stack, hash_for_stack(&filter->stack, key));
}

size_t LAYERED_CALL(query_batch)(const LAYERED *filter, const char *const *keys,
                                 const size_t *lengths, size_t count, uint8_t *found) {
    bytes_source source = string_source(keys, lengths, filter->stack.settings.seed);
    return linebloom_query_stack(&filter->stack, &source.base, count, found);
}

size_t LAYERED_CALL(query_batch_fixed)(const LAYERED *filter, const void *keys, size_t width,
                                       size_t count, uint8_t *found) {
    bytes_source source = fixed_source(keys, width, filter->stack.settings.seed);
    return linebloom_query_stack(&filter->stack, &source.base, count, found);
}

size_t LAYERED_CALL(query_batch_u64)(const LAYERED *filter, const uint64_t *keys, size_t count,
                                     uint8_t *found) {
    key_source source = u64_source(keys);
    return linebloom_query_stack(&filter->stack, &source, count, found);
}

size_t LAYERED_CALL(size_bytes)(const LAYERED *filter) {
    return linebloom_stack_bytes(&filter->stack);
}

void LAYERED_CALL(get_health)(const LAYERED *filter, bloom_health *health) {
    linebloom_stack_health(&filter->stack, health);
}

size_t LAYERED_CALL(serialized_size)(const LAYERED *filter) {
    return linebloom_stored_size(&filter->stack);
}

bloom_status LAYERED_CALL(serialize)(const LAYERED *filter, void *buffer, size_t size) {
    return filter ? linebloom_serialize_stack(&filter->stack, buffer, size) : BLOOM_ERROR_NULL;
}

bloom_status LAYERED_CALL(save_file)(const LAYERED *filter, const char *path,
                                     bloom_save_mode mode) {
    return filter ? linebloom_save_stack(&filter->stack, path, mode) : BLOOM_ERROR_NULL;
}

bloom_status LAYERED_CALL(deserialize)(LAYERED **filter, const void *buffer, size_t size,
                                       const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status =
        linebloom_deserialize_stack(&stack, LAYERED_KIND, buffer, size, allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status LAYERED_CALL(load_file)(LAYERED **filter, const char *path,
                                     const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = linebloom_load_stack(&stack, LAYERED_KIND, path, allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status LAYERED_CALL(map_file)(const LAYERED **filter, const char *path) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = linebloom_map_stack(&stack, LAYERED_KIND, path);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}
