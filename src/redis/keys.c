/* The calls that add and query: from keys to rounds of blocks. */
#include "batch.h"
#include "error.h"
#include "hash.h"

/* Blocks to a round trip. It bounds a command, and how long one holds up the server. */
enum { ROUND_BLOCKS = 8192 };

static uint64_t hash_key(const batch *keys, size_t key, uint64_t seed) {
    if (keys->numbers != NULL) return hash_u64(keys->numbers[key], salt_of(seed));
    if (keys->packed != NULL)
        return hash_bytes(keys->packed + key * keys->width, keys->width, seed);
    const char *string = keys->strings[key];
    return hash_bytes(string, keys->lengths != NULL ? keys->lengths[key] : strlen(string), seed);
}

static void locate_keys(batch *keys, const bloom_plan *plan, size_t first, size_t end) {
    keys->probe_count = 0;
    for (size_t key = first; key < end; key++) {
        uint64_t hash = hash_key(keys, key, plan->seed);
        for (unsigned i = 0; i < plan->blocks_per_key; i++) {
            uint32_t block = (uint32_t)block_of(hash, plan->bits / BLOCK_BITS);
            keys->probes[keys->probe_count++] =
                (probe){hash, key, block / PIECE_BLOCKS, block % PIECE_BLOCKS * BLOCK_BYTES};
            hash = next_hash(bits_per_block(plan) > BLOCK_WORDS ? next_hash(hash) : hash);
        }
    }
}

/* No key is new and every key may be present, until a block says otherwise. */
static void reset_answers(const batch *keys) {
    if (keys->answers != NULL) memset(keys->answers, !keys->adding, keys->count);
}

static size_t keys_per_round(const bloom_redis *filter, const batch *keys) {
    size_t most = ROUND_BLOCKS / filter->plan.blocks_per_key;
    return keys->count < most ? keys->count : most;
}

static bloom_status run_rounds(bloom_redis *filter, void *context) {
    batch *keys = context;
    reset_answers(keys);
    linebloom_redis_start_naming(&keys->namer, filter, filter->generation);
    size_t step = keys_per_round(filter, keys);
    bloom_status status = BLOOM_OK;
    for (size_t first = 0, end = 0; status == BLOOM_OK && first < keys->count; first = end) {
        end = keys->count - first < step ? keys->count : first + step;
        locate_keys(keys, &filter->plan, first, end);
        status = keys->adding ? linebloom_redis_add_round(filter, keys)
                              : linebloom_redis_query_round(filter, keys);
    }
    return status;
}

static bool has_every_key(const batch *keys) {
    if (keys->count == 0 || keys->numbers != NULL || keys->packed != NULL) return true;
    if (keys->strings == NULL) return false;
    for (size_t i = 0; i < keys->count; i++) {
        bool empty = keys->lengths != NULL && keys->lengths[i] == 0;
        if (keys->strings[i] == NULL && !empty) return false;
    }
    return true;
}

static bloom_status run_batch(bloom_redis *filter, batch *keys) {
    reset_answers(keys);
    if (filter == NULL || !has_every_key(keys)) return fail_plainly(BLOOM_ERROR_NULL);
    if (keys->count == 0) return BLOOM_OK;
    keys->probes =
        malloc(keys_per_round(filter, keys) * filter->plan.blocks_per_key * sizeof(probe));
    if (keys->probes == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    bloom_status status = linebloom_redis_follow(filter, run_rounds, keys);
    if (status != BLOOM_OK && !keys->adding) reset_answers(keys);
    free(keys->probes);
    free(keys->blocks.data);
    return status;
}

static bloom_status run_one(bloom_redis *filter, batch key, bool *answer) {
    uint8_t byte = 0;
    key.count = 1;
    key.answers = answer != NULL ? &byte : NULL;
    bloom_status status = run_batch(filter, &key);
    if (answer != NULL) *answer = byte != 0;
    return status;
}

bloom_status bloom_redis_add_bytes(bloom_redis *filter, const void *key, size_t length,
                                   bool *is_new) {
    const char *string = key;
    return run_one(filter, (batch){&string, &length, .adding = true}, is_new);
}

bloom_status bloom_redis_query_bytes(bloom_redis *filter, const void *key, size_t length,
                                     bool *found) {
    const char *string = key;
    return run_one(filter, (batch){&string, &length, .adding = false}, found);
}

bloom_status bloom_redis_add_u64(bloom_redis *filter, uint64_t key, bool *is_new) {
    return run_one(filter, (batch){.numbers = &key, .adding = true}, is_new);
}

bloom_status bloom_redis_query_u64(bloom_redis *filter, uint64_t key, bool *found) {
    return run_one(filter, (batch){.numbers = &key, .adding = false}, found);
}

bloom_status bloom_redis_add_batch(bloom_redis *filter, const char *const *keys,
                                   const size_t *lengths, size_t count, uint8_t *is_new) {
    return run_batch(filter, &(batch){keys, lengths, NULL, count, is_new, .adding = true});
}

bloom_status bloom_redis_query_batch(bloom_redis *filter, const char *const *keys,
                                     const size_t *lengths, size_t count, uint8_t *found) {
    return run_batch(filter, &(batch){keys, lengths, NULL, count, found, .adding = false});
}

static bloom_status run_fixed(bloom_redis *filter, const void *keys, size_t width, batch rest) {
    rest.packed = width > 0 ? keys : ""; /* empty keys need no array */
    rest.width = width;
    return run_batch(filter, &rest);
}

bloom_status bloom_redis_add_batch_fixed(bloom_redis *filter, const void *keys, size_t width,
                                         size_t count, uint8_t *is_new) {
    return run_fixed(filter, keys, width, (batch){.count = count, is_new, .adding = true});
}

bloom_status bloom_redis_query_batch_fixed(bloom_redis *filter, const void *keys, size_t width,
                                           size_t count, uint8_t *found) {
    return run_fixed(filter, keys, width, (batch){.count = count, found, .adding = false});
}

bloom_status bloom_redis_add_batch_u64(bloom_redis *filter, const uint64_t *keys, size_t count,
                                       uint8_t *is_new) {
    return run_batch(filter, &(batch){NULL, NULL, keys, count, is_new, .adding = true});
}

bloom_status bloom_redis_query_batch_u64(bloom_redis *filter, const uint64_t *keys, size_t count,
                                         uint8_t *found) {
    return run_batch(filter, &(batch){NULL, NULL, keys, count, found, .adding = false});
}
