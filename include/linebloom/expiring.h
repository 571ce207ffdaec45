/* A filter for "seen recently", in fixed memory (docs/growth.md).
 *
 * It has G generations of `capacity` keys each. Every add puts its key in the newest, whether or
 * not an older one has it. A rotation forgets the oldest and starts an empty one. It happens on
 * request, and when the newest is full and a key that it lacks is added. The overall rate stays
 * under the target for ever.
 *
 * A key is found until the G-th rotation after it was last added. So, rotations on request aside,
 * the filter always has
 * - the last `capacity` distinct keys that were added, and
 * - the keys of the last (G - 1) * capacity adds, repeats counted.
 * For "the last N distinct keys", take a capacity of N and two generations. More generations suit
 * rotating by the clock.
 *
 * Calls that take a const filter may run together; any other needs the filter to itself. Keys and
 * outputs are as in <linebloom/bloom.h>.
 */
#ifndef LINEBLOOM_EXPIRING_H
#define LINEBLOOM_EXPIRING_H

#include <linebloom/bloom.h>
#include <linebloom/file.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bloom_expiring bloom_expiring;

/* `generations` is from 2 to 64, or 0 for 2. End the filter with bloom_expiring_destroy. */
BLOOM_API bloom_status bloom_expiring_create(bloom_expiring **filter, uint64_t capacity, double fpr,
                                             uint32_t generations) BLOOM_SYMBOL(expiring_create);

/* Takes capacity, fpr (by default 1%), seed, form, allocator and blocks_per_key, which by default
 * is chosen to suit the rate. BLOOM_ERROR_OPTIONS unless bits, hashes and flags are 0. */
BLOOM_API bloom_status bloom_expiring_create_with(bloom_expiring **filter,
                                                  const bloom_options *options,
                                                  uint32_t generations)
    BLOOM_SYMBOL(expiring_create_with);

/* NULL is allowed. */
BLOOM_API void bloom_expiring_destroy(bloom_expiring *filter) BLOOM_SYMBOL(expiring_destroy);

/* Forgets every key, and the count of rotations. */
BLOOM_API void bloom_expiring_clear(bloom_expiring *filter) BLOOM_SYMBOL(expiring_clear);

BLOOM_API void bloom_expiring_rotate(bloom_expiring *filter) BLOOM_SYMBOL(expiring_rotate);

/* ---- Keys ----
 *
 * Adds cannot fail. A key is new when a query just before its add would not have found it. A query
 * does not refresh a key. */

BLOOM_API bool bloom_expiring_add_bytes(bloom_expiring *filter, const void *key, size_t length)
    BLOOM_SYMBOL(expiring_add_bytes);
BLOOM_API bool bloom_expiring_add_u64(bloom_expiring *filter, uint64_t key)
    BLOOM_SYMBOL(expiring_add_u64);
BLOOM_API bool bloom_expiring_query_bytes(const bloom_expiring *filter, const void *key,
                                          size_t length) BLOOM_SYMBOL(expiring_query_bytes);
BLOOM_API bool bloom_expiring_query_u64(const bloom_expiring *filter, uint64_t key)
    BLOOM_SYMBOL(expiring_query_u64);

/* A batch equals the single calls made in order, rotations included. */
BLOOM_API void bloom_expiring_add_batch(bloom_expiring *filter, const char *const *keys,
                                        const size_t *lengths, size_t count, uint8_t *is_new)
    BLOOM_SYMBOL(expiring_add_batch);
BLOOM_API void bloom_expiring_add_batch_fixed(bloom_expiring *filter, const void *keys,
                                              size_t width, size_t count, uint8_t *is_new)
    BLOOM_SYMBOL(expiring_add_batch_fixed);
BLOOM_API void bloom_expiring_add_batch_u64(bloom_expiring *filter, const uint64_t *keys,
                                            size_t count, uint8_t *is_new)
    BLOOM_SYMBOL(expiring_add_batch_u64);
BLOOM_API void bloom_expiring_add_hashes(bloom_expiring *filter, const uint64_t *hashes,
                                         size_t count, uint8_t *is_new)
    BLOOM_SYMBOL(expiring_add_hashes);

BLOOM_API size_t bloom_expiring_query_batch(const bloom_expiring *filter, const char *const *keys,
                                            const size_t *lengths, size_t count, uint8_t *found)
    BLOOM_SYMBOL(expiring_query_batch);
BLOOM_API size_t bloom_expiring_query_batch_fixed(const bloom_expiring *filter, const void *keys,
                                                  size_t width, size_t count, uint8_t *found)
    BLOOM_SYMBOL(expiring_query_batch_fixed);
BLOOM_API size_t bloom_expiring_query_batch_u64(const bloom_expiring *filter, const uint64_t *keys,
                                                size_t count, uint8_t *found)
    BLOOM_SYMBOL(expiring_query_batch_u64);
BLOOM_API size_t bloom_expiring_query_hashes(const bloom_expiring *filter, const uint64_t *hashes,
                                             size_t count, uint8_t *found)
    BLOOM_SYMBOL(expiring_query_hashes);

/* ---- Description ---- */

typedef struct bloom_expiring_info {
    uint64_t capacity;  /* of one generation */
    double fpr;         /* the overall target */
    uint64_t keys;      /* in the newest generation, which is full at `capacity` */
    uint64_t rotations; /* so far, whether requested or not */
    uint64_t seed;
    uint64_t generations;
} bloom_expiring_info;

BLOOM_API void bloom_expiring_get_info(const bloom_expiring *filter, bloom_expiring_info *info)
    BLOOM_SYMBOL(expiring_get_info);
BLOOM_API uint32_t bloom_expiring_get_form(const bloom_expiring *filter)
    BLOOM_SYMBOL(expiring_get_form);

/* The bit arrays of all the generations. */
BLOOM_API size_t bloom_expiring_size_bytes(const bloom_expiring *filter)
    BLOOM_SYMBOL(expiring_size_bytes);

/* Over all the generations; a key counts once for each that has it. Reads the whole filter. */
BLOOM_API void bloom_expiring_get_health(const bloom_expiring *filter, bloom_health *health)
    BLOOM_SYMBOL(expiring_get_health);

/* Generation 0 is the oldest; NULL past the last. It is lent until the filter next changes. */
BLOOM_API const bloom_filter *bloom_expiring_generation(const bloom_expiring *filter, size_t index)
    BLOOM_SYMBOL(expiring_generation);

/* ---- Buffers and files, as in <linebloom/file.h> ---- */

BLOOM_API size_t bloom_expiring_serialized_size(const bloom_expiring *filter)
    BLOOM_SYMBOL(expiring_serialized_size);
BLOOM_API bloom_status bloom_expiring_serialize(const bloom_expiring *filter, void *buffer,
                                                size_t size) BLOOM_SYMBOL(expiring_serialize);
BLOOM_API bloom_status bloom_expiring_deserialize(bloom_expiring **filter, const void *buffer,
                                                  size_t size, const bloom_allocator *allocator)
    BLOOM_SYMBOL(expiring_deserialize);
BLOOM_API bloom_status bloom_expiring_save_file(const bloom_expiring *filter, const char *path,
                                                bloom_save_mode mode)
    BLOOM_SYMBOL(expiring_save_file);
BLOOM_API bloom_status bloom_expiring_load_file(bloom_expiring **filter, const char *path,
                                                const bloom_allocator *allocator)
    BLOOM_SYMBOL(expiring_load_file);

/* Read-only, and unchecked: see bloom_verify_file. End it with bloom_expiring_release. */
BLOOM_API bloom_status bloom_expiring_map_file(const bloom_expiring **filter, const char *path)
    BLOOM_SYMBOL(expiring_map_file);
BLOOM_API void bloom_expiring_release(const bloom_expiring *filter) BLOOM_SYMBOL(expiring_release);

#ifdef __cplusplus
}
#endif

#endif
