/* The blocks of one round trip, for adding and querying. */
#ifndef LINEBLOOM_REDIS_ROUND_H
#define LINEBLOOM_REDIS_ROUND_H

#include "handle.h"

/* Blocks to a round trip. It bounds a command, and how long one holds up the server. */
enum { ROUND_BLOCKS = 8192 };

/* One block of one key. */
typedef struct probe {
    uint64_t hash;
    size_t key;
    uint32_t piece;
    uint32_t offset;
    bool has_block, has_key; /* what a query found */
    struct probe *next_in_span;
} probe;

typedef struct block_round {
    probe *probes;
    size_t count;
    uint8_t *answers; /* of the whole batch, or NULL */
    buffer blocks;
    piece_namer namer;
} block_round;

/* The block as it would be with this key alone. */
static inline void make_mask(uint8_t mask[BLOCK_BYTES], uint64_t hash, const bloom_plan *plan) {
    memset(mask, 0, BLOCK_BYTES);
    for (unsigned done = 0, bits = probes_in_block(plan); done < bits; done += BLOCK_WORDS) {
        uint64_t named = probe_word(hash, bits - done < BLOCK_WORDS ? idle_words(bits) : 0);
        for (unsigned word = 0; word < BLOCK_WORDS; word++, named >>= 8) {
            unsigned bit = named & 0xff;
            if (bit < 64) mask[8 * word + bit / 8] |= (uint8_t)(1U << bit % 8);
        }
        hash = next_hash(hash);
    }
}

static inline int by_piece_then_key(const void *left, const void *right) {
    const probe *one = left;
    const probe *other = right;
    if (one->piece != other->piece) return one->piece < other->piece ? -1 : 1;
    return (one->key > other->key) - (one->key < other->key);
}

static inline void sort_probes(block_round *round) {
    qsort(round->probes, round->count, sizeof(probe), by_piece_then_key);
}

/* In sorted probes, where the next piece starts. */
static inline size_t end_of_piece(const block_round *round, size_t first) {
    size_t end = first;
    while (end < round->count && round->probes[end].piece == round->probes[first].piece) end++;
    return end;
}

/* If the head still names the generation at any moment of a call, the call counts as made at that
 * moment. So it is read beside the blocks, in no round trip of its own. */
static inline bloom_status run_with_head(bloom_redis *filter) {
    pipeline *commands = &filter->commands;
    linebloom_redis_request_head(commands);
    bloom_status status = linebloom_redis_run(commands, ASKED_REPLICAS);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_check_generation(
        filter, request_at(commands, request_count(commands) - 1)->reply);
}

/* Each uses up the round's probes. An add only sets answers, and a query only clears them. */
bloom_status linebloom_redis_add_round(bloom_redis *filter, block_round *round);
bloom_status linebloom_redis_query_round(bloom_redis *filter, block_round *round);

/* The quick way to add: see transaction.c. It empties the round if it adds its blocks. If it leaves
 * them, it has written nothing, or else the caller asked for no answers. It fails only when the
 * connection broke after the writes were sent. */
bloom_status linebloom_redis_try_transaction(bloom_redis *filter, block_round *round);

#endif
