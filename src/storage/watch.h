/* Noticing, in constant time, what other programs have done to a file that is mapped.
 *
 * One that writes over it, as `cp` does, first empties it. That shows in the length while it lasts,
 * and afterwards in the header, unless the settings are the same. So we also keep a private copy of
 * the first page, with a mark in it: Linux drops that copy when the file is emptied. */
#ifndef LINEBLOOM_WATCH_H
#define LINEBLOOM_WATCH_H

#include "format.h"
#include "os/os.h"

typedef struct file_watch {
    os_info opened;
    uint64_t last_checksum; /* of the header */
    size_t last_checksum_offset;
    uint8_t *marked_page;
    char *path;
    size_t path_size;
    bloom_allocator allocator;
} file_watch;

/* The opening of `file` lives until the watch ends, and so would a lock on it. End the watch even
 * after a failure. */
bloom_status linebloom_begin_watch(file_watch *watch, os_file file, const os_info *about,
                                   const char *path, const stored_header *header,
                                   const bloom_allocator *allocator);

/* Keeps errno. A watch of all zeros is allowed. */
void linebloom_end_watch(file_watch *watch);

/* BLOOM_ERROR_REPLACED if the path leads to another file, and BLOOM_ERROR_NOT_FOUND if to none.
 * `*size` gets the length of the watched file if the path leads to it, and is otherwise kept. */
bloom_status linebloom_check_path(const file_watch *watch, uint64_t *size);

/* `size` is the file's length now. `mapping` is touched only if that is right, and may be NULL. */
bool linebloom_was_overwritten(const file_watch *watch, uint64_t size, const uint8_t *mapping);

#endif
