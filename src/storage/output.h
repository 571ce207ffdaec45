/* Filters of any kind into stored bytes. */
#ifndef LINEBLOOM_OUTPUT_H
#define LINEBLOOM_OUTPUT_H

#include "format.h"

/* What is to be written. It borrows from the filter. */
typedef struct stored_filter {
    stored_header header;
    stored_body body;
    const backing_store *backing;
    const bloom_allocator *allocator;
} stored_filter;

void linebloom_describe_stack(stored_filter *stored, const layer_stack *stack);
size_t linebloom_stored_size(const stored_filter *stored);

/* Bytes are put together at `staging`: the whole buffer, or with a `write`, TRANSFER_BYTES. */
typedef struct output {
    uint8_t *staging;
    intptr_t file;
    bloom_status (*write)(intptr_t file, const void *bytes, size_t size, uint64_t offset);
} output;

/* The header goes last, and stays at the start of `staging`. */
bloom_status linebloom_write_stored(const stored_filter *stored, const output *to);

/* As bloom_serialize. */
bloom_status linebloom_serialize_stored(const stored_filter *stored, void *buffer, size_t size);

#endif
