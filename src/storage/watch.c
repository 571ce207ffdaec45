#include "watch.h"

#include <errno.h>
#include <string.h>

#include "allocate.h"

static const char mark[] = "watched";

static bloom_status keep_path(file_watch *watch, const char *path) {
    /* The current folder may change between the two calls. */
    for (size_t needed; (needed = linebloom_os_anchor_path(watch->path, watch->path_size, path)) >
                        watch->path_size;) {
        linebloom_release(&watch->allocator, watch->path, watch->path_size);
        watch->path = linebloom_allocate(&watch->allocator, needed);
        watch->path_size = needed;
        if (!watch->path) return BLOOM_ERROR_MEMORY;
    }
    return BLOOM_OK;
}

bloom_status linebloom_begin_watch(file_watch *watch, os_file file, const os_info *about,
                                   const char *path, const stored_header *header,
                                   const bloom_allocator *allocator) {
    *watch = (file_watch){.opened = *about,
                          .last_checksum = header->last_checksum,
                          .last_checksum_offset = last_checksum_offset(header),
                          .allocator = *allocator};
    bloom_status status = keep_path(watch, path);
    if (status != BLOOM_OK) return status;
    status = linebloom_os_map(&watch->marked_page, file, sizeof mark, OS_MAP_PRIVATE);
    if (status == BLOOM_OK) memcpy(watch->marked_page, mark, sizeof mark);
    return status;
}

void linebloom_end_watch(file_watch *watch) {
    linebloom_os_unmap(watch->marked_page, sizeof mark);
    linebloom_release(&watch->allocator, watch->path, watch->path_size);
    watch->marked_page = NULL;
    watch->path = NULL;
}

bloom_status linebloom_check_path(const file_watch *watch, uint64_t *size) {
    os_info named;
    bloom_status status = linebloom_os_describe(&named, OS_NO_FILE, watch->path);
    /* A process that has given up its rights can no longer tell. */
    if (status != BLOOM_OK) return status == BLOOM_ERROR_IO && errno == EACCES ? BLOOM_OK : status;

    bool is_a_copy = named.birth_time != 0 && watch->opened.birth_time != 0 &&
                     named.birth_time != watch->opened.birth_time;
    if (is_a_copy || !is_same_file(&named, &watch->opened)) return BLOOM_ERROR_REPLACED;
    *size = named.size;
    return BLOOM_OK;
}

bool linebloom_was_overwritten(const file_watch *watch, uint64_t size, const uint8_t *mapping) {
    if (size != watch->opened.size || memcmp(watch->marked_page, mark, sizeof mark) != 0) {
        return true;
    }
    return mapping && get_little_endian(mapping + watch->last_checksum_offset, CHECKSUM_BYTES) !=
                          watch->last_checksum;
}
