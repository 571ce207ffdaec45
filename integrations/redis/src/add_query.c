/* The calls that add and query. Each says how its keys become hashes, and batch.c does the rest. */
#include "batch.h"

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
    bloom_status status = linebloom_redis_batch(filter, what, key, answer != NULL ? &byte : NULL);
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
    return linebloom_redis_batch(filter, ADD, strings(keys, lengths, count), is_new);
}

bloom_status bloom_redis_query_batch(bloom_redis *filter, const char *const *keys,
                                     const size_t *lengths, size_t count, uint8_t *found) {
    return linebloom_redis_batch(filter, QUERY, strings(keys, lengths, count), found);
}

bloom_status bloom_redis_add_batch_fixed(bloom_redis *filter, const void *keys, size_t width,
                                         size_t count, uint8_t *is_new) {
    return linebloom_redis_batch(filter, ADD, fixed(keys, width, count), is_new);
}

bloom_status bloom_redis_query_batch_fixed(bloom_redis *filter, const void *keys, size_t width,
                                           size_t count, uint8_t *found) {
    return linebloom_redis_batch(filter, QUERY, fixed(keys, width, count), found);
}

bloom_status bloom_redis_add_batch_u64(bloom_redis *filter, const uint64_t *keys, size_t count,
                                       uint8_t *is_new) {
    return linebloom_redis_batch(filter, ADD, numbers(keys, count), is_new);
}

bloom_status bloom_redis_query_batch_u64(bloom_redis *filter, const uint64_t *keys, size_t count,
                                         uint8_t *found) {
    return linebloom_redis_batch(filter, QUERY, numbers(keys, count), found);
}

bloom_status bloom_redis_add_hashes(bloom_redis *filter, const uint64_t *hashes, size_t count,
                                    uint8_t *is_new) {
    return linebloom_redis_batch(filter, ADD, hashed(hashes, count), is_new);
}

bloom_status bloom_redis_query_hashes(bloom_redis *filter, const uint64_t *hashes, size_t count,
                                      uint8_t *found) {
    return linebloom_redis_batch(filter, QUERY, hashed(hashes, count), found);
}
