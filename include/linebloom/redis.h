/* One filter shared by many machines, on stock Redis or Redis Cluster. Link linebloom::redis.
 *
 * It has the same bits as a local filter with the same settings. docs/redis.md gives the key
 * layout and the server settings that the guarantees need.
 *
 * Hazards
 * - A handle serves one thread at a time, even for queries. Open one for each thread; any number
 *   may share a filter. After a fork, parent and child may each use and close a handle that was not
 *   in a call: the child gets connections of its own.
 * - Redis can lose data. An open handle reports a value that was evicted or deleted, but to
 *   bloom_redis_create an evicted filter may look like a free name. Adds that a restart or a
 *   failover rolled back cannot be noticed. With replicas=N, an add waits for N replicas.
 * - A call that fails with BLOOM_ERROR_CONNECTION, or for want of replicas, may have taken effect.
 *
 * Addresses, whose options are listed in docs/redis.md:
 *   redis://[[USER:]PASSWORD@]HOST[:PORT][,HOST...]/NAME[?db=N&...]   a server, or cluster nodes
 *   redis://HOST[/DATABASE]?filter=NAME                               a hosted service's URL
 *   rediss://HOST/NAME[?cacert=PATH&cert=PATH&key=PATH]               TLS
 *   redis[s]+sentinel://HOST[:PORT][,HOST...]/NAME?master=SET
 *   unix:///PATH?filter=NAME
 * An IPv6 host is in brackets. NAME has 1 to 512 bytes. In USER, PASSWORD, NAME, paths and options,
 * %XX stands for any byte but zero, so a percent sign is written %25. Write / and ? in a password
 * as %2F and %3F, and an @ after the host as %40.
 *
 * A call tries again until its time limit, unless that is hopeless or could give a wrong answer.
 * Besides the errors that it names, a call that talks to Redis may return:
 *   BLOOM_ERROR_CONNECTION     no server, no answer in time, or a certificate that fails its checks
 *   BLOOM_ERROR_SERVER         refused: a wrong password, a full or read-only server, too few
 *                              replicas
 *   BLOOM_ERROR_NOT_FOUND      there is no such filter, or it has expired or been removed
 *   BLOOM_ERROR_DAMAGED        a part of it is missing or wrong; clear, replace or remove it
 *   BLOOM_ERROR_REPLACED       it now has other settings, or was removed and made again; open it
 *                              again
 *   BLOOM_ERROR_NOT_A_FILTER, BLOOM_ERROR_NEWER_VERSION
 * A handle stays usable after any error, and reconnects by itself.
 */
#ifndef LINEBLOOM_REDIS_H
#define LINEBLOOM_REDIS_H

#include <linebloom/bloom.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bloom_redis bloom_redis;

/* Why this thread's latest failed call from this header failed, with the server's own words if it
 * gave any. It never holds a password, is never NULL, and lasts until the thread next makes a
 * call that returns a status.
 *
 * After bloom_redis_create, _create_with, _upload, _expire or _get_expiry has succeeded, it is
 * empty, or else a warning for the operator: the server's memory policy may evict this filter. */
BLOOM_API const char *bloom_redis_last_error(void) BLOOM_SYMBOL(redis_last_error);

/* ---- Making and opening ---- */

/* Start from BLOOM_REDIS_OPTIONS_INIT, or pass NULL for the defaults. A zero field is taken from
 * the environment variable beside it. What the address gives comes before both. The
 * struct only ever grows at the end. */
typedef struct bloom_redis_options {
    uint64_t struct_size;
    /* How long a call goes on trying while it makes no progress:
     * LINEBLOOM_REDIS_TIMEOUT_MS, or else 5,000. */
    uint64_t timeout_ms;
    const char *user;     /* LINEBLOOM_REDIS_USER */
    const char *password; /* LINEBLOOM_REDIS_PASSWORD */
} bloom_redis_options;

#define BLOOM_REDIS_OPTIONS_INIT                                                                   \
    { sizeof(bloom_redis_options), 0, NULL, NULL }

/* Makes an empty filter, and gives a handle that the caller ends with bloom_redis_close. When
 * clients race, one makes it and the others find it there. Redis spends memory on a part of the
 * filter only once a key falls in that part. bloom_redis_create uses BLOOM_SAVE_SHARE, for which
 * other settings, or another form, are BLOOM_ERROR_EXISTS. The flags and the allocator in `options`
 * are not used. BLOOM_HALF_BLOCK is BLOOM_ERROR_BLOCKS_PER_KEY, here and in an upload. */
BLOOM_API bloom_status bloom_redis_create(bloom_redis **filter, const char *address,
                                          uint64_t capacity, double fpr) BLOOM_SYMBOL(redis_create);
BLOOM_API bloom_status bloom_redis_create_with(bloom_redis **filter, const char *address,
                                               const bloom_options *options, bloom_save_mode mode,
                                               const bloom_redis_options *connection)
    BLOOM_SYMBOL(redis_create_with);

/* Reads only the settings, so it also opens a filter that has lost a part. */
BLOOM_API bloom_status bloom_redis_open(bloom_redis **filter, const char *address,
                                        const bloom_redis_options *connection)
    BLOOM_SYMBOL(redis_open);

/* The filter stays in Redis. NULL is allowed. */
BLOOM_API void bloom_redis_close(bloom_redis *filter) BLOOM_SYMBOL(redis_close);

/* These do not talk to Redis. */
BLOOM_API void bloom_redis_get_plan(const bloom_redis *filter, bloom_plan *plan)
    BLOOM_SYMBOL(redis_get_plan);
BLOOM_API uint32_t bloom_redis_get_form(const bloom_redis *filter) BLOOM_SYMBOL(redis_get_form);

/* ---- Keys ----
 *
 * As in bloom.h, a batch equals the single calls made in order, `lengths` may be NULL for C
 * strings, and `is_new` and `found` get a 0 or 1 per key, or may be NULL. Use batches: each call
 * waits for the network.
 *
 * Of any number of clients that add the same key at once, exactly one is told that it is new
 * (none, if it is a false positive). With blocks_per_key over 1, more than one may be.
 *
 * A failed query sets all of `found`, so that a failure never reads as "absent". A failed add may
 * have added some keys. It sets `is_new` for those that it added or may have added, and for no
 * others: act on those and then repeat the call, and no key is missed. */

BLOOM_API bloom_status bloom_redis_add_bytes(bloom_redis *filter, const void *key, size_t length,
                                             bool *is_new) BLOOM_SYMBOL(redis_add_bytes);
BLOOM_API bloom_status bloom_redis_query_bytes(bloom_redis *filter, const void *key, size_t length,
                                               bool *found) BLOOM_SYMBOL(redis_query_bytes);
BLOOM_API bloom_status bloom_redis_add_u64(bloom_redis *filter, uint64_t key, bool *is_new)
    BLOOM_SYMBOL(redis_add_u64);
BLOOM_API bloom_status bloom_redis_query_u64(bloom_redis *filter, uint64_t key, bool *found)
    BLOOM_SYMBOL(redis_query_u64);

BLOOM_API bloom_status bloom_redis_add_batch(bloom_redis *filter, const char *const *keys,
                                             const size_t *lengths, size_t count, uint8_t *is_new)
    BLOOM_SYMBOL(redis_add_batch);
BLOOM_API bloom_status bloom_redis_query_batch(bloom_redis *filter, const char *const *keys,
                                               const size_t *lengths, size_t count, uint8_t *found)
    BLOOM_SYMBOL(redis_query_batch);
BLOOM_API bloom_status bloom_redis_add_batch_fixed(bloom_redis *filter, const void *keys,
                                                   size_t width, size_t count, uint8_t *is_new)
    BLOOM_SYMBOL(redis_add_batch_fixed);
BLOOM_API bloom_status bloom_redis_query_batch_fixed(bloom_redis *filter, const void *keys,
                                                     size_t width, size_t count, uint8_t *found)
    BLOOM_SYMBOL(redis_query_batch_fixed);
BLOOM_API bloom_status bloom_redis_add_batch_u64(bloom_redis *filter, const uint64_t *keys,
                                                 size_t count, uint8_t *is_new)
    BLOOM_SYMBOL(redis_add_batch_u64);
BLOOM_API bloom_status bloom_redis_query_batch_u64(bloom_redis *filter, const uint64_t *keys,
                                                   size_t count, uint8_t *found)
    BLOOM_SYMBOL(redis_query_batch_u64);

/* Hashes under the seed in the filter's plan, as from bloom_hash_batch. */
BLOOM_API bloom_status bloom_redis_add_hashes(bloom_redis *filter, const uint64_t *hashes,
                                              size_t count, uint8_t *is_new)
    BLOOM_SYMBOL(redis_add_hashes);
BLOOM_API bloom_status bloom_redis_query_hashes(bloom_redis *filter, const uint64_t *hashes,
                                                size_t count, uint8_t *found)
    BLOOM_SYMBOL(redis_query_hashes);

/* ---- Whole filters ----
 *
 * These may overlap any calls by other clients. Clearing and replacing take effect in one step:
 * each batch sees the old bits or the new, and open handles follow if the settings are the same.
 * The expiry is kept. Redis holds both versions for a moment. Both wait for every replica that the
 * master knows of, so that a failover leaves the old filter or the new one, whole. */

/* Counts on the server, and checks that every part is there. */
BLOOM_API bloom_status bloom_redis_get_health(bloom_redis *filter, bloom_health *health)
    BLOOM_SYMBOL(redis_get_health);

/* Keeps the settings. */
BLOOM_API bloom_status bloom_redis_clear(bloom_redis *filter) BLOOM_SYMBOL(redis_clear);

/* All of the filter expires at one moment, this long from now by the server's clock; 0 means
 * never. Over a thousand years is BLOOM_ERROR_OPTIONS. After any other failure, call it again. */
BLOOM_API bloom_status bloom_redis_expire(bloom_redis *filter, uint64_t milliseconds)
    BLOOM_SYMBOL(redis_expire);

/* That moment as Unix time, or 0 for never. */
BLOOM_API bloom_status bloom_redis_get_expiry(bloom_redis *filter, uint64_t *unix_ms)
    BLOOM_SYMBOL(redis_get_expiry);

/* Stores the settings, form and bits of `source` under the address. A view or a mapping is
 * checked first, as by bloom_verify. */
BLOOM_API bloom_status bloom_redis_upload(const bloom_filter *source, const char *address,
                                          bloom_save_mode mode,
                                          const bloom_redis_options *connection)
    BLOOM_SYMBOL(redis_upload);

/* A filter in memory, which the caller ends with bloom_destroy. It holds at least every key whose
 * add had returned when this call began. `allocator` may be NULL for the system's. */
BLOOM_API bloom_status bloom_redis_download(bloom_filter **copy, bloom_redis *filter,
                                            const bloom_allocator *allocator)
    BLOOM_SYMBOL(redis_download);

/* Deletes the filter, damaged or not, and whatever an interrupted call left under its name. */
BLOOM_API bloom_status bloom_redis_remove(const char *address,
                                          const bloom_redis_options *connection)
    BLOOM_SYMBOL(redis_remove);

#ifdef __cplusplus
}
#endif

#endif
