/* The stored bytes. docs/format.md is the specification. */
#ifndef LINEBLOOM_FORMAT_H
#define LINEBLOOM_FORMAT_H

#include "stack.h"

/* A header is one record for the file and one for each layer. */
enum { RECORD_BYTES = 64, MAX_HEADER_BYTES = RECORD_BYTES * (1 + MAX_LAYERS) };

/* The seal is the checksum of the blocks, or UNSEALED. It is the only part of a header that ever
 * changes, so that one small write takes a file from either state to the other. */
enum { SEAL_OFFSET = 56, SEAL_BYTES = 8 };
#define UNSEALED UINT64_C(0x6465736f6c636e75) /* "unclosed" */

typedef struct layer_record {
    bloom_plan plan;
    uint64_t limit;
    uint64_t keys;
} layer_record;

typedef struct stored_header {
    stack_settings settings;
    layer_record layers[MAX_LAYERS];
} stored_header;

static inline size_t header_bytes(const stack_settings *settings) {
    return RECORD_BYTES * (1 + (size_t)settings->layer_count);
}

static inline uint64_t seal_of(uint64_t checksum) {
    return checksum == UNSEALED ? checksum + 1 : checksum;
}

static inline uint64_t get_little_endian(const uint8_t *bytes, unsigned width) {
    uint64_t value = 0;
    for (unsigned i = 0; i < width; i++) value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}

static inline void put_little_endian(uint8_t *bytes, unsigned width, uint64_t value) {
    for (unsigned i = 0; i < width; i++) bytes[i] = (uint8_t)(value >> 8 * i);
}

/* Writes header_bytes() bytes. */
void linebloom_encode_header(const stored_header *header, uint64_t seal, uint8_t *bytes);

/* `bytes` holds the start of something `size` long: all of it, or MAX_HEADER_BYTES. */
bloom_status linebloom_decode_header(stored_header *header, const uint8_t *bytes, uint64_t size);

#endif
