/* Files mapped for reading. No descriptor is kept, so a program can map thousands. */
#include "allocate.h"
#include "files.h"
#include "watch.h"

typedef struct mapping {
    backing_store backing;
    uint8_t *bytes;
    size_t size;
    file_watch watch;
} mapping;

static bloom_status check_mapping(const backing_store *backing) {
    const mapping *self = (const mapping *)backing;
    uint64_t size = self->size;
    bloom_status status = linebloom_check_path(&self->watch, &size);
    if (status == BLOOM_ERROR_IO) return status;
    if (linebloom_was_overwritten(&self->watch, size, self->bytes)) return BLOOM_ERROR_OVERWRITTEN;
    return status == BLOOM_ERROR_NOT_FOUND ? BLOOM_ERROR_REPLACED : status;
}

/* A filter of the same settings that was copied over the file is judged by its own checksum. */
static bloom_status verify_mapping(const backing_store *backing) {
    const mapping *self = (const mapping *)backing;
    uint64_t size = self->size;
    if (linebloom_check_path(&self->watch, &size) == BLOOM_ERROR_IO) return BLOOM_ERROR_IO;
    if (size != self->size) return BLOOM_ERROR_OVERWRITTEN;

    input from = memory_input(self->bytes, self->size);
    stored_header header;
    bloom_status status = linebloom_read_header(&from, &header);
    if (status != BLOOM_OK) return status;
    if (header.last_checksum != self->watch.last_checksum) return BLOOM_ERROR_OVERWRITTEN;
    return linebloom_check_body(&from, &header, NULL);
}

static void release_mapping(backing_store *backing) {
    mapping *self = (mapping *)backing;
    linebloom_os_unmap(self->bytes, self->size);
    linebloom_end_watch(&self->watch);
    linebloom_release(&SYSTEM_ALLOCATOR, self, sizeof *self);
}

static void set_read_ahead(const backing_store *backing, bool on) {
    const mapping *self = (const mapping *)backing;
    linebloom_os_set_read_ahead(self->bytes, self->size, on);
}

/* So few that, if the run turns out to be long, they add little to reading the whole file. */
static int cold_keys_for(uint64_t size) {
    enum { SMALLEST_FILE = 16 << 20, BYTES_PER_KEY = 1 << 20, FEWEST = 128, MOST = 1024 };
    if (size < SMALLEST_FILE) return 0;
    uint64_t keys = size / BYTES_PER_KEY;
    return keys < FEWEST ? FEWEST : keys < MOST ? (int)keys : MOST;
}

static bloom_status map_input(layer_stack *stack, const stored_header *header, const input *from,
                              const os_info *about, const char *path) {
    mapping *made = linebloom_allocate(&SYSTEM_ALLOCATOR, sizeof *made);
    if (!made) return BLOOM_ERROR_MEMORY;
    made->backing = (backing_store){.verify = verify_mapping,
                                    .check = check_mapping,
                                    .release = release_mapping,
                                    .cold_keys = cold_keys_for(from->size),
                                    .set_read_ahead = set_read_ahead};
    made->size = (size_t)from->size;

    bloom_status status = linebloom_os_map(&made->bytes, from->file, made->size, OS_MAP_READ);
    if (status == BLOOM_OK) {
        status =
            linebloom_begin_watch(&made->watch, from->file, about, path, header, &SYSTEM_ALLOCATOR);
    }
    if (status != BLOOM_OK) {
        release_mapping(&made->backing);
        return status;
    }
    return linebloom_make_stack(stack, header, &made->backing, made->bytes, NULL);
}

bloom_status linebloom_map_stack(layer_stack *stack, bloom_kind kind, const char *path) {
    input from;
    os_info about;
    stored_header header;
    bloom_status status = linebloom_open_input(&from, &about, path, false);
    if (status == BLOOM_OK) status = linebloom_read_header_of_kind(&from, kind, &header);
    if (status == BLOOM_OK) status = map_input(stack, &header, &from, &about, path);
    linebloom_os_close(from.file);
    return status;
}
