/* The strings that hold the bit array: see docs/redis.md. */
#ifndef LINEBLOOM_REDIS_PIECES_H
#define LINEBLOOM_REDIS_PIECES_H

#include "head.h"
#include "simd/layout.h"

enum {
    /* One short of 1 MiB, so that with its header a piece fills the allocator's size class. */
    PIECE_BLOCKS = 16383,
    PIECE_BYTES = PIECE_BLOCKS * BLOCK_BYTES,
    BLANK_BYTES = 1, /* a piece in which no bit is set may be a single zero byte */
};

static inline uint64_t count_pieces(uint64_t bits) {
    return (bits / BLOCK_BITS + PIECE_BLOCKS - 1) / PIECE_BLOCKS;
}

static inline size_t piece_size(const bloom_plan *plan, uint64_t index) {
    uint64_t rest = plan->bits / 8 - index * PIECE_BYTES;
    return rest < PIECE_BYTES ? (size_t)rest : PIECE_BYTES;
}

typedef struct piece_namer {
    size_t stem;
    char key[HEAD_KEY_SIZE + GENERATION_DIGITS + DECIMAL_SIZE + 2];
} piece_namer;

void linebloom_redis_start_naming(piece_namer *namer, const bloom_redis *filter, uint64_t number);

/* Lasts until the next call. */
static inline const char *piece_key(piece_namer *namer, uint64_t index) {
    write_decimal(namer->key + namer->stem, index);
    return namer->key;
}

/* Explains, and returns BLOOM_ERROR_DAMAGED. */
bloom_status linebloom_redis_report_piece(const char *key);

/* Takes a reply to STRLEN. */
bloom_status linebloom_redis_check_length(const redisReply *reply, const char *key, size_t size);

/* Each of these visits every piece of a generation. */

/* `bits` is NULL for an empty filter. The pieces expire in a day, unless given another time. */
bloom_status linebloom_redis_write_pieces(bloom_redis *filter, uint64_t number,
                                          const bloom_plan *plan, const void *bits);
bloom_status linebloom_redis_check_pieces(bloom_redis *filter, uint64_t number,
                                          const bloom_plan *plan);
/* 0 means never. */
bloom_status linebloom_redis_expire_pieces(bloom_redis *filter, generation which, uint64_t at_ms);
bloom_status linebloom_redis_delete_pieces(bloom_redis *filter, generation which);

/* These take the handle's generation. */
bloom_status linebloom_redis_read_pieces(bloom_redis *filter, void *bits);
bloom_status linebloom_redis_count_bits(bloom_redis *filter, uint64_t *set_bits);

#endif
