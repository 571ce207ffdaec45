/* Loaders and bulk queries give what the plain calls give. */
#include <linebloom/loader.h>

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "filter.h"
#include "support.h"

/* Just over the size from which a loader gathers, with a last range that is not whole. */
enum { LARGE_BLOCKS = (16 << 20) / 64 + 77, KEYS = 40000, SMALL_BUFFER = 80 << 10, THREADS = 4 };

static void load(bloom_filter *filter, size_t buffer_bytes, const uint64_t *hashes, size_t count,
                 uint64_t random) {
    bloom_loader *loader;
    if (bloom_loader_create(&loader, filter, buffer_bytes) != BLOOM_OK) abort();
    for (size_t done = 0; done < count;) {
        size_t part = random_below(300, &random);
        if (part > count - done) part = count - done;
        bloom_loader_add_hashes(loader, hashes + done, part);
        done += part;
    }
    bloom_loader_close(loader);
}

static void check_loading(uint64_t blocks, uint32_t bits, uint32_t blocks_per_key,
                          size_t buffer_bytes, const uint64_t *hashes) {
    bloom_filter *loaded = must_create_shaped(blocks, bits, blocks_per_key, 0);
    bloom_filter *serial = must_create_shaped(blocks, bits, blocks_per_key, 0);
    load(loaded, buffer_bytes, hashes, KEYS, bits);
    bloom_add_hashes(serial, hashes, KEYS, NULL);
    assert_true(bloom_equal(loaded, serial));
    bloom_destroy(loaded);
    bloom_destroy(serial);
}

static void a_loader_sets_the_bits_of_plain_adds(void **state) {
    (void)state;
    uint64_t *hashes = random_keys(KEYS, 1);
    check_loading(1000, 7, 1, 0, hashes);
    check_loading(LARGE_BLOCKS, 7, 1, 1, hashes);
    check_loading(LARGE_BLOCKS, 7, 1, 0, hashes);
    check_loading(LARGE_BLOCKS, 13, 1, SMALL_BUFFER, hashes);
    check_loading(LARGE_BLOCKS, 15, 3, SMALL_BUFFER, hashes);
    check_loading(LARGE_BLOCKS, 20, 2, SIZE_MAX, hashes);
    check_loading(1000, 8, BLOOM_HALF_BLOCK, 0, hashes);
    check_loading(LARGE_BLOCKS, 8, BLOOM_HALF_BLOCK, SMALL_BUFFER, hashes);
    free(hashes);
}

/* As when a key is repeated, or the hashes come sorted: whole steps land in one bin. */
static void hashes_may_crowd_into_one_range(void **state) {
    (void)state;
    uint64_t *hashes = random_keys(KEYS, 2);
    for (size_t i = 0; i < KEYS; i++) {
        if (i % 1000 < 900) hashes[i] = i < KEYS / 2 ? hashes[i] >> 12 : ~(hashes[i] >> 14);
    }
    check_loading(LARGE_BLOCKS, 7, 1, SMALL_BUFFER, hashes);
    check_loading(LARGE_BLOCKS, 7, 1, 4 << 20, hashes);
    free(hashes);
}

static void a_loader_keeps_to_its_buffer(void **state) {
    (void)state;
    counting_allocator counter;
    init_counting_allocator(&counter, SIZE_MAX);
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = (uint64_t)LARGE_BLOCKS * 512;
    options.allocator = &counter.allocator;
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &options));
    size_t before = counter.live_bytes;

    bloom_loader *loader;
    for (size_t buffer = 100; buffer < 2 << 20; buffer += buffer / 3) {
        assert_ok(bloom_loader_create(&loader, filter, buffer));
        assert_in_range(counter.live_bytes - before, buffer < SMALL_BUFFER ? 1 : buffer / 2,
                        buffer);
        bloom_loader_add_hashes(loader, NULL, 0);
        bloom_loader_close(loader);
        assert_int_equal(counter.live_bytes, before);
    }
    counter.allowed = counter.calls;
    assert_int_equal(bloom_loader_create(&loader, filter, 0), BLOOM_ERROR_MEMORY);
    assert_null(loader);
    assert_int_equal(bloom_loader_create(&loader, NULL, 0), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_loader_create(NULL, filter, 0), BLOOM_ERROR_NULL);
    bloom_loader_close(NULL);
    bloom_destroy(filter);
}

typedef struct worker {
    pthread_t thread;
    bloom_filter *filter;
    size_t buffer_bytes;
    const uint64_t *hashes;
} worker;

static void *work(void *argument) {
    const worker *self = argument;
    load(self->filter, self->buffer_bytes, self->hashes, KEYS, self->buffer_bytes);
    return NULL;
}

/* The keys crowd into a few hundred blocks, at the border of two ranges, with one bit each. So a
 * missing lock soon loses one. The first loader has no buffer, and the others' differ. */
static void check_threads(uint64_t blocks) {
    uint64_t *hashes = random_keys(THREADS * KEYS, blocks);
    uint64_t border = UINT64_MAX / blocks * 4096;
    for (size_t i = 0; blocks > 4096 && i < THREADS * KEYS; i++) {
        hashes[i] = border + (hashes[i] >> 10) - (UINT64_MAX >> 11);
    }
    bloom_filter *loaded = must_create_shaped(blocks, 1, 1, 0);
    worker workers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        workers[i] = (worker){
            .filter = loaded, .buffer_bytes = 1 + i * SMALL_BUFFER, .hashes = hashes + i * KEYS};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) assert_int_equal(pthread_join(workers[i].thread, NULL), 0);

    bloom_filter *serial = must_create_shaped(blocks, 1, 1, 0);
    bloom_add_hashes(serial, hashes, THREADS * KEYS, NULL);
    assert_true(bloom_equal(loaded, serial));
    bloom_destroy(loaded);
    bloom_destroy(serial);
    free(hashes);
}

static void loaders_on_threads_build_the_serial_filter(void **state) {
    (void)state;
    check_threads(300);
    check_threads(LARGE_BLOCKS);
}

/* All 64 bits of this hash would choose the first block of range 1, but its top 32 choose the last
 * half of range 0. Range 1 is locked, so a loader that took the wrong lock would wait for ever. */
static void a_half_is_added_under_the_lock_of_its_own_range(void **state) {
    (void)state;
    uint64_t hash = (UINT64_C(4096) << 32) / LARGE_BLOCKS << 32 | UINT32_MAX;
    assert_int_equal(block_of(hash, LARGE_BLOCKS), 4096);
    assert_int_equal(half_of(hash, LARGE_BLOCKS), 2 * 4096 - 1);
    bloom_filter *filter = must_create_shaped(LARGE_BLOCKS, 8, BLOOM_HALF_BLOCK, 0);
    atomic_store(&filter->locks.held[0], 2);
    load(filter, SMALL_BUFFER, &hash, 1, 1);
    assert_int_equal(bloom_query_hashes(filter, &hash, 1, NULL), 1);
    bloom_destroy(filter);
}

/* The keys keep to a few pages of each of 16 bins, so little of the filter becomes real memory.
 * A 32-bit system has no filter large enough to sort for. */
static void a_bulk_query_answers_as_a_batch_does(void **state) {
    (void)state;
    enum { ASKED = (4 << 20) + 13, ADDED = 5000 };
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = SIZE_MAX > UINT32_MAX ? UINT64_C(32) << 30 : 1 << 30;
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &options));

    uint64_t *hashes = random_keys(ASKED, 3);
    uint64_t random = 4;
    for (size_t i = 0; i < ASKED; i++) {
        hashes[i] &= UINT64_C(0xa5) << 56 | (UINT64_MAX / options.bits << 13 | 0x1fff);
        if (i >= ADDED && hashes[i] % 3 == 0) hashes[i] = hashes[random_below(ADDED, &random)];
    }
    bloom_add_hashes(filter, hashes, ADDED, NULL);
    uint8_t *expected = must_allocate(ASKED);
    uint8_t *found = memset(must_allocate(ASKED), 2, ASKED);
    size_t hits = bloom_query_hashes(filter, hashes, ASKED, expected);
    assert_in_range(hits, ASKED / 4, ASKED / 2);
    assert_int_equal(bloom_query_bulk(filter, hashes, ASKED, found), hits);
    assert_int_equal(memcmp(found, expected, ASKED), 0);
    assert_int_equal(bloom_query_bulk(filter, hashes, ASKED, NULL), hits);
    assert_int_equal(bloom_query_bulk(filter, hashes, ADDED, found), ADDED);
    assert_int_equal(bloom_query_bulk(filter, NULL, 0, NULL), 0);
    free(found);
    free(expected);
    free(hashes);
    bloom_destroy(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_loader_sets_the_bits_of_plain_adds),
        cmocka_unit_test(hashes_may_crowd_into_one_range),
        cmocka_unit_test(a_loader_keeps_to_its_buffer),
        cmocka_unit_test(loaders_on_threads_build_the_serial_filter),
        cmocka_unit_test(a_half_is_added_under_the_lock_of_its_own_range),
        cmocka_unit_test(a_bulk_query_answers_as_a_batch_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
