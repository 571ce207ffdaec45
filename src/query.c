#include "query.h"

#include <string.h>

#include "hashing.h"

enum { SLICE_KEYS = 512 };

/* Overwrites `hashes`. */
static size_t screen_slice(const bloom_filter *filter, uint64_t *hashes, size_t count,
                           uint8_t *found, answer_form form) {
    const kernel *run = filter->kernel;
    block_array screen = first_round_of(&filter->array);
    key_source source = hash_source(hashes);
    uint8_t passed[SLICE_KEYS / 8];
    if (found) memset(found, 0, form == ANSWER_BITMAP ? (count + 7) / 8 : count);
    if (run->query_batch(&screen, &source, count, passed, ANSWER_BITMAP) == 0) return 0;

    uint32_t places[SLICE_KEYS];
    size_t suspects = run->list_rows(passed, count, 0, places);
    for (size_t i = 0; i < suspects; i++) hashes[i] = hashes[places[i]];
    uint8_t confirmed[SLICE_KEYS];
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
    uint64_t hashes[SLICE_KEYS];
    size_t total = 0;
    bool mostly_absent = true;
    for (size_t first = 0; first < count; first += SLICE_KEYS) {
        size_t length = count - first < SLICE_KEYS ? count - first : SLICE_KEYS;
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
