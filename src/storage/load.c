/* Files that are read, and not mapped. */
#include "files.h"

bloom_status linebloom_open_input(input *from, os_info *about, const char *path, bool writable) {
    *from = file_input(OS_NO_FILE, 0);
    if (!path) return BLOOM_ERROR_NULL;
    os_file file;
    bloom_status status = linebloom_os_open(&file, about, path, writable);
    if (status == BLOOM_OK) *from = file_input(file, about->size);
    return status;
}

bloom_status linebloom_load_stack(layer_stack *stack, bloom_kind kind, const char *path,
                                  const bloom_allocator *allocator) {
    input from;
    os_info about;
    bloom_status status = linebloom_open_input(&from, &about, path, false);
    if (status == BLOOM_OK) status = linebloom_read_stack(stack, kind, &from, allocator);
    linebloom_os_close(from.file);
    return status;
}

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
