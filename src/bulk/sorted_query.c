/* Asking in bulk: the hashes are sorted by their top byte, and so by their first block, for the
 * reason in loader.c. The sort is stable, so replaying it finds each key's answer. */
#include <linebloom/loader.h>

#include "allocate.h"
#include "filter.h"
#include "simd/words.h"

/* With fewer hashes, or a smaller filter, sorting costs more than it saves. */
enum { BINS = 256, SLICE_HASHES = 4 << 20, FEWEST_HASHES = 2000000 };
#define LEAST_FILTER_BYTES (UINT64_C(4) << 30)

/* Where the hashes of each bin start. */
static void find_starts(const uint64_t *hashes, size_t count, uint32_t starts[BINS]) {
    uint32_t sizes[BINS] = {0};
    for (size_t i = 0; i < count; i++) sizes[load_word(hashes, i) >> 56]++;
    uint32_t start = 0;
    for (unsigned bin = 0; bin < BINS; start += sizes[bin++]) starts[bin] = start;
}

/* In steps, as the loader gathers. */
static void sort(const uint64_t *hashes, size_t count, uint32_t next[BINS], uint64_t *sorted) {
    size_t first = 0;
    for (; first + GROUP_KEYS <= count; first += GROUP_KEYS) {
        uint32_t places[GROUP_KEYS];
        UNROLL
        for (unsigned i = 0; i < GROUP_KEYS; i++) {
            places[i] = (uint32_t)(load_word(hashes, first + i) >> 56);
        }
        UNROLL
        for (unsigned i = 0; i < GROUP_KEYS; i++) places[i] = next[places[i]]++;
        UNROLL
        for (unsigned i = 0; i < GROUP_KEYS; i++) {
            sorted[places[i]] = load_word(hashes, first + i);
            PREFETCH(sorted + places[i] + GROUP_KEYS);
        }
    }
    for (; first < count; first++) {
        uint64_t hash = load_word(hashes, first);
        sorted[next[hash >> 56]++] = hash;
    }
}

/* `sorted` has room for a hash and an answer for each key. */
static size_t query_slice(const bloom_filter *filter, const uint64_t *hashes, size_t count,
                          uint8_t *found, uint64_t *sorted) {
    uint32_t starts[BINS];
    uint32_t next[BINS];
    find_starts(hashes, count, starts);
    memcpy(next, starts, sizeof next);
    sort(hashes, count, next, sorted);

    uint8_t *answers = (uint8_t *)(sorted + count);
    size_t hits = bloom_query_hashes(filter, sorted, count, found ? answers : NULL);
    for (size_t i = 0; found && i < count; i++) {
        found[i] = answers[starts[load_word(hashes, i) >> 56]++];
    }
    return hits;
}

size_t bloom_query_bulk(const bloom_filter *filter, const uint64_t *hashes, size_t count,
                        uint8_t *found) {
    size_t slices = count / SLICE_HASHES + (count % SLICE_HASHES != 0);
    bool pays = count >= FEWEST_HASHES && filter->plan.bytes >= LEAST_FILTER_BYTES;
    size_t slice = pays ? (count + slices - 1) / slices : 0;
    size_t size = slice * (sizeof(uint64_t) + 1);
    uint64_t *sorted = pays ? linebloom_allocate(&filter->allocator, size) : NULL;
    if (!sorted) return bloom_query_hashes(filter, hashes, count, found);

    size_t hits = 0;
    for (size_t first = 0; first < count; first += slice) {
        hits += query_slice(filter, hashes + first, count - first < slice ? count - first : slice,
                            found ? found + first : NULL, sorted);
    }
    linebloom_release(&filter->allocator, sorted, size);
    return hits;
}
