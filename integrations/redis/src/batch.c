/* The calls that add and query. Keys of any kind become hashes, and go a round of blocks at a time.
 */
#include "error.h"
#include "round.h"

typedef enum action { QUERY, ADD } action;

/* Keys in any form. Only `hash` looks at them. */
typedef struct key_list key_list;
struct key_list {
    void (*hash)(const key_list *keys, uint64_t seed, size_t first, size_t count, uint64_t *hashes);
    const void *data;
    const size_t *lengths;
    size_t width;
    size_t count;
};

typedef struct batch {
    action what;
    key_list keys;
    size_t round_keys;
    uint64_t *hashes;
    block_round round;
} batch;

static void locate_keys(batch *work, const bloom_plan *plan, size_t first, size_t count) {
    work->keys.hash(&work->keys, plan->seed, first, count, work->hashes);
    probe *next = work->round.probes;
    for (size_t key = 0; key < count; key++) {
        uint64_t hash = work->hashes[key];
        for (unsigned i = 0; i < plan->blocks_per_key; i++) {
            uint32_t block = (uint32_t)block_of(hash, plan->bits / BLOCK_BITS);
            *next++ = (probe){.hash = hash,
                              .key = first + key,
                              .piece = block / PIECE_BLOCKS,
                              .offset = block % PIECE_BLOCKS * BLOCK_BYTES};
            hash = next_hash(probes_in_block(plan) > BLOCK_WORDS ? next_hash(hash) : hash);
        }
    }
    work->round.count = count * plan->blocks_per_key;
}

/* No key is new and every key may be present, until a block says otherwise. */
static void reset_answers(const batch *work) {
    if (work->round.answers == NULL) return;
    memset(work->round.answers, work->what == QUERY, work->keys.count);
}

static bloom_status run_rounds(bloom_redis *filter, void *context) {
    batch *work = context;
    /* An add that starts over keeps its answers: the new generation may be a copy of the old one,
     * and so hold the keys that this very call brought. */
    if (work->what == QUERY) reset_answers(work);
    linebloom_redis_start_naming(&work->round.namer, &filter->commands, filter->generation);
    bloom_status status = BLOOM_OK;
    for (size_t first = 0, left = work->keys.count; status == BLOOM_OK && left > 0;) {
        size_t count = left < work->round_keys ? left : work->round_keys;
        locate_keys(work, &filter->settings.plan, first, count);
        status = work->what == ADD ? linebloom_redis_add_round(filter, &work->round)
                                   : linebloom_redis_query_round(filter, &work->round);
        first += count;
        left -= count;
    }
    return status;
}

/* `answers` may be NULL. */
static bloom_status run_batch(bloom_redis *filter, action what, key_list keys, uint8_t *answers) {
    batch work = {.what = what, .keys = keys, .round.answers = answers};
    reset_answers(&work);
    if (filter == NULL || (keys.data == NULL && keys.count > 0)) {
        return fail_plainly(BLOOM_ERROR_NULL);
    }
    if (keys.count == 0) return BLOOM_OK;
    bloom_status status = what == ADD ? linebloom_redis_prepare_to_write(filter) : BLOOM_OK;
    if (status != BLOOM_OK) return status;

    size_t blocks_per_key = filter->settings.plan.blocks_per_key;
    size_t most = ROUND_BLOCKS / blocks_per_key;
    work.round_keys = keys.count < most ? keys.count : most;
    work.hashes = malloc(work.round_keys * sizeof *work.hashes);
    work.round.probes = malloc(work.round_keys * blocks_per_key * sizeof(probe));
    status = work.hashes != NULL && work.round.probes != NULL
                 ? linebloom_redis_with_live_generation(filter, run_rounds, &work)
                 : fail_plainly(BLOOM_ERROR_MEMORY);
    if (status != BLOOM_OK && what == QUERY) reset_answers(&work);
    free(work.hashes);
    free(work.round.probes);
    free(work.round.blocks.data);
    return status;
}

/* ---- Each kind of key ---- */

static void hash_strings(const key_list *keys, uint64_t seed, size_t first, size_t count,
                         uint64_t *hashes) {
    bloom_hash_batch(seed, (const char *const *)keys->data + first,
                     keys->lengths != NULL ? keys->lengths + first : NULL, count, hashes);
}

static void hash_fixed(const key_list *keys, uint64_t seed, size_t first, size_t count,
                       uint64_t *hashes) {
    bloom_hash_batch_fixed(seed, (const char *)keys->data + first * keys->width, keys->width, count,
                           hashes);
}

static void hash_numbers(const key_list *keys, uint64_t seed, size_t first, size_t count,
                         uint64_t *hashes) {
    bloom_hash_batch_u64(seed, (const uint64_t *)keys->data + first, count, hashes);
}

static void copy_hashes(const key_list *keys, uint64_t seed, size_t first, size_t count,
                        uint64_t *hashes) {
    (void)seed;
    memcpy(hashes, (const uint64_t *)keys->data + first, count * sizeof *hashes);
}

/* A list with a hole in it has no data, and is refused. */
static key_list strings(const char *const *keys, const size_t *lengths, size_t count) {
    for (size_t i = 0; keys != NULL && i < count; i++) {
        if (keys[i] == NULL && (lengths == NULL || lengths[i] != 0)) keys = NULL;
    }
    return (key_list){.hash = hash_strings, .data = keys, .lengths = lengths, .count = count};
}

static key_list fixed(const void *keys, size_t width, size_t count) {
    const void *data = width > 0 ? keys : ""; /* empty keys need no array */
    return (key_list){.hash = hash_fixed, .data = data, .width = width, .count = count};
}

static key_list numbers(const uint64_t *keys, size_t count) {
    return (key_list){.hash = hash_numbers, .data = keys, .count = count};
}

static key_list hashed(const uint64_t *hashes, size_t count) {
    return (key_list){.hash = copy_hashes, .data = hashes, .count = count};
}

static bloom_status run_one(bloom_redis *filter, action what, key_list key, bool *answer) {
    uint8_t byte = 0;
    bloom_status status = run_batch(filter, what, key, answer != NULL ? &byte : NULL);
    if (answer != NULL) *answer = byte != 0;
    return status;
}

bloom_status bloom_redis_add_bytes(bloom_redis *filter, const void *key, size_t length,
                                   bool *is_new) {
    return run_one(filter, ADD, fixed(key, length, 1), is_new);
}

bloom_status bloom_redis_query_bytes(bloom_redis *filter, const void *key, size_t length,
                                     bool *found) {
    return run_one(filter, QUERY, fixed(key, length, 1), found);
}

bloom_status bloom_redis_add_u64(bloom_redis *filter, uint64_t key, bool *is_new) {
    return run_one(filter, ADD, numbers(&key, 1), is_new);
}

bloom_status bloom_redis_query_u64(bloom_redis *filter, uint64_t key, bool *found) {
    return run_one(filter, QUERY, numbers(&key, 1), found);
}

bloom_status bloom_redis_add_batch(bloom_redis *filter, const char *const *keys,
                                   const size_t *lengths, size_t count, uint8_t *is_new) {
    return run_batch(filter, ADD, strings(keys, lengths, count), is_new);
}

bloom_status bloom_redis_query_batch(bloom_redis *filter, const char *const *keys,
                                     const size_t *lengths, size_t count, uint8_t *found) {
    return run_batch(filter, QUERY, strings(keys, lengths, count), found);
}

bloom_status bloom_redis_add_batch_fixed(bloom_redis *filter, const void *keys, size_t width,
                                         size_t count, uint8_t *is_new) {
    return run_batch(filter, ADD, fixed(keys, width, count), is_new);
}

bloom_status bloom_redis_query_batch_fixed(bloom_redis *filter, const void *keys, size_t width,
                                           size_t count, uint8_t *found) {
    return run_batch(filter, QUERY, fixed(keys, width, count), found);
}

bloom_status bloom_redis_add_batch_u64(bloom_redis *filter, const uint64_t *keys, size_t count,
                                       uint8_t *is_new) {
    return run_batch(filter, ADD, numbers(keys, count), is_new);
}

bloom_status bloom_redis_query_batch_u64(bloom_redis *filter, const uint64_t *keys, size_t count,
                                         uint8_t *found) {
    return run_batch(filter, QUERY, numbers(keys, count), found);
}

bloom_status bloom_redis_add_hashes(bloom_redis *filter, const uint64_t *hashes, size_t count,
                                    uint8_t *is_new) {
    return run_batch(filter, ADD, hashed(hashes, count), is_new);
}

bloom_status bloom_redis_query_hashes(bloom_redis *filter, const uint64_t *hashes, size_t count,
                                      uint8_t *found) {
    return run_batch(filter, QUERY, hashed(hashes, count), found);
}
