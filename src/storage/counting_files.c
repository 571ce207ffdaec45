/* The public calls that save, load and map a counting filter. */
#include "allocate.h"
#include "counting.h"
#include "files.h"

bloom_status bloom_counting_save_file(const bloom_counting *filter, const char *path,
                                      bloom_save_mode mode) {
    if (!filter) return BLOOM_ERROR_NULL;
    stored_counting stored;
    linebloom_describe_counting(&stored, filter);
    return linebloom_save_stored(&stored.whole, path, mode);
}

bloom_status bloom_counting_load_file(bloom_counting **filter, const char *path,
                                      const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    input from;
    os_info about;
    bloom_status status = linebloom_open_input(&from, &about, path, false);
    if (status == BLOOM_OK) status = linebloom_read_counting(filter, &from, allocator);
    linebloom_os_close(from.file);
    return status;
}

bloom_status bloom_counting_map_file(const bloom_counting **filter, const char *path) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    layer_stack stack;
    bloom_status status = linebloom_map_stack(&stack, BLOOM_KIND_COUNTING, path);
    bloom_filter *plain = linebloom_unstack_plain(&stack, status);
    if (!plain) return status;
    bloom_counting *made = linebloom_allocate(&plain->allocator, sizeof *made);
    if (!made) {
        bloom_destroy(plain);
        return BLOOM_ERROR_MEMORY;
    }
    uint8_t *bits = plain->array.data;
    size_t size = bloom_size_bytes(plain), side_words = (size_t)stack.layers[0].limit;
    *made =
        (bloom_counting){.plain = plain,
                         .blocks = {bits, bits + size},
                         .side = {.words = bits + 2 * size, .used = side_words, .room = side_words},
                         .total = stack.layers[0].keys};
    *filter = made;
    return BLOOM_OK;
}
