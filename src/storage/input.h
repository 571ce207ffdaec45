/* Stored bytes, in memory or in a file, and the checks that every reader makes on them. */
#ifndef LINEBLOOM_INPUT_H
#define LINEBLOOM_INPUT_H

#include "format.h"

typedef struct input {
    const uint8_t *bytes; /* if fd is -1 */
    int fd;
    uint64_t size;
} input;

static inline input memory_input(const void *bytes, size_t size) {
    return (input){bytes, -1, size};
}

/* The caller closes from->fd, which is -1 after a failure. */
bloom_status linebloom_open_input(input *from, const char *path, int access);

bloom_status linebloom_read_header(const input *from, stored_header *header);
bloom_status linebloom_read_seal(const input *from, uint64_t *seal);

/* What the seal should be. The blocks are also copied to `copies`, unless that is NULL. */
bloom_status linebloom_compute_seal(const input *from, const stored_header *header,
                                    const layer *copies, uint64_t *seal);

/* Compares the two. With BLOOM_ERROR_UNCLEAN, the copies are still made. */
bloom_status linebloom_check_blocks(const input *from, const stored_header *header,
                                    const layer *copies);

#endif
