/* The stored bytes. docs/format.md is the specification. */
#ifndef LINEBLOOM_FORMAT_H
#define LINEBLOOM_FORMAT_H

#include "stack.h"

/* What a stored filter of one kind may hold. A new kind is a row in format.c. */
typedef struct kind_rules {
    uint32_t first_version; /* of the format */
    uint32_t min_layers, max_layers;

    /* The fields that the kind uses. The others are zero. */
    bool has_rate;      /* the overall `fpr` */
    bool has_growth;    /* `blocks_per_key` and `max_bytes` */
    bool has_rotations; /* `rotations` */
    bool has_limits;    /* each layer's `limit` and `keys` */

    bool has_counts; /* after its blocks; `limit` is the side table's words, and `keys` the total */
    bool layers_are_alike;
    bool may_be_unclean;
    bool may_be_in_halves;
} kind_rules;

/* NULL for a number that this release does not know. */
const kind_rules *linebloom_kind_rules(uint64_t kind);

/* A header is one record for the file and one for each layer. */
enum {
    RECORD_BYTES = 64,
    CHECKSUM_BYTES = 8,
    PLAIN_HEADER_BYTES = 2 * RECORD_BYTES,
    MAX_HEADER_BYTES = RECORD_BYTES * (1 + MAX_LAYERS)
};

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
    uint32_t form;
    uint64_t last_checksum; /* depends on every field, and so tells one header from another */
    layer_record layers[MAX_LAYERS];
} stored_header;

/* All that follows the header, which the seal covers, as it lies in memory. */
typedef struct body_part {
    uint8_t *bytes;
    size_t size;
    bool concurrent; /* other threads may be setting bits */

    /* For a part to be written that has no `bytes`: makes the next `size` of them. */
    struct packer *packer;
    void (*pack)(struct packer *from, uint8_t *to, size_t size);
} body_part;

typedef struct stored_body {
    size_t count;
    body_part parts[MAX_LAYERS];
} stored_body;

void linebloom_body_of(stored_body *body, const layer_stack *stack);

/* Bytes moved at a time: few enough to be hashed while they are still in the cache. */
enum { TRANSFER_BYTES = 128 * 1024 };

static inline size_t transfer_size(uint64_t left) {
    return left < TRANSFER_BYTES ? (size_t)left : TRANSFER_BYTES;
}

static inline size_t header_bytes(const stack_settings *settings) {
    return RECORD_BYTES * (1 + (size_t)settings->layer_count);
}

static inline size_t last_checksum_offset(const stored_header *header) {
    return header_bytes(&header->settings) - CHECKSUM_BYTES;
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

/* Writes header_bytes() bytes, and returns the last checksum. */
uint64_t linebloom_encode_header(const stored_header *header, uint64_t seal, uint8_t *bytes);

/* `bytes` holds the start of something `size` long: all of it, or MAX_HEADER_BYTES. */
bloom_status linebloom_decode_header(stored_header *header, const uint8_t *bytes, uint64_t size);

#endif
