#include "loaders.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

typedef struct kind_calls {
    const char *sample;
    bloom_status (*create)(void **made, const bloom_options *options);
    bloom_status (*add_hashes)(void *filter, const uint64_t *hashes, size_t count);
    size_t (*query_hashes)(const void *filter, const uint64_t *hashes, size_t count);
    const bloom_filter *(*part)(const void *filter);

    bloom_status (*deserialize)(void **made, const void *bytes, size_t size,
                                const bloom_allocator *allocator);
    bloom_status (*load)(void **made, const char *path, const bloom_allocator *allocator);
    bloom_status (*map)(void **made, const char *path);
    bloom_status (*serialize)(const void *filter, void *buffer, size_t size);
    bloom_status (*save)(const void *filter, const char *path, bloom_save_mode mode);
    void (*health)(const void *filter, bloom_health *health);
    void (*release)(const void *filter);
} kind_calls;

/* Runs a call that makes `filter`, and hands that over in `*made`. */
#define MAKE(type, call)                                                                           \
    type *filter = (void *)made; /* not NULL, so that a failure has to clear it */                 \
    bloom_status status = call;                                                                    \
    *made = (void *)filter;                                                                        \
    return status

/* The calls that every kind spells alike. */
#define DEFINE_CALLS(name, prefix, type)                                                           \
    static bloom_status name##_deserialize(void **made, const void *bytes, size_t size,            \
                                           const bloom_allocator *allocator) {                     \
        MAKE(type, prefix##_deserialize(&filter, bytes, size, allocator));                         \
    }                                                                                              \
    static bloom_status name##_load(void **made, const char *path,                                 \
                                    const bloom_allocator *allocator) {                            \
        MAKE(type, prefix##_load_file(&filter, path, allocator));                                  \
    }                                                                                              \
    static bloom_status name##_map(void **made, const char *path) {                                \
        MAKE(const type, prefix##_map_file(&filter, path));                                        \
    }                                                                                              \
    static bloom_status name##_serialize(const void *filter, void *buffer, size_t size) {          \
        return prefix##_serialize(filter, buffer, size);                                           \
    }                                                                                              \
    static bloom_status name##_save(const void *filter, const char *path, bloom_save_mode mode) {  \
        return prefix##_save_file(filter, path, mode);                                             \
    }                                                                                              \
    static void name##_health(const void *filter, bloom_health *health) {                          \
        prefix##_get_health(filter, health);                                                       \
    }                                                                                              \
    static void name##_release(const void *filter) {                                               \
        prefix##_release(filter);                                                                  \
    }

#define ROW(name, sample)                                                                          \
    {                                                                                              \
        sample, name##_create, name##_add, name##_query, name##_part, name##_deserialize,          \
            name##_load, name##_map, name##_serialize, name##_save, name##_health, name##_release  \
    }

/* ---- Plain ---- */

DEFINE_CALLS(plain, bloom, bloom_filter)

static bloom_status plain_create(void **made, const bloom_options *options) {
    MAKE(bloom_filter, bloom_create_with(&filter, options));
}

static bloom_status plain_add(void *filter, const uint64_t *hashes, size_t count) {
    bloom_add_hashes(filter, hashes, count, NULL);
    return BLOOM_OK;
}

static size_t plain_query(const void *filter, const uint64_t *hashes, size_t count) {
    return bloom_query_hashes(filter, hashes, count, NULL);
}

static const bloom_filter *plain_part(const void *filter) {
    return filter;
}

/* ---- Growing ---- */

DEFINE_CALLS(growing, bloom_growing, bloom_growing)

static bloom_status growing_create(void **made, const bloom_options *options) {
    MAKE(bloom_growing, bloom_growing_create_with(&filter, options, 1000000));
}

static bloom_status growing_add(void *filter, const uint64_t *hashes, size_t count) {
    return bloom_growing_add_hashes(filter, hashes, count, NULL, NULL);
}

static size_t growing_query(const void *filter, const uint64_t *hashes, size_t count) {
    return bloom_growing_query_hashes(filter, hashes, count, NULL);
}

static const bloom_filter *growing_part(const void *filter) {
    return bloom_growing_layer(filter, 0);
}

/* ---- Expiring ---- */

DEFINE_CALLS(expiring, bloom_expiring, bloom_expiring)

static bloom_status expiring_create(void **made, const bloom_options *options) {
    MAKE(bloom_expiring, bloom_expiring_create_with(&filter, options, 3));
}

static bloom_status expiring_add(void *filter, const uint64_t *hashes, size_t count) {
    bloom_expiring_add_hashes(filter, hashes, count, NULL);
    return BLOOM_OK;
}

static size_t expiring_query(const void *filter, const uint64_t *hashes, size_t count) {
    return bloom_expiring_query_hashes(filter, hashes, count, NULL);
}

static const bloom_filter *expiring_part(const void *filter) {
    return bloom_expiring_generation(filter, 0);
}

/* ---- Counting ---- */

DEFINE_CALLS(counting, bloom_counting, bloom_counting)

static bloom_status counting_create(void **made, const bloom_options *options) {
    MAKE(bloom_counting, bloom_counting_create_with(&filter, options));
}

static bloom_status counting_add(void *filter, const uint64_t *hashes, size_t count) {
    return bloom_counting_add_hashes(filter, hashes, count, NULL);
}

static size_t counting_query(const void *filter, const uint64_t *hashes, size_t count) {
    return bloom_query_hashes(bloom_counting_filter(filter), hashes, count, NULL);
}

static const bloom_filter *counting_part(const void *filter) {
    return bloom_counting_filter(filter);
}

/* ---- Any kind ---- */

static const kind_calls kinds[] = {
    [BLOOM_KIND_PLAIN] = ROW(plain, "one-round"),
    [BLOOM_KIND_GROWING] = ROW(growing, "growing"),
    [BLOOM_KIND_EXPIRING] = ROW(expiring, "expiring"),
    [BLOOM_KIND_COUNTING] = ROW(counting, "counting"),
};

bool is_known_kind(bloom_kind kind) {
    return (size_t)kind < sizeof kinds / sizeof *kinds;
}

const char *sample_of(bloom_kind kind) {
    return kinds[kind].sample;
}

bloom_status any_create(any_filter *filter, bloom_kind kind, const bloom_options *options) {
    filter->kind = kind;
    return kinds[kind].create(&filter->handle, options);
}

bloom_status any_deserialize(any_filter *filter, bloom_kind kind, const void *bytes, size_t size,
                             const bloom_allocator *allocator) {
    filter->kind = kind;
    return kinds[kind].deserialize(&filter->handle, bytes, size, allocator);
}

bloom_status any_load(any_filter *filter, bloom_kind kind, const char *path,
                      const bloom_allocator *allocator) {
    filter->kind = kind;
    return kinds[kind].load(&filter->handle, path, allocator);
}

bloom_status any_map(any_filter *filter, bloom_kind kind, const char *path) {
    filter->kind = kind;
    return kinds[kind].map(&filter->handle, path);
}

const bloom_filter *any_part(const any_filter *filter) {
    return kinds[filter->kind].part(filter->handle);
}

static uint64_t seed_of(const any_filter *filter) {
    bloom_plan plan;
    bloom_get_plan(any_part(filter), &plan);
    return plan.seed;
}

static uint64_t hash_of(const any_filter *filter, any_key key) {
    uint64_t hash;
    if (key.text) {
        bloom_hash_batch(seed_of(filter), &key.text, &key.length, 1, &hash);
    } else {
        bloom_hash_batch_u64(seed_of(filter), &key.number, 1, &hash);
    }
    return hash;
}

bloom_status any_add(any_filter *filter, any_key key) {
    uint64_t hash = hash_of(filter, key);
    return kinds[filter->kind].add_hashes(filter->handle, &hash, 1);
}

bool any_query(const any_filter *filter, any_key key) {
    uint64_t hash = hash_of(filter, key);
    return kinds[filter->kind].query_hashes(filter->handle, &hash, 1) == 1;
}

enum { BATCH = 256 };

static size_t hash_range(const any_filter *filter, uint64_t first, uint64_t end, uint64_t *hashes) {
    size_t count = end - first < BATCH ? (size_t)(end - first) : BATCH;
    for (size_t i = 0; i < count; i++) hashes[i] = first + i;
    bloom_hash_batch_u64(seed_of(filter), hashes, count, hashes);
    return count;
}

bloom_status any_add_range(any_filter *filter, uint64_t first, uint64_t end) {
    bloom_status status = BLOOM_OK;
    for (uint64_t hashes[BATCH]; first < end && status == BLOOM_OK; first += BATCH) {
        size_t count = hash_range(filter, first, end, hashes);
        status = kinds[filter->kind].add_hashes(filter->handle, hashes, count);
    }
    return status;
}

bool any_has_range(const any_filter *filter, uint64_t first, uint64_t end) {
    for (uint64_t hashes[BATCH]; first < end; first += BATCH) {
        size_t count = hash_range(filter, first, end, hashes);
        if (kinds[filter->kind].query_hashes(filter->handle, hashes, count) != count) return false;
    }
    return true;
}

void any_health(const any_filter *filter, bloom_health *health) {
    kinds[filter->kind].health(filter->handle, health);
}

bloom_status any_serialize(const any_filter *filter, void *buffer, size_t size) {
    return kinds[filter->kind].serialize(filter->handle, buffer, size);
}

bloom_status any_save(const any_filter *filter, const char *path) {
    return kinds[filter->kind].save(filter->handle, path, BLOOM_SAVE_REPLACE);
}

bloom_status any_save_new(const any_filter *filter, const char *path) {
    return kinds[filter->kind].save(filter->handle, path, BLOOM_SAVE_NEW);
}

void any_destroy(any_filter *filter) {
    kinds[filter->kind].release(filter->handle);
    filter->handle = NULL;
}

void forge_checksums(uint8_t *bytes, size_t size) {
    if (size < 64) return;
    size_t layers = bytes[14] + 256U * bytes[15];
    uint64_t checksum = 0;
    for (size_t record = 0; record <= layers && record < size / 64; record++) {
        size_t covered = record == 0 ? 48 : 56;
        checksum = XXH3_64bits_withSeed(bytes + 64 * record, covered, checksum);
        for (size_t i = 0; i < 8; i++)
            bytes[64 * record + covered + i] = (uint8_t)(checksum >> 8 * i);
    }
}
