#include "query.h"

#include <string.h>

#include "hashing.h"

enum { QUERY_SLICE = 512 };

/* Overwrites `hashes`. */
static size_t screen_slice(const bloom_filter *filter, uint64_t *hashes, size_t count,
                           uint8_t *found, answer_form form) {
    const kernel *run = filter->kernel;
    block_array screen = first_round_of(&filter->array);
    key_source source = hash_source(hashes);
    uint8_t passed[QUERY_SLICE / 8];
    if (found) memset(found, 0, form == ANSWER_BITMAP ? (count + 7) / 8 : count);
    if (run->query_batch(&screen, &source, count, passed, ANSWER_BITMAP) == 0) return 0;

    uint32_t places[QUERY_SLICE];
    size_t suspects = run->list_rows(passed, count, 0, places);
    for (size_t i = 0; i < suspects; i++) hashes[i] = hashes[places[i]];
    uint8_t confirmed[QUERY_SLICE];
    size_t hits = run->query_batch(&filter->array, &source, suspects, confirmed, ANSWER_BYTES);
    if (found && form == ANSWER_BYTES) {
        for (size_t i = 0; i < suspects; i++) found[places[i]] = confirmed[i];
    } else if (found) {
        for (size_t i = 0; i < suspects; i++) {
            found[places[i] / 8] |= (uint8_t)(confirmed[i] << places[i] % 8);
        }
    }
    return hits;
}

size_t linebloom_query_screened(const bloom_filter *filter, const key_source *keys, size_t count,
                                uint8_t *found, answer_form form) {
    uint64_t hashes[QUERY_SLICE];
    size_t total = 0;
    bool mostly_absent = true;
    for (size_t first = 0; first < count; first += QUERY_SLICE) {
        size_t length = count - first < QUERY_SLICE ? count - first : QUERY_SLICE;
        uint8_t *out = found ? found + (form == ANSWER_BITMAP ? first / 8 : first) : NULL;
        linebloom_hash_keys_on(filter->kernel, filter->plan.seed, keys, first, length, hashes);
        key_source source = hash_source(hashes);
        size_t hits = mostly_absent
                          ? screen_slice(filter, hashes, length, out, form)
                          : filter->kernel->query_batch(&filter->array, &source, length, out, form);

        /* Screening costs about one block a key, and saves all of an absent key's. */
        mostly_absent = (length - hits) * filter->array.blocks_per_key > length + length / 4;
        total += hits;
    }
    return total;
}

/* ---- Cold queries. Threads may race over the count and the advice, which are only hints. ---- */

/* True if there are few enough keys that read-ahead has been turned off for them. */
static bool begin_cold_query(backing_store *backing, size_t count) {
    int left = atomic_load_explicit(&backing->cold_keys, memory_order_relaxed);
    bool is_few = count <= (size_t)left;
    atomic_store_explicit(&backing->cold_keys, is_few ? left - (int)count : 0,
                          memory_order_relaxed);
    if (is_few) backing->set_read_ahead(backing, false);
    return is_few;
}

bool linebloom_query_cold_hash(const bloom_filter *filter, uint64_t hash) {
    bool is_off = begin_cold_query(filter->backing, 1);
    bool found = filter->single.query_hash(&filter->array, hash);
    if (is_off) filter->backing->set_read_ahead(filter->backing, true);
    return found;
}

size_t linebloom_query_cold_keys(const bloom_filter *filter, const key_source *keys, size_t count,
                                 uint8_t *found, answer_form form) {
    bool is_off = begin_cold_query(filter->backing, count);
    size_t hits = query_warm_keys(filter, keys, count, found, form);
    if (is_off) filter->backing->set_read_ahead(filter->backing, true);
    return hits;
}
