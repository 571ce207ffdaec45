/* Naming the pieces of a generation, and the commands that go to all of them. */
#ifndef LINEBLOOM_REDIS_PIECES_H
#define LINEBLOOM_REDIS_PIECES_H

#include "layout.h"
#include "pipeline.h"

typedef struct piece_namer {
    size_t stem;
    char key[KEY_SIZE];
} piece_namer;

void linebloom_redis_start_naming(piece_namer *namer, const pipeline *commands, uint64_t number);

/* Lasts until the next call. */
static inline const char *piece_key(piece_namer *namer, uint64_t index) {
    write_decimal(namer->key + namer->stem, index);
    return namer->key;
}

/* Explains, and returns BLOOM_ERROR_DAMAGED. */
bloom_status linebloom_redis_report_piece(const char *key);

/* Takes a reply to STRLEN. */
bloom_status linebloom_redis_check_length(const redisReply *reply, const char *key, size_t size);

/* `bits` is NULL for an empty filter. The pieces expire in a day, unless given another time. */
bloom_status linebloom_redis_write_pieces(pipeline *commands, uint64_t number,
                                          const bloom_plan *plan, const void *bits);
/* The same for an empty filter, even on a full server. */
bloom_status linebloom_redis_force_blank_pieces(pipeline *commands, generation which);

bloom_status linebloom_redis_check_pieces(pipeline *commands, uint64_t number,
                                          const bloom_plan *plan);
bloom_status linebloom_redis_read_pieces(pipeline *commands, uint64_t number,
                                         const bloom_plan *plan, void *bits);
bloom_status linebloom_redis_count_bits(pipeline *commands, uint64_t number, const bloom_plan *plan,
                                        uint64_t *set_bits);

/* 0 means never. */
bloom_status linebloom_redis_expire_pieces(pipeline *commands, generation which, uint64_t at_ms);
bloom_status linebloom_redis_delete_pieces(pipeline *commands, generation which);

#endif
