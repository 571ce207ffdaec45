/* Stored bytes, in memory or in a file, and the checks that every reader makes on them. */
#ifndef LINEBLOOM_INPUT_H
#define LINEBLOOM_INPUT_H

#include "format.h"

typedef struct input {
    uint64_t size;
    const uint8_t *bytes; /* unless there is a `read` */
    intptr_t file;
    bloom_status (*read)(intptr_t file, void *bytes, size_t size, uint64_t offset);
} input;

static inline input memory_input(const void *bytes, size_t size) {
    return (input){.size = size, .bytes = bytes};
}

bloom_status linebloom_read_input(const input *from, uint8_t *to, size_t size, uint64_t offset);
bloom_status linebloom_read_header(const input *from, stored_header *header);
bloom_status linebloom_read_header_of_kind(const input *from, bloom_kind kind,
                                           stored_header *header);
bloom_status linebloom_read_seal(const input *from, uint64_t *seal);

/* What the seal should be. The body is also copied to `copy`, unless that is NULL. */
bloom_status linebloom_compute_seal(const input *from, const stored_header *header,
                                    const stored_body *copy, uint64_t *seal);

/* Compares the two. With BLOOM_ERROR_UNCLEAN, the copy is still made. */
bloom_status linebloom_check_body(const input *from, const stored_header *header,
                                  const stored_body *copy);

/* Checks the header and the body. */
bloom_status linebloom_verify_input(const input *from);

/* ---- Stacks. A failure leaves nothing to release. ---- */

/* With a backing store, which it takes over, the layers lie in the stored `bytes`. Without, they
 * are empty. */
bloom_status linebloom_make_stack(layer_stack *stack, const stored_header *header,
                                  backing_store *backing, const uint8_t *bytes,
                                  const bloom_allocator *allocator);

/* A checked copy in memory. */
bloom_status linebloom_read_stack(layer_stack *stack, bloom_kind kind, const input *from,
                                  const bloom_allocator *allocator);

#endif
