/* Loading keys in bulk, on one thread or several, and asking in bulk.
 *
 * Adding to a filter of gigabytes mostly waits for memory. A loader gathers hashes by the part of
 * the filter that they go to, and adds each part's together, which waits much less. The
 * filter ends up with the bits that plain adds would have set.
 *
 * Hazards
 * - A key may be in the loader's buffer, and not found, until the loader is closed. Close every
 *   loader before you query, sync, save or destroy the filter.
 * - A loader is for one thread at a time. Any number of loaders may fill one filter together, with
 *   no need for bloom_set_concurrent. Other adds and queries may overlap them only if that is on.
 */
#ifndef LINEBLOOM_LOADER_H
#define LINEBLOOM_LOADER_H

#include <linebloom/bloom.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bloom_loader bloom_loader;

/* Takes at most `buffer_bytes` from the filter's allocator. 0 means the
 * default: half of the filter's size, up to 64 MiB. Where gathering would not pay, as in a filter
 * that fits the cache, it takes only a handle, and adds at once. It keeps `filter` until it is
 * closed. */
BLOOM_API bloom_status bloom_loader_create(bloom_loader **loader, bloom_filter *filter,
                                           size_t buffer_bytes) BLOOM_SYMBOL(loader_create);

/* Hashes under the filter's seed, as from bloom_hash_batch. Any count and any alignment. */
BLOOM_API void bloom_loader_add_hashes(bloom_loader *loader, const uint64_t *hashes, size_t count)
    BLOOM_SYMBOL(loader_add_hashes);

/* Adds what is left in the buffer, and ends the loader. NULL is allowed. */
BLOOM_API void bloom_loader_close(bloom_loader *loader) BLOOM_SYMBOL(loader_close);

/* bloom_query_hashes with the same gathering, where that pays: for two million hashes or more, and
 * a filter of 4 GiB or more. It then borrows up to 36 MiB from the filter's allocator, on the
 * calling thread. Otherwise, or if the memory is refused, it asks in order. */
BLOOM_API size_t bloom_query_bulk(const bloom_filter *filter, const uint64_t *hashes, size_t count,
                                  uint8_t *found) BLOOM_SYMBOL(query_bulk);

#ifdef __cplusplus
}
#endif

#endif
