/* The add and query calls: each hands its keys to the filter's kernel. */
#include "hash.h"
#include "hashing.h"
#include "query.h"

bool bloom_add_bytes(bloom_filter *filter, const void *key, size_t length) {
    return filter->single.add_hash(&filter->array, hash_bytes(key, length, filter->plan.seed));
}

bool bloom_query_bytes(const bloom_filter *filter, const void *key, size_t length) {
    uint64_t hash = hash_bytes(key, length, filter->plan.seed);
    if (is_cold(filter)) return linebloom_query_cold_hash(filter, hash);
    return filter->single.query_hash(&filter->array, hash);
}

bool bloom_add_u64(bloom_filter *filter, uint64_t key) {
    return filter->single.add_u64(&filter->array, key);
}

bool bloom_query_u64(const bloom_filter *filter, uint64_t key) {
    if (is_cold(filter))
        return linebloom_query_cold_hash(filter, hash_u64(key, filter->array.salt));
    return filter->single.query_u64(&filter->array, key);
}

void bloom_add_batch(bloom_filter *filter, const char *const *keys, const size_t *lengths,
                     size_t count, uint8_t *is_new) {
    bytes_source source = string_source(keys, lengths, filter->plan.seed);
    filter->kernel->add_batch(&filter->array, &source.base, count, is_new);
}

size_t bloom_query_batch(const bloom_filter *filter, const char *const *keys, const size_t *lengths,
                         size_t count, uint8_t *found) {
    bytes_source source = string_source(keys, lengths, filter->plan.seed);
    return query_keys(filter, &source.base, count, found, ANSWER_BYTES);
}

size_t bloom_query_bitmap(const bloom_filter *filter, const char *const *keys,
                          const size_t *lengths, size_t count, uint8_t *bitmap) {
    bytes_source source = string_source(keys, lengths, filter->plan.seed);
    return query_keys(filter, &source.base, count, bitmap, ANSWER_BITMAP);
}

void bloom_add_batch_fixed(bloom_filter *filter, const void *keys, size_t width, size_t count,
                           uint8_t *is_new) {
    bytes_source source = fixed_source(keys, width, filter->plan.seed);
    filter->kernel->add_batch(&filter->array, &source.base, count, is_new);
}

size_t bloom_query_batch_fixed(const bloom_filter *filter, const void *keys, size_t width,
                               size_t count, uint8_t *found) {
    bytes_source source = fixed_source(keys, width, filter->plan.seed);
    return query_keys(filter, &source.base, count, found, ANSWER_BYTES);
}

size_t bloom_query_bitmap_fixed(const bloom_filter *filter, const void *keys, size_t width,
                                size_t count, uint8_t *bitmap) {
    bytes_source source = fixed_source(keys, width, filter->plan.seed);
    return query_keys(filter, &source.base, count, bitmap, ANSWER_BITMAP);
}

void bloom_add_batch_u64(bloom_filter *filter, const uint64_t *keys, size_t count,
                         uint8_t *is_new) {
    key_source source = u64_source(keys);
    filter->kernel->add_batch(&filter->array, &source, count, is_new);
}

size_t bloom_query_batch_u64(const bloom_filter *filter, const uint64_t *keys, size_t count,
                             uint8_t *found) {
    key_source source = u64_source(keys);
    return query_keys(filter, &source, count, found, ANSWER_BYTES);
}

size_t bloom_query_bitmap_u64(const bloom_filter *filter, const uint64_t *keys, size_t count,
                              uint8_t *bitmap) {
    key_source source = u64_source(keys);
    return query_keys(filter, &source, count, bitmap, ANSWER_BITMAP);
}

void bloom_add_hashes(bloom_filter *filter, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    key_source source = hash_source(hashes);
    filter->kernel->add_batch(&filter->array, &source, count, is_new);
}

size_t bloom_query_hashes(const bloom_filter *filter, const uint64_t *hashes, size_t count,
                          uint8_t *found) {
    key_source source = hash_source(hashes);
    return query_keys(filter, &source, count, found, ANSWER_BYTES);
}
