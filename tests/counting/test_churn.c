/* Every kernel's loops on counts, native or through SIMDe's portable forms, against a multiset. */
#include <stdlib.h>

#include "counting/counting.h"
#include "multiset.h"
#include "simd/cpu.h"

typedef struct subject {
    const char *name;
    unsigned features; /* that the CPU is said to have */
    const count_loops *emulated;
} subject;

static bloom_counting *on_kernel(void **state, bloom_counting *filter) {
    const subject *under_test = *state;
    if (under_test->emulated) {
        filter->loops = under_test->emulated;
        return filter;
    }
    if (bloom_set_kernel(filter->plain, under_test->name) != BLOOM_OK) {
        bloom_counting_destroy(filter);
        skip_without(under_test->name);
        return NULL;
    }
    filter->loops = linebloom_count_loops_for(under_test->features, under_test->name);
    return filter;
}

/* A filter, its model, and the keys that both hold. */
typedef struct trial {
    bloom_counting *filter;
    multiset model;
    uint64_t *held;
    size_t count;
    uint64_t random;
} trial;

enum { MOST_IN_BATCH = 600 };

static void add_some(trial *run, size_t count) {
    uint64_t *batch = run->held + run->count;
    for (size_t i = 0; i < count; i++, run->count++) {
        bool repeat = run->count > 0 && random_below(8, &run->random) == 0;
        batch[i] =
            repeat ? run->held[random_below(run->count, &run->random)] : next_random(&run->random);
        multiset_add(&run->model, batch[i]);
    }
    size_t done;
    assert_ok(bloom_counting_add_hashes(run->filter, batch, count, &done));
    assert_int_equal(done, count);
}

/* With keys among them that the model shows to be absent. */
static void remove_some(trial *run, size_t count) {
    uint64_t batch[2 * MOST_IN_BATCH];
    uint8_t expected[2 * MOST_IN_BATCH], removed[2 * MOST_IN_BATCH];
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t stranger = next_random(&run->random);
        if (stranger % 4 == 0) {
            if (multiset_remove(&run->model, stranger)) {
                multiset_add(&run->model, stranger);
            } else {
                batch[length] = stranger;
                expected[length++] = 0;
            }
        }
        uint64_t *key = &run->held[random_below(run->count, &run->random)];
        assert_true(multiset_remove(&run->model, *key));
        batch[length] = *key;
        expected[length++] = 1;
        *key = run->held[--run->count];
    }
    assert_int_equal(bloom_counting_remove_hashes(run->filter, batch, length, removed), count);
    assert_memory_equal(removed, expected, length);
}

static size_t batch_length(trial *run, size_t most) {
    return 1 + random_below(most < MOST_IN_BATCH ? most : MOST_IN_BATCH, &run->random);
}

static void move_to(trial *run, size_t count) {
    while (run->count < count) add_some(run, batch_length(run, count - run->count));
    while (run->count > count) remove_some(run, batch_length(run, run->count - count));
    assert_matches(run->filter, &run->model);
}

/* A word is spilled exactly when it must be, and an empty one has no counts left behind. */
static void assert_no_waste(const trial *run) {
    for (size_t word = 0; word < run->model.plan.bits / 64; word++) {
        int64_t sum = 0;
        for (size_t bit = 0; bit < 64; bit++) sum += run->model.counts[64 * word + bit];
        uint64_t counts = load_little(run->filter->blocks.counts + word * WORD_BYTES);
        assert_int_equal(is_spilled(counts), sum > MOST_UNARY);
        if (sum <= MOST_UNARY) assert_int_equal(63 - leading_zeros(counts | 1), sum);
    }
}

/* Loads are in counts a word: 40 is about the capacity, and words spill at 64. */
static void churn(bloom_counting *filter, const size_t *loads, size_t steps) {
    trial run = {.filter = filter, .model = multiset_like(filter)};
    size_t words = (size_t)run.model.plan.bits / 64, hashes = run.model.plan.hashes;
    run.random = words * hashes;
    run.held = must_allocate((400 * words / hashes + 1) * sizeof *run.held);
    for (size_t i = 0; i < steps; i++) {
        move_to(&run, loads[i] * words / hashes);
        assert_no_waste(&run);
    }
    free(run.held);
    free(run.model.counts);
    bloom_counting_destroy(filter);
}

static void every_shape_stays_exact(void **state) {
    const size_t loads[] = {40, 20, 66, 50, 100, 0};
    const bool emulated = ((const subject *)*state)->emulated;
    for (uint32_t blocks = 1; blocks <= 32; blocks += emulated ? 31 : 1)
        for (uint32_t bits = 1; bits <= 16; bits++)
            churn(on_kernel(state, must_create_counting(1 + (blocks + bits) % 3, blocks * bits,
                                                        blocks, NULL)),
                  loads, COUNT_OF(loads));
}

static void ten_times_the_capacity_stays_exact(void **state) {
    const size_t loads[] = {5, 40, 10, 60, 45, 70, 55, 400, 200, 400, 64, 30, 50, 0, 40, 0};
    churn(on_kernel(state, must_create_counting(61, 6, 1, NULL)), loads, COUNT_OF(loads));
    churn(on_kernel(state, must_create_counting(29, 12, 1, NULL)), loads, COUNT_OF(loads));
    churn(on_kernel(state, must_create_counting(29, 18, 3, NULL)), loads, COUNT_OF(loads));
}

/* One word's whole range of patterns: long runs of zeros, and all 63 places in use. */
static void few_keys_with_high_counts_stay_exact(void **state) {
    uint64_t random = 5;
    for (size_t keys = 1; keys <= 12; keys++) {
        bloom_counting *filter = on_kernel(state, must_create_counting(1, 8, 1, NULL));
        multiset model = multiset_like(filter);
        uint64_t *hashes = random_keys(keys, keys);
        for (size_t step = 0; step < 600; step++) {
            const uint64_t *hash = &hashes[random_below(keys, &random)];
            if (random_below(70, &random) >= model.total / 2) {
                multiset_add(&model, *hash);
                assert_ok(bloom_counting_add_hashes(filter, hash, 1, NULL));
            } else {
                assert_int_equal(bloom_counting_remove_hashes(filter, hash, 1, NULL),
                                 multiset_remove(&model, *hash));
            }
            assert_matches(filter, &model);
        }
        for (size_t i = 0; i < keys; i++)
            while (multiset_remove(&model, hashes[i]))
                assert_int_equal(bloom_counting_remove_hashes(filter, &hashes[i], 1, NULL), 1);
        assert_matches(filter, &model);
        free(hashes);
        free(model.counts);
        bloom_counting_destroy(filter);
    }
}

/* The counts stay consistent, whatever is done to the keys that they stood for. */
static void removing_false_positives_follows_the_counts(void **state) {
    for (uint32_t hashes = 2; hashes <= 16; hashes += 7) {
        bloom_counting *filter = on_kernel(state, must_create_counting(3, hashes, 1, NULL));
        multiset model = multiset_like(filter);
        uint64_t *keys = random_keys(3000, hashes);
        size_t added = 3 * 8 * 200 / hashes;
        for (size_t i = 0; i < added; i++) multiset_add(&model, ~keys[i]);
        for (size_t i = 0; i < added; i++)
            assert_ok(bloom_counting_add_hashes(filter, &(uint64_t){~keys[i]}, 1, NULL));
        uint8_t removed[3000];
        assert_in_range(bloom_counting_remove_hashes(filter, keys, 3000, removed), 10, added);
        for (size_t i = 0; i < 3000; i++)
            assert_int_equal(removed[i], multiset_remove(&model, keys[i]));
        assert_matches(filter, &model);
        free(keys);
        free(model.counts);
        bloom_counting_destroy(filter);
    }
}

/* With PDEP as microcode, the answers would be right, and many times as slow. */
static void the_loops_follow_the_kernel_and_the_cpu(void **state) {
    (void)state;
    bloom_counting *filter = must_create_counting(1, 6, 1, NULL), *copy;
    const char *kernel_name = bloom_kernel_name(filter->plain);
    assert_ptr_equal(filter->loops,
                     linebloom_count_loops_for(linebloom_cpu_features(), kernel_name));
    assert_int_equal(filter->loops == linebloom_count_loops_for(0, "scalar"),
                     strcmp(kernel_name, "scalar") == 0);
    assert_int_equal(linebloom_count_loops_for(CPU_FAST_PDEP, kernel_name) !=
                         linebloom_count_loops_for(0, kernel_name),
                     strcmp(kernel_name, "avx2") == 0);
    assert_ok(bloom_set_kernel(filter->plain, "scalar"));
    assert_ok(bloom_counting_copy(&copy, filter));
    assert_ptr_equal(copy->loops, linebloom_count_loops_for(0, "scalar"));
    bloom_counting_destroy(copy);
    bloom_counting_destroy(filter);
}

#ifdef EMULATED_KERNELS
extern const count_loops emulated_counts_avx2, emulated_counts_avx512, emulated_counts_neon;
#endif

static subject subjects[] = {
    {"scalar", 0, NULL},
    {"avx2", 0, NULL},
    {"avx2", CPU_FAST_PDEP, NULL},
    {"avx512", 0, NULL},
    {"neon", 0, NULL},
#ifdef EMULATED_KERNELS
    {"emulated avx2", 0, &emulated_counts_avx2},
    {"emulated avx512", 0, &emulated_counts_avx512},
    {"emulated neon", 0, &emulated_counts_neon},
#endif
};

int main(void) {
    const struct CMUnitTest choice[] = {cmocka_unit_test(the_loops_follow_the_kernel_and_the_cpu)};
    int failed = cmocka_run_group_tests(choice, NULL, NULL);
    for (subject *each = subjects; each < subjects + COUNT_OF(subjects); each++) {
        const struct CMUnitTest tests[] = {
            cmocka_unit_test_prestate(every_shape_stays_exact, each),
            cmocka_unit_test_prestate(ten_times_the_capacity_stays_exact, each),
            cmocka_unit_test_prestate(few_keys_with_high_counts_stay_exact, each),
            cmocka_unit_test_prestate(removing_false_positives_follows_the_counts, each),
        };
        print_message("Kernel: %s%s\n", each->name, each->features ? " with PDEP" : "");
        failed += cmocka_run_group_tests_name(each->name, tests, NULL, NULL);
    }
    return failed != 0;
}
