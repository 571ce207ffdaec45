/* A filter from which keys can be removed (docs/counting.md).
 *
 * It is a plain filter with a count for each bit beside it, in about twice the memory. After any
 * adds, and removals of keys that were added, the plain part is bit for bit the plain filter of
 * the keys that remain. Queries are those of <linebloom/bloom.h>, on bloom_counting_filter.
 *
 * Hazards
 * - Remove only keys that you added. Removing a false positive takes counts that belong to other
 *   keys, and can lose them. No filter can tell, so a "yes" from a query is not enough.
 * - Every add counts: a key that was added twice stays until it is removed twice.
 * - Any add may need memory, and so can fail, even well below the capacity. Up to the capacity it
 *   needs very little. Past it, repeats included, memory grows fast.
 * - Calls that take a const filter, or its plain part, may run together; any other needs the
 *   filter to itself.
 */
#ifndef LINEBLOOM_COUNTING_H
#define LINEBLOOM_COUNTING_H

#include <linebloom/bloom.h>
#include <linebloom/file.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bloom_counting bloom_counting;

/* The size and options are those of the plain part; BLOOM_ERROR_OPTIONS unless flags is 0. End it
 * with bloom_counting_destroy. */
BLOOM_API bloom_status bloom_counting_create(bloom_counting **filter, uint64_t capacity, double fpr)
    BLOOM_SYMBOL(counting_create);
BLOOM_API bloom_status bloom_counting_create_with(bloom_counting **filter,
                                                  const bloom_options *options)
    BLOOM_SYMBOL(counting_create_with);

/* A filter in memory with the same counts, settings, form, kernel and allocator. */
BLOOM_API bloom_status bloom_counting_copy(bloom_counting **copy, const bloom_counting *filter)
    BLOOM_SYMBOL(counting_copy);

/* NULL is allowed. */
BLOOM_API void bloom_counting_destroy(bloom_counting *filter) BLOOM_SYMBOL(counting_destroy);

/* Forgets every key, and frees the side table. */
BLOOM_API void bloom_counting_clear(bloom_counting *filter) BLOOM_SYMBOL(counting_clear);

/* The plain part: lent until the filter is ended, and always current. Every query, select, copy,
 * fold, save and upload works on it. */
BLOOM_API const bloom_filter *bloom_counting_filter(const bloom_counting *filter)
    BLOOM_SYMBOL(counting_filter);

/* ---- Adding. Keys are as in <linebloom/bloom.h>. ----
 *
 * Counts that overflow go to a side table, and an add fails only if that cannot grow:
 * BLOOM_ERROR_MEMORY. That key is not added; all earlier ones remain. */

BLOOM_API bloom_status bloom_counting_add_bytes(bloom_counting *filter, const void *key,
                                                size_t length) BLOOM_SYMBOL(counting_add_bytes);
BLOOM_API bloom_status bloom_counting_add_u64(bloom_counting *filter, uint64_t key)
    BLOOM_SYMBOL(counting_add_u64);

/* A batch equals the single calls made in order, up to the first that fails. `done`, which may be
 * NULL, gets the number that succeeded. */
BLOOM_API bloom_status bloom_counting_add_batch(bloom_counting *filter, const char *const *keys,
                                                const size_t *lengths, size_t count, size_t *done)
    BLOOM_SYMBOL(counting_add_batch);
BLOOM_API bloom_status bloom_counting_add_hashes(bloom_counting *filter, const uint64_t *hashes,
                                                 size_t count, size_t *done)
    BLOOM_SYMBOL(counting_add_hashes);

/* ---- Removing ----
 *
 * These never allocate, and cannot fail. A key that is certainly absent is not removed, and changes
 * nothing: the single calls then return false. */

BLOOM_API bool bloom_counting_remove_bytes(bloom_counting *filter, const void *key, size_t length)
    BLOOM_SYMBOL(counting_remove_bytes);
BLOOM_API bool bloom_counting_remove_u64(bloom_counting *filter, uint64_t key)
    BLOOM_SYMBOL(counting_remove_u64);

/* A batch equals the single calls made in order, and returns how many keys it removed. `removed`,
 * which may be NULL, gets a 0 or 1 per key. */
BLOOM_API size_t bloom_counting_remove_batch(bloom_counting *filter, const char *const *keys,
                                             const size_t *lengths, size_t count, uint8_t *removed)
    BLOOM_SYMBOL(counting_remove_batch);
BLOOM_API size_t bloom_counting_remove_hashes(bloom_counting *filter, const uint64_t *hashes,
                                              size_t count, uint8_t *removed)
    BLOOM_SYMBOL(counting_remove_hashes);

/* ---- Description. For the settings, call bloom_get_plan on the plain part. ---- */

/* Adds less removals, exactly: repeats count. */
BLOOM_API uint64_t bloom_counting_get_total(const bloom_counting *filter)
    BLOOM_SYMBOL(counting_get_total);
BLOOM_API uint32_t bloom_counting_get_form(const bloom_counting *filter)
    BLOOM_SYMBOL(counting_get_form);

/* The bits, the counts and the side table. Removals leave room in that table for later adds. */
BLOOM_API size_t bloom_counting_size_bytes(const bloom_counting *filter)
    BLOOM_SYMBOL(counting_size_bytes);

/* That of the plain part, whose estimate is of distinct keys. */
BLOOM_API void bloom_counting_get_health(const bloom_counting *filter, bloom_health *health)
    BLOOM_SYMBOL(counting_get_health);

/* ---- Buffers and files, as in <linebloom/file.h> ----
 *
 * They hold the counts too. For readers, store the plain part alone, with bloom_save_file. */

/* Reads the counts, if any have overflowed. */
BLOOM_API size_t bloom_counting_serialized_size(const bloom_counting *filter)
    BLOOM_SYMBOL(counting_serialized_size);
BLOOM_API bloom_status bloom_counting_serialize(const bloom_counting *filter, void *buffer,
                                                size_t size) BLOOM_SYMBOL(counting_serialize);
BLOOM_API bloom_status bloom_counting_deserialize(bloom_counting **filter, const void *buffer,
                                                  size_t size, const bloom_allocator *allocator)
    BLOOM_SYMBOL(counting_deserialize);
BLOOM_API bloom_status bloom_counting_save_file(const bloom_counting *filter, const char *path,
                                                bloom_save_mode mode)
    BLOOM_SYMBOL(counting_save_file);
BLOOM_API bloom_status bloom_counting_load_file(bloom_counting **filter, const char *path,
                                                const bloom_allocator *allocator)
    BLOOM_SYMBOL(counting_load_file);

/* Read-only, and unchecked: see bloom_verify_file. Queries leave the counts on disk. End it with
 * bloom_counting_release. */
BLOOM_API bloom_status bloom_counting_map_file(const bloom_counting **filter, const char *path)
    BLOOM_SYMBOL(counting_map_file);
BLOOM_API void bloom_counting_release(const bloom_counting *filter) BLOOM_SYMBOL(counting_release);

#ifdef __cplusplus
}
#endif

#endif
