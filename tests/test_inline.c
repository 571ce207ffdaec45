/* Inlined queries against the library's. It is built as C and as C++, and with and without the
 * vector instructions that the header uses, so it needs nothing but the library. */
#include <linebloom/inline.h>

#include <linebloom/file.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { KEYS = 3000 };

#define REQUIRE(condition) require(condition, #condition, __LINE__)

static void require(bool holds, const char *condition, int line) {
    if (holds) return;
    (void)fprintf(stderr, "line %d: %s\n", line, condition);
    exit(EXIT_FAILURE);
}

static bloom_filter *make(uint64_t blocks, uint32_t hashes, uint32_t blocks_per_key) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 1;
    options.bits = 512 * blocks;
    options.hashes = hashes;
    options.blocks_per_key = blocks_per_key;
    options.seed = blocks + hashes;
    bloom_filter *filter;
    REQUIRE(bloom_create_with(&filter, &options) == BLOOM_OK);
    return filter;
}

/* Returns how many keys were found. */
static unsigned compare(const bloom_inline *view, const bloom_filter *filter) {
    bloom_plan plan;
    bloom_get_plan(filter, &plan);
    unsigned found = 0;
    for (uint64_t key = 0; key < KEYS; key++) {
        uint64_t hash;
        bloom_hash_batch_u64(plan.seed, &key, 1, &hash);
        bool expected = bloom_query_u64(filter, key);
        bloom_inline_prefetch_hash(view, hash);
        REQUIRE(bloom_inline_query_u64(view, key) == expected);
        REQUIRE(bloom_inline_query_hash(view, hash) == expected);
        found += expected;
    }
    return found;
}

/* The filter is so full that many absent keys lack just one bit. */
static void check_shape(uint32_t hashes, uint32_t blocks_per_key) {
    enum { ADDED = KEYS / 3 };
    bloom_filter *filter = make(1 + ADDED * hashes / 700, hashes, blocks_per_key);
    bloom_inline view = bloom_inline_of(filter);
    for (uint64_t key = 0; key < ADDED; key++) bloom_add_u64(filter, key);
    unsigned found = compare(&view, filter);
    REQUIRE(found >= ADDED && found < KEYS);

    /* As if from a later release, whose layout this header does not know. */
    view.layout_ = 1000;
    view.count_ = 0;
    REQUIRE(compare(&view, filter) == found);

    /* A saved filter may lie at any address. */
    size_t size = bloom_serialized_size(filter);
    char *bytes = (char *)malloc(size + 1);
    REQUIRE(bytes && bloom_serialize(filter, bytes + 1, size) == BLOOM_OK);
    const bloom_filter *unaligned;
    REQUIRE(bloom_view(&unaligned, bytes + 1, size) == BLOOM_OK);
    view = bloom_inline_of(unaligned);
    REQUIRE(compare(&view, unaligned) == found);
    bloom_release(unaligned);
    free(bytes);
    bloom_destroy(filter);
}

static void *add_one_key(void *filter) {
    sched_yield();
    bloom_add_u64((bloom_filter *)filter, KEYS);
    return NULL;
}

/* If the compiler lifted the query out of the loop, this would never end. */
static void check_sees_other_threads(uint32_t blocks_per_key) {
    bloom_filter *filter = make(9, 8, blocks_per_key);
    bloom_set_concurrent(filter, true);
    const bloom_inline view = bloom_inline_of(filter);
    pthread_t adder;
    REQUIRE(pthread_create(&adder, NULL, add_one_key, filter) == 0);
    while (!bloom_inline_query_u64(&view, KEYS)) continue;
    REQUIRE(pthread_join(adder, NULL) == 0);
    bloom_destroy(filter);
}

int main(void) {
    REQUIRE(sizeof(bloom_inline) == 64);
#if defined(__AVX2__) && defined(__GNUC__)
    if (!__builtin_cpu_supports("avx2")) return puts("skipped: needs avx2") < 0;
#endif
    check_shape(8, BLOOM_HALF_BLOCK);
    for (uint32_t hashes = 1; hashes <= 16; hashes++) check_shape(hashes, 1);
    check_shape(12, 2);
    check_shape(30, 3);
    check_sees_other_threads(BLOOM_HALF_BLOCK);
    check_sees_other_threads(1);
    return EXIT_SUCCESS;
}
