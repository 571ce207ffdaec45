/* A batch of keys, taken a round of blocks at a time. */
#ifndef LINEBLOOM_REDIS_BATCH_H
#define LINEBLOOM_REDIS_BATCH_H

#include "handle.h"
#include "pieces.h"

/* One block of one key. */
typedef struct probe {
    uint64_t hash;
    size_t key;
    uint32_t piece;
    uint32_t offset;
} probe;

typedef struct batch {
    const char *const *strings;
    const size_t *lengths;
    const uint64_t *numbers; /* in place of the strings */
    size_t count;
    uint8_t *answers; /* or NULL */
    bool adding;
    const char *packed; /* in place of the strings too, at `width` bytes a key */
    size_t width;

    /* The current round */
    probe *probes;
    size_t probe_count;
    buffer blocks;
    piece_namer namer;
} batch;

static inline unsigned bits_per_block(const bloom_plan *plan) {
    return plan->hashes / plan->blocks_per_key;
}

/* The block as it would be with this key alone. */
static inline void make_mask(uint8_t mask[BLOCK_BYTES], uint64_t hash, const bloom_plan *plan) {
    memset(mask, 0, BLOCK_BYTES);
    for (unsigned done = 0, bits = bits_per_block(plan); done < bits; done += BLOCK_WORDS) {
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

/* In sorted probes, where the next piece starts. */
static inline size_t end_of_piece(const batch *keys, size_t first) {
    size_t end = first;
    while (end < keys->probe_count && keys->probes[end].piece == keys->probes[first].piece) end++;
    return end;
}

static inline void sort_probes(batch *keys) {
    qsort(keys->probes, keys->probe_count, sizeof(probe), by_piece_then_key);
}

/* If the head still names the generation at any moment of a call, the call counts as made at that
 * moment. So it is read beside the blocks, in no round trip of its own. */
static inline bloom_status run_with_head(bloom_redis *filter, repetition rule) {
    pipeline *line = &filter->line;
    linebloom_redis_request_head(filter);
    bloom_status status = linebloom_redis_run(line, rule);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_confirm(filter, request_at(line, request_count(line) - 1)->reply);
}

/* Each uses up the round's probes. An add only sets answers, and a query only clears them. */
bloom_status linebloom_redis_add_round(bloom_redis *filter, batch *keys);
bloom_status linebloom_redis_query_round(bloom_redis *filter, batch *keys);

#endif
