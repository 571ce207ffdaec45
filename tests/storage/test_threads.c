/* What the headers allow threads to do at once. ThreadSanitizer runs these too. Workers only count
 * what went wrong, since cmocka is not thread-safe. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

#include <linebloom/loader.h>

#include "fixtures.h"
#include "loaders.h"

enum { THREADS = 4, KEYS = 4000 };

typedef struct worker {
    pthread_t thread;
    void *shared;
    unsigned number;
    unsigned faults;
} worker;

static void run_workers(void *(*work)(void *), void *shared) {
    worker workers[THREADS];
    for (unsigned i = 0; i < THREADS; i++) {
        workers[i] = (worker){.number = i, .shared = shared};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    unsigned faults = 0;
    for (unsigned i = 0; i < THREADS; i++) {
        assert_int_equal(pthread_join(workers[i].thread, NULL), 0);
        faults += workers[i].faults;
    }
    assert_int_equal(faults, 0);
}

typedef struct own_path {
    char text[16];
} own_path;

static own_path path_of(const worker *self) {
    own_path path;
    (void)snprintf(path.text, sizeof path.text, "copy%u", self->number);
    return path;
}

/* ---- Calls that take a const filter ---- */

static void *query(void *argument) {
    worker *self = argument;
    self->faults += !any_has_range(self->shared, 0, KEYS);
    return NULL;
}

static void *read_in_every_way(void *argument) {
    worker *self = argument;
    const any_filter *filter = self->shared;
    const bloom_filter *part = any_part(filter);
    query(self);
    bloom_health health;
    any_health(filter, &health);
    self->faults += health.estimated_keys < KEYS / 2;
    self->faults += bloom_verify(part) != BLOOM_OK || bloom_check_mapping(part) != BLOOM_OK;

    bloom_filter *copy;
    self->faults += bloom_copy(&copy, part) != BLOOM_OK || !bloom_equal(copy, part);
    bloom_destroy(copy);
    self->faults += any_save(filter, path_of(self).text) != BLOOM_OK;
    return NULL;
}

static void const_calls_run_together_on_every_kind(void **state) {
    (void)state;
    const bloom_options options = {.struct_size = sizeof options, .capacity = KEYS};
    FOR_EACH_KIND(kind) {
        any_filter made, mapped;
        assert_ok(any_create(&made, kind, &options));
        assert_ok(any_add_range(&made, 0, KEYS));
        assert_ok(any_save(&made, "f"));
        assert_ok(any_map(&mapped, kind, "f"));
        run_workers(read_in_every_way, &made);
        assert_same_file("copy0", "f");
        run_workers(read_in_every_way, &mapped);
        assert_same_file("copy1", "f");
        any_destroy(&made);
        any_destroy(&mapped);
    }
}

/* The library counts those queries, though the filter is const. */
static void so_do_the_first_queries_of_a_large_mapping(void **state) {
    (void)state;
    bloom_filter *large = must_create(15000000, 0.01);
    add_range(large, 0, KEYS);
    assert_ok(bloom_save_file(large, "f", BLOOM_SAVE_NEW));
    bloom_destroy(large);
    any_filter mapped;
    assert_ok(any_map(&mapped, BLOOM_KIND_PLAIN, "f"));
    run_workers(query, &mapped);
    any_destroy(&mapped);
}

/* ---- Beside adds ---- */

static const bloom_options for_all = {.struct_size = sizeof for_all, .capacity = THREADS * KEYS};
static atomic_uint added;

static void *add_or_sync_and_save(void *argument) {
    worker *self = argument;
    for (unsigned key = 0; self->number == 0 && key < THREADS * KEYS; key++) {
        bloom_add_u64(self->shared, key);
        added = key + 1;
    }
    for (unsigned before = 0; self->number != 0 && before < THREADS * KEYS;) {
        before = added;
        self->faults += !has_range(self->shared, 0, before);
        self->faults += bloom_sync(self->shared) != BLOOM_OK;
        own_path path = path_of(self);
        self->faults += bloom_save_file(self->shared, path.text, BLOOM_SAVE_REPLACE) != BLOOM_OK;
        self->faults += bloom_verify_file(path.text) != BLOOM_OK;
        self->faults += !file_has_range(path.text, 0, before);
    }
    return NULL;
}

static void syncs_and_saves_overlap_adds_and_each_other(void **state) {
    (void)state;
    bloom_filter *writer;
    assert_ok(bloom_create_file(&writer, "f", &for_all));
    run_workers(add_or_sync_and_save, writer);
    assert_ok(bloom_close(writer));
    assert_same_file("f", "copy1");
}

static void add_through_a_loader(bloom_filter *filter, uint64_t first) {
    bloom_loader *loader;
    if (bloom_loader_create(&loader, filter, 0) != BLOOM_OK) abort();
    for (uint64_t key = first, hash; key < first + KEYS; key++) {
        bloom_hash_batch_u64(0, &key, 1, &hash);
        bloom_loader_add_hashes(loader, &hash, 1);
    }
    bloom_loader_close(loader);
}

static void add_through_unions(bloom_filter *filter, uint64_t first) {
    enum { STEP = 100 };
    bloom_filter *part;
    if (bloom_create_with(&part, &for_all) != BLOOM_OK) abort();
    for (uint64_t key = first; key < first + KEYS; key += STEP) {
        bloom_clear(part);
        add_range(part, key, key + STEP);
        if (bloom_union(filter, part) != BLOOM_OK) abort();
    }
    bloom_destroy(part);
}

static void *add_in_its_own_way(void *argument) {
    worker *self = argument;
    uint64_t first = (uint64_t)self->number * KEYS;
    if (self->number == 0) {
        add_range(self->shared, first, first + KEYS);
    } else {
        (self->number == 1 ? add_through_a_loader : add_through_unions)(self->shared, first);
    }
    self->faults += !has_range(self->shared, first, first + KEYS);
    return NULL;
}

static void unions_loaders_and_adds_overlap_in_a_concurrent_filter(void **state) {
    (void)state;
    bloom_filter *shared, *serial;
    assert_ok(bloom_create_with(&shared, &for_all));
    assert_ok(bloom_create_with(&serial, &for_all));
    bloom_set_concurrent(shared, true);
    run_workers(add_in_its_own_way, shared);
    add_range(serial, 0, THREADS * KEYS);
    assert_true(bloom_equal(shared, serial));
    bloom_destroy(shared);
    bloom_destroy(serial);
}

/* ---- Beside system(). With only flock, a close cannot know how long to wait. ---- */

#if !PORTABLE_OS
static atomic_bool has_finished;

static void *close_or_start_programs(void *argument) {
    worker *self = argument;
    /* NOLINTNEXTLINE(cert-env33-c) */
    while (self->number == 1 && !has_finished) self->faults += system("true") != 0;
    if (self->number != 0) return NULL;
    for (int round = 0; round < 100; round++) {
        bloom_filter *writer;
        self->faults += bloom_open_file(&writer, "f") != BLOOM_OK;
        self->faults += bloom_close(writer) != BLOOM_OK || bloom_verify_file("f") != BLOOM_OK;
    }
    has_finished = true;
    return NULL;
}

static void a_close_is_clean_while_another_thread_starts_programs(void **state) {
    (void)state;
    save_filled("f", KEYS);
    run_workers(close_or_start_programs, NULL);
}
#endif

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(const_calls_run_together_on_every_kind),
        scratch_test(so_do_the_first_queries_of_a_large_mapping),
        scratch_test(syncs_and_saves_overlap_adds_and_each_other),
        scratch_test(unions_loaders_and_adds_overlap_in_a_concurrent_filter),
#if !PORTABLE_OS
        scratch_test(a_close_is_clean_while_another_thread_starts_programs),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
