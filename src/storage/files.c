/* Saving, loading, mapping and examining files of each kind. */
#include "files.h"

#include <string.h>

#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include "allocate.h"
#include "counting.h"
#include "layers/layers.h"

/* ---- Saving. A file appears whole or not at all. ---- */

/* Syncing the name takes long enough for a `cp` to come between, and whoever saved could not tell
 * that from a later save. Only a plain filter is ever rightly changed in place. */
static bloom_status check_still_ours(const stored_filter *stored, os_file file,
                                     const uint8_t *written) {
    if (stored->header.settings.kind == BLOOM_KIND_PLAIN) return BLOOM_OK;
    uint8_t head[64]; /* it has the checksums of the settings and of the bits */
    bloom_status status = linebloom_os_read(file, head, sizeof head, 0);
    bool differs = status == BLOOM_OK ? memcmp(head, written, sizeof head) != 0
                                      : status == BLOOM_ERROR_TRUNCATED;
    return differs ? BLOOM_ERROR_OVERWRITTEN : BLOOM_OK;
}

static bloom_status save_stored(const stored_filter *stored, const char *path,
                                bloom_save_mode mode) {
    if (!path) return BLOOM_ERROR_NULL;
    if (mode != BLOOM_SAVE_NEW && mode != BLOOM_SAVE_REPLACE) return BLOOM_ERROR_OPTIONS;
    os_temp_file temp;
    bloom_status status = linebloom_os_create_temp(&temp, path, mode, false);
    if (status != BLOOM_OK) return status;

    output to = {linebloom_allocate(stored->allocator, TRANSFER_BYTES), temp.file,
                 linebloom_os_write};
    status = to.staging ? linebloom_write_stored(stored, &to) : BLOOM_ERROR_MEMORY;
    if (status == BLOOM_OK) status = linebloom_os_commit_temp(&temp);
    if (status == BLOOM_OK) status = check_still_ours(stored, temp.file, to.staging);
    linebloom_release(stored->allocator, to.staging, TRANSFER_BYTES);
    linebloom_os_close_temp(&temp);
    return status;
}

static bloom_status save(const layer_stack *stack, const char *path, bloom_save_mode mode) {
    stored_filter stored;
    linebloom_describe_stack(&stored, stack);
    return save_stored(&stored, path, mode);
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

bloom_status bloom_counting_save_file(const bloom_counting *filter, const char *path,
                                      bloom_save_mode mode) {
    if (!filter) return BLOOM_ERROR_NULL;
    stored_counting stored;
    linebloom_describe_counting(&stored, filter);
    return save_stored(&stored.whole, path, mode);
}

/* ---- Loading ---- */

bloom_status linebloom_open_input(input *from, os_info *about, const char *path, bool writable) {
    *from = file_input(OS_NO_FILE, 0);
    if (!path) return BLOOM_ERROR_NULL;
    os_file file;
    bloom_status status = linebloom_os_open(&file, about, path, writable);
    if (status == BLOOM_OK) *from = file_input(file, about->size);
    return status;
}

static bloom_status load_stack(layer_stack *stack, bloom_kind kind, const char *path,
                               const bloom_allocator *allocator) {
    input from;
    os_info about;
    bloom_status status = linebloom_open_input(&from, &about, path, false);
    if (status == BLOOM_OK) status = linebloom_read_stack(stack, kind, &from, allocator);
    linebloom_os_close(from.file);
    return status;
}

bloom_status bloom_load_file(bloom_filter **filter, const char *path,
                             const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = load_stack(&stack, BLOOM_KIND_PLAIN, path, allocator);
    *filter = linebloom_unstack_plain(&stack, status);
    return status;
}

bloom_status bloom_growing_load_file(bloom_growing **filter, const char *path,
                                     const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = load_stack(&stack, BLOOM_KIND_GROWING, path, allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status bloom_expiring_load_file(bloom_expiring **filter, const char *path,
                                      const bloom_allocator *allocator) {
    if (!filter) return BLOOM_ERROR_NULL;
    layer_stack stack;
    bloom_status status = load_stack(&stack, BLOOM_KIND_EXPIRING, path, allocator);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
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

bloom_status bloom_check_mapping(const bloom_filter *filter) {
    if (!filter) return BLOOM_ERROR_NULL;
    return filter->backing ? filter->backing->check(filter->backing) : BLOOM_OK;
}

/* ---- Examining ---- */

bloom_status bloom_verify_file(const char *path) {
    input from;
    os_info about;
    bloom_status status = linebloom_open_input(&from, &about, path, false);
    if (status == BLOOM_OK) status = linebloom_verify_input(&from);
    linebloom_os_close(from.file);
    return status;
}

bloom_status bloom_file_kind(bloom_kind *kind, const char *path) {
    if (!kind) return BLOOM_ERROR_NULL;
    input from;
    os_info about;
    stored_header header;
    bloom_status status = linebloom_open_input(&from, &about, path, false);
    if (status == BLOOM_OK) status = linebloom_read_header(&from, &header);
    if (status == BLOOM_OK) *kind = header.settings.kind;
    linebloom_os_close(from.file);
    return status;
}
