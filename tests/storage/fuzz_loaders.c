/* libFuzzer target: whatever a loader accepts must be usable, and must serialise to the same bytes.
 */
#include <stdlib.h>
#include <string.h>

#include "loaders.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { SEAL = 56, RECORD = 64, KEYS = 40 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds) {
    if (!holds) abort();
}

/* Removes strangers, many of which are false positives. A copy checks the counts that are left. */
static void drain(bloom_counting *filter) {
    for (uint64_t number = 0; number < 10 * (uint64_t)KEYS; number++)
        (void)bloom_counting_remove_u64(filter, number);
    bloom_counting *copy;
    require(bloom_counting_copy(&copy, filter) != BLOOM_ERROR_DAMAGED);
    bloom_counting_destroy(copy);
}

static void use(any_filter *filter) {
    for (uint64_t number = 0; number < KEYS; number++) {
        any_key key = {number % 2 ? NULL : "a key", (size_t)number % 6, number};
        if (any_add(filter, key) == BLOOM_OK) require(any_query(filter, key));
    }
    (void)any_add_range(filter, 0, KEYS);
    if (filter->kind == BLOOM_KIND_COUNTING) drain(filter->handle);
    bloom_health health;
    any_health(filter, &health);
}

/* Keeps a forged rate from making a growing filter ask for gigabytes. */
static void *allocate_modestly(void *context, size_t size) {
    (void)context;
    return size <= 1 << 22 ? malloc(size) : NULL;
}

static void release(void *context, void *memory, size_t size) {
    (void)context, (void)size;
    free(memory);
}

static void load_every_way(const uint8_t *data, size_t size) {
    const bloom_allocator modest = {allocate_modestly, release, NULL};
    const bloom_filter *view;
    bloom_status in_place = bloom_view(&view, data, size);
    if (in_place == BLOOM_OK) {
        (void)bloom_query_u64(view, size);
        in_place = bloom_verify(view);
    }
    bloom_release(view);

    FOR_EACH_KIND(kind) {
        any_filter filter;
        bloom_status status = any_deserialize(&filter, kind, data, size, &modest);
        bool unclean = in_place == BLOOM_ERROR_UNCLEAN;
        if (kind == BLOOM_KIND_PLAIN) require(status == (unclean ? BLOOM_OK : in_place));
        if (status != BLOOM_OK) continue;

        uint8_t *again = malloc(size);
        require(again && any_serialize(&filter, again, size) == BLOOM_OK);
        if (unclean) memcpy(again + SEAL, data + SEAL, RECORD - SEAL);
        require(memcmp(again, data, size) == 0);
        free(again);
        use(&filter);
        any_destroy(&filter);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    load_every_way(data, size);
    if (size < RECORD) return 0;

    /* Mutations would never get past the checksums, so try with those put right too. */
    uint8_t *forged = malloc(size);
    require(forged);
    memcpy(forged, data, size);
    forge_checksums(forged, size);
    size_t header = RECORD * (1 + (size_t)forged[14]);
    if (header <= size && memcmp(forged + SEAL, "unclosed", 8) != 0) {
        uint64_t seal = XXH3_64bits(forged + header, size - header);
        for (size_t i = 0; i < 8; i++) forged[SEAL + i] = (uint8_t)(seal >> 8 * i);
    }
    load_every_way(forged, size);
    free(forged);
    return 0;
}
