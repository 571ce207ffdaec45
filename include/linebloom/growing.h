/* A filter for when the number of keys is unknown (docs/growth.md).
 *
 * When its newest layer is full it adds one with twice the capacity and a lower rate, so that the
 * overall rate stays under the target however many keys come. A query asks every layer.
 *
 * Calls that take a const filter may run together; any other needs the filter to itself. Keys and
 * outputs are as in <linebloom/bloom.h>.
 */
#ifndef LINEBLOOM_GROWING_H
#define LINEBLOOM_GROWING_H

#include <linebloom/bloom.h>
#include <linebloom/file.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bloom_growing bloom_growing;

/* `capacity` is that of the first layer, where 1 to 1,023 count as 1,024. `max_bytes` limits
 * bloom_growing_size_bytes, or is 0 for no limit; layers shrink to fit it, the first included, and
 * BLOOM_ERROR_FULL means that not even the smallest does. End it with bloom_growing_destroy. */
BLOOM_API bloom_status bloom_growing_create(bloom_growing **filter, uint64_t capacity, double fpr,
                                            uint64_t max_bytes) BLOOM_SYMBOL(growing_create);

/* Takes capacity, fpr (by default 1%), seed, form, allocator and blocks_per_key, which by default
 * is chosen for each layer. BLOOM_ERROR_OPTIONS unless bits, hashes and flags are 0. */
BLOOM_API bloom_status bloom_growing_create_with(bloom_growing **filter,
                                                 const bloom_options *options, uint64_t max_bytes)
    BLOOM_SYMBOL(growing_create_with);

/* NULL is allowed. */
BLOOM_API void bloom_growing_destroy(bloom_growing *filter) BLOOM_SYMBOL(growing_destroy);

/* Forgets every key, and frees every layer but the first. */
BLOOM_API void bloom_growing_clear(bloom_growing *filter) BLOOM_SYMBOL(growing_clear);

/* Changes the limit on layers yet to be made, as for a filter that is full or was loaded. */
BLOOM_API void bloom_growing_set_max_bytes(bloom_growing *filter, uint64_t max_bytes)
    BLOOM_SYMBOL(growing_set_max_bytes);

/* ---- Keys ----
 *
 * An add fails only when a new key needs a layer that cannot be made: BLOOM_ERROR_FULL at the
 * limit, BLOOM_ERROR_MEMORY, or BLOOM_ERROR_FPR_FLOOR when 64-bit hashes cannot keep the rate for
 * more keys. That key is not added; all earlier ones remain. `is_new` may be NULL. */

BLOOM_API bloom_status bloom_growing_add_bytes(bloom_growing *filter, const void *key,
                                               size_t length, bool *is_new)
    BLOOM_SYMBOL(growing_add_bytes);
BLOOM_API bloom_status bloom_growing_add_u64(bloom_growing *filter, uint64_t key, bool *is_new)
    BLOOM_SYMBOL(growing_add_u64);
BLOOM_API bool bloom_growing_query_bytes(const bloom_growing *filter, const void *key,
                                         size_t length) BLOOM_SYMBOL(growing_query_bytes);
BLOOM_API bool bloom_growing_query_u64(const bloom_growing *filter, uint64_t key)
    BLOOM_SYMBOL(growing_query_u64);

/* A batch equals the single calls made in order, up to the first that fails. `done`, which may be
 * NULL, gets the number that succeeded; `is_new` is undefined from there on. */
BLOOM_API bloom_status bloom_growing_add_batch(bloom_growing *filter, const char *const *keys,
                                               const size_t *lengths, size_t count, uint8_t *is_new,
                                               size_t *done) BLOOM_SYMBOL(growing_add_batch);
BLOOM_API bloom_status bloom_growing_add_batch_fixed(bloom_growing *filter, const void *keys,
                                                     size_t width, size_t count, uint8_t *is_new,
                                                     size_t *done)
    BLOOM_SYMBOL(growing_add_batch_fixed);
BLOOM_API bloom_status bloom_growing_add_batch_u64(bloom_growing *filter, const uint64_t *keys,
                                                   size_t count, uint8_t *is_new, size_t *done)
    BLOOM_SYMBOL(growing_add_batch_u64);
BLOOM_API bloom_status bloom_growing_add_hashes(bloom_growing *filter, const uint64_t *hashes,
                                                size_t count, uint8_t *is_new, size_t *done)
    BLOOM_SYMBOL(growing_add_hashes);

BLOOM_API size_t bloom_growing_query_batch(const bloom_growing *filter, const char *const *keys,
                                           const size_t *lengths, size_t count, uint8_t *found)
    BLOOM_SYMBOL(growing_query_batch);
BLOOM_API size_t bloom_growing_query_batch_fixed(const bloom_growing *filter, const void *keys,
                                                 size_t width, size_t count, uint8_t *found)
    BLOOM_SYMBOL(growing_query_batch_fixed);
BLOOM_API size_t bloom_growing_query_batch_u64(const bloom_growing *filter, const uint64_t *keys,
                                               size_t count, uint8_t *found)
    BLOOM_SYMBOL(growing_query_batch_u64);
BLOOM_API size_t bloom_growing_query_hashes(const bloom_growing *filter, const uint64_t *hashes,
                                            size_t count, uint8_t *found)
    BLOOM_SYMBOL(growing_query_hashes);

/* ---- Description ---- */

typedef struct bloom_growing_info {
    uint64_t capacity;  /* keys that the present layers take before another is needed */
    double fpr;         /* the overall target */
    uint64_t keys;      /* adds that were new */
    uint64_t max_bytes; /* 0 for no limit */
    uint64_t seed;
    uint64_t layers;
} bloom_growing_info;

BLOOM_API void bloom_growing_get_info(const bloom_growing *filter, bloom_growing_info *info)
    BLOOM_SYMBOL(growing_get_info);
BLOOM_API uint32_t bloom_growing_get_form(const bloom_growing *filter)
    BLOOM_SYMBOL(growing_get_form);

/* The bit arrays of all the layers. */
BLOOM_API size_t bloom_growing_size_bytes(const bloom_growing *filter)
    BLOOM_SYMBOL(growing_size_bytes);

/* Over all the layers. Reads the whole filter. */
BLOOM_API void bloom_growing_get_health(const bloom_growing *filter, bloom_health *health)
    BLOOM_SYMBOL(growing_get_health);

/* Layer 0 is the oldest; NULL past the last. It is lent until the filter is cleared or ended. */
BLOOM_API const bloom_filter *bloom_growing_layer(const bloom_growing *filter, size_t index)
    BLOOM_SYMBOL(growing_layer);

/* ---- Buffers and files, as in <linebloom/file.h> ---- */

BLOOM_API size_t bloom_growing_serialized_size(const bloom_growing *filter)
    BLOOM_SYMBOL(growing_serialized_size);
BLOOM_API bloom_status bloom_growing_serialize(const bloom_growing *filter, void *buffer,
                                               size_t size) BLOOM_SYMBOL(growing_serialize);
BLOOM_API bloom_status bloom_growing_deserialize(bloom_growing **filter, const void *buffer,
                                                 size_t size, const bloom_allocator *allocator)
    BLOOM_SYMBOL(growing_deserialize);
BLOOM_API bloom_status bloom_growing_save_file(const bloom_growing *filter, const char *path,
                                               bloom_save_mode mode)
    BLOOM_SYMBOL(growing_save_file);
BLOOM_API bloom_status bloom_growing_load_file(bloom_growing **filter, const char *path,
                                               const bloom_allocator *allocator)
    BLOOM_SYMBOL(growing_load_file);

/* Read-only, and unchecked: see bloom_verify_file. End it with bloom_growing_release. */
BLOOM_API bloom_status bloom_growing_map_file(const bloom_growing **filter, const char *path)
    BLOOM_SYMBOL(growing_map_file);
BLOOM_API void bloom_growing_release(const bloom_growing *filter) BLOOM_SYMBOL(growing_release);

#ifdef __cplusplus
}
#endif

#endif
