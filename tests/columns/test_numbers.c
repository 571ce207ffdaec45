/* Equal numbers are equal keys, whatever their types. The pinned keys are in stored filters. */
#include "sample.h"

#include <fenv.h>
#include <math.h>
#include <string.h>

static double double_from(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static bool finds(bloom_type added_type, const void *added, bloom_type asked_type,
                  const void *asked) {
    bloom_filter *filter = must_create(1000, 1e-6);
    bloom_column build = {.type = added_type, .values = added, .length = 1};
    bloom_column probe = {.type = asked_type, .values = asked, .length = 1};
    uint32_t row;
    size_t selected = 0;
    assert_ok(bloom_add_column(filter, &build));
    assert_ok(bloom_select_column(filter, &probe, &row, &selected));
    bloom_destroy(filter);
    return selected == 1;
}

static void equal_numbers_match_across_types(void **unused) {
    (void)unused;
    static const int32_t numbers[] = {-1, 0, 127, INT32_MIN, -128, 255, 65535, -32768, 1 << 30};
    for (size_t n = 0; n < COUNT_OF(numbers); n++) {
        int32_t x = numbers[n];
        const struct {
            const void *value;
            bloom_type type;
            bool exact;
        } forms[] = {
            {&(int8_t){(int8_t)x}, BLOOM_TYPE_I8, (int8_t)x == x},
            {&(int16_t){(int16_t)x}, BLOOM_TYPE_I16, (int16_t)x == x},
            {&x, BLOOM_TYPE_I32, true},
            {&(int64_t){x}, BLOOM_TYPE_I64, true},
            {&(uint8_t){(uint8_t)x}, BLOOM_TYPE_U8, (uint8_t)x == x},
            {&(uint16_t){(uint16_t)x}, BLOOM_TYPE_U16, (uint16_t)x == x},
            {&(uint32_t){(uint32_t)x}, BLOOM_TYPE_U32, x >= 0},
            {&(uint64_t){(uint32_t)x}, BLOOM_TYPE_U64, x >= 0},
            {&(float){(float)x}, BLOOM_TYPE_F32, true},
            {&(double){x}, BLOOM_TYPE_F64, true},
        };
        for (size_t a = 0; a < COUNT_OF(forms); a++)
            for (size_t b = 0; b < COUNT_OF(forms) && forms[a].exact; b++)
                assert_int_equal(
                    finds(forms[a].type, forms[a].value, forms[b].type, forms[b].value),
                    forms[b].exact);
    }
}

static void zeros_are_one_key_and_so_are_nans(void **unused) {
    (void)unused;
    assert_true(finds(BLOOM_TYPE_F64, &(double){-0.0}, BLOOM_TYPE_F64, &(double){0.0}));
    assert_true(finds(BLOOM_TYPE_F32, &(float){-0.0F}, BLOOM_TYPE_F64, &(double){0.0}));

    static const uint64_t doubles[] = {0x7ff8000000000000, 0xfff8000000000000, 0x7ff0000000000001,
                                       UINT64_MAX};
    static const uint32_t floats[] = {0x7fc00000, 0xffc00000, 0x7f800001, UINT32_MAX};
    for (size_t a = 0; a < COUNT_OF(doubles); a++) {
        for (size_t b = 0; b < COUNT_OF(doubles); b++) {
            assert_true(finds(BLOOM_TYPE_F64, &doubles[a], BLOOM_TYPE_F64, &doubles[b]));
            assert_true(finds(BLOOM_TYPE_F32, &floats[a], BLOOM_TYPE_F64, &doubles[b]));
        }
        assert_false(finds(BLOOM_TYPE_F64, &doubles[a], BLOOM_TYPE_F64, &(double){INFINITY}));
    }
}

static void float_keys_are_pinned(void **unused) {
    (void)unused;
    static const struct {
        double value;
        uint64_t key;
    } vectors[] = {
        {0.0, 0},
        {-0.0, 0},
        {1.0, 1},
        {-1.0, 0xffffffffffffffff},
        {0.5, 0x3fe0000000000000},
        {-1.5, 0xbff8000000000000},
        {0x1p-1074, 1},
        {0x1.fffffffffffffp51, 0x432fffffffffffff}, /* the last with a fraction */
        {0x1p53, 0x0020000000000000},
        {0x1p63, 0x8000000000000000},
        {0x1.fffffffffffffp63, 0xfffffffffffff800},
        {0x1p64, 0x43f0000000000000},
        {-0x1p63, 0x8000000000000000},
        {-0x1.0000000000001p63, 0xc3e0000000000001},
        {INFINITY, 0x7ff0000000000000},
        {-INFINITY, 0xfff0000000000000},
        {NAN, 0x7ff8000000000000},
    };
    for (size_t i = 0; i < COUNT_OF(vectors); i++)
        assert_int_equal(bloom_key_f64(vectors[i].value), vectors[i].key);
}

/* Random fraction bits of which only the first `kept` may be set. */
static uint64_t fraction(unsigned width, unsigned kept, uint64_t *state) {
    return kept ? (next_random(state) >> (64 - kept) | 1) << (width - kept) : 0;
}

static void doubles_of_every_exponent_follow_the_rule(void **unused) {
    (void)unused;
    uint64_t state = 1;
    for (uint64_t top = 0; top < 4096; top++) {
        for (unsigned kept = 0; kept <= 52; kept++) {
            double value = double_from(top << 52 | fraction(52, kept, &state));
            assert_int_equal(bloom_key_f64(value), plain_float_key(value));
        }
    }
}

static void floats_of_every_exponent_have_their_doubles_keys_and_raise_nothing(void **unused) {
    (void)unused;
    enum { COUNT = 512 * 48 };
    static uint32_t bits[COUNT];
    uint64_t state = 2;
    bloom_filter *filter = must_create(COUNT, 1e-6);
    bloom_filter *expected = must_create(COUNT, 1e-6);
    for (uint32_t i = 0; i < COUNT; i++) {
        uint64_t low =
            i % 2 ? fraction(23, i / 2 % 24, &state) : fraction(23, 23, &state) >> i / 2 % 24;
        bits[i] = i / 48 << 23 | (uint32_t)low;
        float value;
        memcpy(&value, &bits[i], sizeof value);
        bloom_add_u64(expected, plain_float_key(value));
    }

    feclearexcept(FE_ALL_EXCEPT);
    bloom_column column = {.type = BLOOM_TYPE_F32, .values = bits, .length = COUNT};
    assert_ok(bloom_add_column(filter, &column));
    assert_int_equal(fetestexcept(FE_ALL_EXCEPT), 0);
    assert_true(bloom_equal(filter, expected));
    bloom_destroy(filter);
    bloom_destroy(expected);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_numbers_match_across_types),
        cmocka_unit_test(zeros_are_one_key_and_so_are_nans),
        cmocka_unit_test(float_keys_are_pinned),
        cmocka_unit_test(doubles_of_every_exponent_follow_the_rule),
        cmocka_unit_test(floats_of_every_exponent_have_their_doubles_keys_and_raise_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
