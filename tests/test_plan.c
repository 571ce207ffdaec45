#include <math.h>
#include <string.h>

#include "support.h"

static bloom_options sized(uint64_t capacity, double fpr, uint64_t bits, uint32_t hashes,
                           uint32_t blocks_per_key) {
    return (bloom_options){.struct_size = sizeof(bloom_options),
                           .capacity = capacity,
                           .fpr = fpr,
                           .bits = bits,
                           .hashes = hashes,
                           .blocks_per_key = blocks_per_key};
}

static bloom_plan must_plan(bloom_options options) {
    bloom_plan plan;
    assert_ok(bloom_make_plan(&plan, &options));
    return plan;
}

/* Rates from the exact sum in 50-digit decimals, at loads between the table's points. */
static void agrees_with_the_exact_model(void **state) {
    (void)state;
    static const struct {
        double bits_per_key;
        uint32_t hashes, blocks_per_key;
        double rate;
    } exact[] = {
        {1.47, 1, 1, 0.493521},    {3.6, 1, 1, 0.242535},       {128, 1, 1, 0.00778206},
        {1.84, 2, 1, 0.440219},    {5.2, 2, 1, 0.103339},       {159, 2, 1, 0.00025208},
        {2.21, 3, 1, 0.4114},      {6.8, 3, 1, 0.0470904},      {190, 3, 1, 1.12604e-05},
        {2.58, 4, 1, 0.387622},    {8.4, 4, 1, 0.0220507},      {221, 4, 1, 6.0554e-07},
        {2.95, 5, 1, 0.365656},    {10.0, 5, 1, 0.0105308},     {252, 5, 1, 3.84108e-08},
        {3.32, 6, 1, 0.345135},    {11.6, 6, 1, 0.00518816},    {283, 6, 1, 3.29821e-09},
        {3.69, 7, 1, 0.325854},    {13.2, 7, 1, 0.00264447},    {314, 7, 1, 3.90766e-10},
        {4.06, 8, 1, 0.307688},    {14.8, 8, 1, 0.00139223},    {345, 8, 1, 5.90562e-11},
        {4.43, 9, 1, 0.289485},    {16.4, 9, 1, 0.000741622},   {376, 9, 1, 8.96235e-12},
        {4.8, 10, 1, 0.272536},    {18.0, 10, 1, 0.000407863},  {407, 10, 1, 1.62176e-12},
        {5.17, 11, 1, 0.256763},   {19.6, 11, 1, 0.000231322},  {438, 11, 1, 3.39584e-13},
        {5.54, 12, 1, 0.242075},   {21.2, 12, 1, 0.000134988},  {469, 12, 1, 7.96913e-14},
        {5.91, 13, 1, 0.228398},   {22.8, 13, 1, 8.08871e-05},  {500, 13, 1, 2.05008e-14},
        {6.28, 14, 1, 0.215696},   {24.4, 14, 1, 4.98408e-05},  {531, 14, 1, 5.83328e-15},
        {6.65, 15, 1, 0.203917},   {26.0, 15, 1, 3.1583e-05},   {562, 15, 1, 1.8362e-15},
        {7.02, 16, 1, 0.192995},   {27.6, 16, 1, 2.05564e-05},  {593, 16, 1, 6.33261e-16},
        {9.71, 6, 2, 0.0100175},   {31.18, 18, 2, 1.00068e-06}, {40.94, 24, 3, 9.98788e-09},
        {20, 10, 10, 8.89424e-05}, {50, 32, 32, 3.86333e-11},   {60, 45, 5, 1.69002e-12},
        {90, 64, 4, 1.75247e-16},  {700, 512, 32, 1.48857e-123}};
    const uint64_t keys = 51200;
    for (size_t i = 0; i < COUNT_OF(exact); i++) {
        uint64_t bits = (uint64_t)llround(exact[i].bits_per_key * (double)keys);
        bloom_plan plan = must_plan(sized(keys, 0, bits, exact[i].hashes, exact[i].blocks_per_key));
        assert_near(bloom_expected_fpr(&plan, keys), exact[i].rate + bloom_lowest_fpr(keys), 0.003);
        assert_true(plan.fpr == bloom_expected_fpr(&plan, keys));
    }
}

/* A half that holds n keys lets an absent key through if each word has its bit, or if one of the
 * keys has the same low 32 bits. */
static double exact_rate_of_a_half(double load) {
    double rate = 0;
    double chance = exp(-load);
    for (int n = 1; n < 1000; n++) {
        chance *= load / n;
        double by_words = pow(1 - pow(31.0 / 32, n), 8);
        rate += chance * (by_words + (1 - by_words) * n * 0x1p-32);
    }
    return rate;
}

static void half_blocks_agree_with_their_exact_model(void **state) {
    (void)state;
    bloom_plan plan = must_plan(sized(1, 0, 1 << 30, 0, BLOOM_HALF_BLOCK));
    assert_int_equal(plan.hashes, 8);
    assert_int_equal(plan.blocks_per_key, BLOOM_HALF_BLOCK);
    for (uint64_t keys = 10; keys < 1 << 30; keys += keys / 7) {
        assert_near(bloom_expected_fpr(&plan, keys), exact_rate_of_a_half((double)keys / (1 << 22)),
                    0.003);
    }

    /* Of these halves, 48.1% are chosen by 16 values of the top 32 bits, and the rest by 17. */
    plan = must_plan(sized(1, 0, UINT64_C(130000000) * 512, 0, BLOOM_HALF_BLOCK));
    double in_fuller = (0x1p32 - 16 * 2.6e8) * 17 / 0x1p32;
    double rate = bloom_expected_fpr(&plan, UINT64_C(1) << 32);
    assert_near(rate,
                (1 - in_fuller) * exact_rate_of_a_half(16) + in_fuller * exact_rate_of_a_half(17),
                0.003);
    assert_true(rate > 1.008 * exact_rate_of_a_half(0x1p32 / 2.6e8));
    for (uint64_t keys = 3000000000; keys < 6500000000; keys += keys / 97) {
        plan = must_plan(sized(keys, 0.01, 0, 0, BLOOM_HALF_BLOCK));
        rate = bloom_expected_fpr(&plan, keys);
        assert_true(rate <= 0.01 && rate > 0.0097);
    }
}

static void memory_is_near_the_least_possible(void **state) {
    (void)state;
    static const struct {
        double fpr;
        uint32_t blocks_per_key;
        double bits_per_key;
    } least[] = {{0.1, 1, 4.86},   {0.01, 1, 9.93},  {1e-3, 1, 15.59}, {1e-4, 1, 22.09},
                 {1e-6, 1, 39.01}, {1e-8, 1, 65.72}, {0.01, 2, 9.71},  {1e-3, 2, 14.66},
                 {1e-4, 2, 19.87}, {1e-6, 2, 31.18}, {1e-8, 2, 44.18}, {0.01, 3, 9.66},
                 {1e-3, 3, 14.57}, {1e-4, 3, 19.54}, {1e-6, 3, 29.80}, {1e-8, 3, 40.94}};
    for (size_t i = 0; i < COUNT_OF(least); i++)
        for (uint64_t keys = 100000; keys < 2000000000; keys += keys / 3) {
            bloom_plan plan = must_plan(sized(keys, least[i].fpr, 0, 0, least[i].blocks_per_key));
            double share = (double)plan.bits / (double)keys / least[i].bits_per_key;
            assert_true(share > 0.998 && share < 1.02);
        }
}

static void one_round_wins_when_it_costs_little(void **state) {
    (void)state;
    assert_int_equal(must_plan(sized(1000000, 0.01, 0, 0, 0)).hashes, 6);
    assert_int_equal(must_plan(sized(1000000, 1e-3, 0, 0, 0)).hashes, 8);
    assert_int_equal(must_plan(sized(1000000, 1e-4, 0, 0, 0)).hashes, 12);
    assert_int_equal(must_plan(sized(1000000, 1e-6, 0, 0, 0)).hashes, 16);
}

static void one_block_per_hash_is_the_textbook_filter(void **state) {
    (void)state;
    bloom_plan plan = must_plan(sized(1024000, 0, 20480000, 10, 10));
    assert_near(plan.fpr, 0.0000889, 0.001);
    for (uint64_t keys = 100000; keys < 10000000; keys *= 2)
        assert_near(bloom_expected_fpr(&plan, keys),
                    pow(-expm1(-10.0 * (double)keys / 20480000), 10) + bloom_lowest_fpr(keys),
                    0.001);
}

static void the_classic_formula_is_given(void **state) {
    (void)state;
    bloom_plan plan = must_plan(sized(1000000, 0.01, 0, 0, 0));
    assert_int_equal(plan.classic_bits, 9585059);
    assert_int_equal(plan.classic_hashes, 7);
    assert_int_equal(plan.bytes * 8, plan.bits);
}

static void any_two_give_the_third(void **state) {
    (void)state;
    uint64_t random = 1;
    for (int i = 0; i < 3000; i++) {
        uint64_t capacity = 1 + (next_random(&random) >> 34) / (UINT64_C(1) << i % 30);
        double fpr = 0.999 * pow(10, -(double)(next_random(&random) % 9000) / 1000);
        uint32_t blocks_per_key = i % 2 ? 1 : 1 + (uint32_t)(next_random(&random) % 32);
        if (i % 7 == 0 && fpr > 1e-7 && capacity < 1 << 28) blocks_per_key = BLOOM_HALF_BLOCK;
        bloom_plan plan = must_plan(sized(capacity, fpr, 0, 0, blocks_per_key));
        assert_true(plan.fpr == fpr && bloom_expected_fpr(&plan, capacity) <= fpr);

        assert_true(must_plan(sized(capacity, 0, plan.bits, 0, blocks_per_key)).fpr <= fpr);
        bloom_plan inverse = must_plan(sized(0, fpr, plan.bits, 0, blocks_per_key));
        assert_true(inverse.capacity >= capacity);
        assert_true(bloom_expected_fpr(&inverse, inverse.capacity) <= fpr);
        assert_true(bloom_expected_fpr(&inverse, inverse.capacity + 1) > fpr);

        bloom_plan again = must_plan(sized(capacity, fpr, plan.bits, plan.hashes, blocks_per_key));
        assert_memory_equal(&again, &plan, sizeof plan);
    }
}

static void given_settings_are_kept(void **state) {
    (void)state;
    bloom_plan plan = must_plan(sized(1000000, 0.01, 0, 3, 0));
    assert_int_equal(plan.hashes, 3);
    assert_near(bloom_expected_fpr(&plan, 1000000), 0.01, 0.02);
    assert_int_equal(must_plan(sized(1000, 0, 513, 0, 0)).bits, 1024);
    assert_int_equal(must_plan(sized(1000000, 0, 9930000, 0, 0)).hashes, 6);
    assert_true(must_plan(sized(1000, 0, 0, 0, 0)).fpr == (double)0.01); /* x87 widens constants */
    assert_true(must_plan(sized(1000000000, 0, 512, 0, 0)).fpr < 1);
}

static void the_rate_rises_with_the_keys(void **state) {
    (void)state;
    for (uint32_t hashes = 1; hashes <= 16; hashes++) {
        bloom_plan plan = must_plan(sized(1, 0, 1 << 30, hashes, 1));
        double before = bloom_expected_fpr(&plan, 0);
        assert_true(before == 0);
        for (uint64_t keys = 1; keys < UINT64_MAX / 2; keys += 1 + keys / 50) {
            double rate = bloom_expected_fpr(&plan, keys);
            assert_true(rate >= before && rate >= bloom_lowest_fpr(keys) && rate <= 1);
            before = rate;
        }
        assert_true(before == 1);
    }
}

static void billions_of_keys_need_no_memory_to_plan(void **state) {
    (void)state;
    bloom_plan plan = must_plan(sized(5000000000, 1e-8, 0, 0, 0));
    assert_near((double)plan.bytes, 41.3e9, 0.01);
    assert_true(bloom_expected_fpr(&plan, plan.capacity) <= 1e-8);
    assert_int_equal(must_plan(sized(0, 0.01, UINT64_C(0xffffffff) * 512, 0, 0)).bytes,
                     UINT64_C(0xffffffff) * 64);
}

static void bad_settings_name_their_cause(void **state) {
    (void)state;
    const struct {
        bloom_options options;
        bloom_status status;
        const char *word;
    } bad[] = {
        {sized(0, 0.01, 0, 0, 0), BLOOM_ERROR_CAPACITY, "capacity"},
        {sized(UINT64_MAX, 0.01, 0, 0, 0), BLOOM_ERROR_CAPACITY, "capacity"},
        {sized(10, 1, 0, 0, 0), BLOOM_ERROR_FPR, "rate"},
        {sized(10, NAN, 512, 0, 0), BLOOM_ERROR_FPR, "rate"},
        {sized(500000000, 1e-12, 0, 0, 0), BLOOM_ERROR_FPR_FLOOR, "capacity / 2^64"},
        {sized(1, 5e-324, 0, 0, 0), BLOOM_ERROR_FPR_FLOOR, "64-bit hash"},
        {sized(1000000000000, 0.01, 0, 0, 0), BLOOM_ERROR_TOO_LARGE, "256 GiB"},
        {sized(10, 0, UINT64_MAX, 0, 0), BLOOM_ERROR_TOO_LARGE, "too large"},
        {sized(1000, 1e-6, 512, 0, 0), BLOOM_ERROR_TOO_SMALL, "too small"},
        {sized(0, 1e-30, 512, 0, 0), BLOOM_ERROR_TOO_SMALL, "too small"},
        {sized(10, 0.01, 0, 17, 0), BLOOM_ERROR_HASHES, "hashes"},
        {sized(10, 0.01, 0, 7, 2), BLOOM_ERROR_HASHES, "hashes"},
        {sized(10, 0.01, 0, 1, 2), BLOOM_ERROR_HASHES, "hashes"},
        {sized(10, 0.01, 0, 0, 33), BLOOM_ERROR_BLOCKS_PER_KEY, "blocks per key"},
        {sized(10, 0.01, 0, 7, BLOOM_HALF_BLOCK), BLOOM_ERROR_HASHES, "8 with half blocks"},
        {sized(7000000000, 0.01, 0, 0, BLOOM_HALF_BLOCK), BLOOM_ERROR_TOO_LARGE, "8 GiB"},
        {sized(1000000, 1e-13, 0, 0, BLOOM_HALF_BLOCK), BLOOM_ERROR_TOO_LARGE, "8 GiB"},
        {sized(1, 0, (UINT64_C(8) << 33) + 1, 0, BLOOM_HALF_BLOCK), BLOOM_ERROR_TOO_LARGE, "8 GiB"},
    };
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        bloom_plan plan = {.bits = 7};
        assert_int_equal(bloom_make_plan(&plan, &bad[i].options), bad[i].status);
        assert_int_equal(plan.bits, 7);
        assert_non_null(strstr(bloom_status_string(bad[i].status), bad[i].word));
    }
    assert_near(bloom_lowest_fpr(500000000), 2.7105e-11, 1e-4);
}

static void options_from_other_releases(void **state) {
    (void)state;
    struct {
        bloom_options known;
        uint64_t later;
    } newer = {sized(1000, 0.01, 0, 0, 0), 0};
    bloom_plan plan;
    newer.known.struct_size = sizeof newer;
    assert_ok(bloom_make_plan(&plan, &newer.known));
    newer.later = 1;
    assert_int_equal(bloom_make_plan(&plan, &newer.known), BLOOM_ERROR_OPTIONS);
    newer.known.struct_size = 0;
    assert_int_equal(bloom_make_plan(&plan, &newer.known), BLOOM_ERROR_OPTIONS);
    newer.known.struct_size = sizeof newer.known;
    newer.known.flags = 2;
    assert_int_equal(bloom_make_plan(&plan, &newer.known), BLOOM_ERROR_OPTIONS);
    assert_int_equal(bloom_make_plan(&plan, NULL), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_make_plan(NULL, &newer.known), BLOOM_ERROR_NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_the_exact_model),
        cmocka_unit_test(half_blocks_agree_with_their_exact_model),
        cmocka_unit_test(memory_is_near_the_least_possible),
        cmocka_unit_test(one_round_wins_when_it_costs_little),
        cmocka_unit_test(one_block_per_hash_is_the_textbook_filter),
        cmocka_unit_test(the_classic_formula_is_given),
        cmocka_unit_test(any_two_give_the_third),
        cmocka_unit_test(given_settings_are_kept),
        cmocka_unit_test(the_rate_rises_with_the_keys),
        cmocka_unit_test(billions_of_keys_need_no_memory_to_plan),
        cmocka_unit_test(bad_settings_name_their_cause),
        cmocka_unit_test(options_from_other_releases),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
