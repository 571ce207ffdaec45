#include "arrays.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LIMBS = 8 };

/* Reads decimal digits, and `zeros` more, as Arrow holds them. False if they need more bits. */
static bool encode(uint32_t *integer, size_t bits, const char *text, int zeros) {
    uint32_t limbs[LIMBS + 1] = {0};
    bool negative = *text == '-';
    size_t used = bits / 32, digits = strlen(text += negative);
    for (size_t place = 0; place < digits + (size_t)zeros; place++) {
        uint64_t carry = place < digits ? (uint64_t)(text[place] - '0') : 0;
        for (size_t i = 0; i <= used; i++, carry >>= 32)
            limbs[i] = (uint32_t)(carry += UINT64_C(10) * limbs[i]);
        if (limbs[used] != 0 || limbs[used - 1] >> 31) return false;
    }
    const uint32_t one = 1;
    bool little_endian = *(const char *)&one;
    uint64_t carry = negative;
    for (size_t i = 0; i < used; i++, carry >>= 32) {
        carry += negative ? ~limbs[i] : limbs[i];
        integer[little_endian ? i : used - 1 - i] = (uint32_t)carry;
    }
    return true;
}

static bloom_column column_of(const uint32_t *integers, size_t length, size_t bits, int scale) {
    char format[32];
    snprintf(format, sizeof format, bits == 128 ? "d:9,%d" : "d:9,%d,%zu", scale, bits);
    const void *buffers[] = {NULL, integers};
    struct ArrowArray array = {.length = (int64_t)length, .n_buffers = 2, .buffers = buffers};
    bloom_column column;
    assert_ok(import(&column, format, array));
    return column;
}

/* digits / 10^scale has this key in every width, however many zeros are put after it. */
static void check_key(const char *digits, int scale, uint64_t key) {
    uint64_t expected, hash;
    bloom_hash_batch_u64(0, &key, 1, &expected);
    uint32_t integer[LIMBS];
    assert_true(encode(integer, 256, digits, 0));
    for (size_t bits = 32; bits <= 256; bits *= 2) {
        for (int zeros = 0; zeros < 77 && encode(integer, bits, digits, zeros); zeros++) {
            bloom_column column = column_of(integer, 1, bits, scale + zeros);
            assert_ok(bloom_hash_column(0, &column, &hash));
            if (hash != expected)
                fail_msg("%s / 10^%d in %zu bits, with %d zeros", digits, scale, bits, zeros);
        }
    }
}

static void a_whole_decimal_has_the_key_of_its_integer(void **unused) {
    (void)unused;
    check_key("0", 0, 0);
    check_key("0", -900, 0);
    check_key("-1", 0, UINT64_MAX);
    check_key("12", -3, 12000);
    check_key("1", -19, UINT64_C(10000000000000000000));
    check_key("18446744073709551615", 0, UINT64_MAX);
    check_key("-9223372036854775808", 0, UINT64_C(1) << 63);
    uint64_t state = 1;
    for (int i = 0; i < 100; i++) {
        int64_t value = (int64_t)next_random(&state) >> random_below(64, &state);
        char digits[24];
        snprintf(digits, sizeof digits, "%lld", (long long)value);
        check_key(digits, 0, (uint64_t)value);
    }
}

static void a_decimal_that_equals_a_double_has_its_key(void **unused) {
    (void)unused;
    check_key("5", 1, plain_float_key(0.5));
    check_key("-1234375", 5, plain_float_key(-12.34375));
    check_key("1", -22, plain_float_key(1e22));
    check_key("18446744073709551616", 0, plain_float_key(0x1p64));
    check_key("-9223372036854777856", 0, plain_float_key(-0x1.0000000000001p63));
    check_key("1000000000000000055511151231257827021181583404541015625", 55, plain_float_key(0.1));
    check_key("1606938044258990275541962092341162602522202993782792835301376", 0,
              plain_float_key(0x1p200));
}

/* From the formula in docs/format.md. */
static void other_decimals_keep_their_keys(void **unused) {
    (void)unused;
    check_key("1", 1, UINT64_C(0x1404b8ef298b1a83));
    check_key("-1999", 2, UINT64_C(0x6b566203ae45820d));
    check_key("1000000000000000000000000000001", 0, UINT64_C(0x72203eeeb811511c));
    check_key("1", -23, UINT64_C(0xb4b93c458ee94b98));
    check_key("-9223372036854775809", 0, UINT64_C(0x9cbc9d1a7db0e979));
    check_key("90071992547409935", 1, UINT64_C(0x6e6112e7b8655753));
}

static int compare(const void *a, const void *b) {
    return memcmp(a, b, sizeof(uint64_t));
}

static void neighbours_stay_apart(void **unused) {
    (void)unused;
    enum { EACH = 2000, SCALES = 5 };
    static uint32_t integers[EACH][4];
    static uint64_t hashes[SCALES * EACH];
    for (int i = 0; i < EACH; i++) {
        char digits[48];
        snprintf(digits, sizeof digits, "%s1234567890123456789012345%04d", i % 2 ? "-" : "", i / 2);
        assert_true(encode(integers[i], 128, digits, 0));
    }
    for (size_t scale = 0; scale < SCALES; scale++) {
        bloom_column column = column_of(*integers, EACH, 128, 7 * (int)scale);
        assert_ok(bloom_hash_column(0, &column, hashes + scale * EACH));
    }
    qsort(hashes, COUNT_OF(hashes), sizeof *hashes, compare);
    for (size_t i = 1; i < COUNT_OF(hashes); i++) assert_int_not_equal(hashes[i - 1], hashes[i]);
}

static void slices_with_nulls_work_in_every_call(void **unused) {
    (void)unused;
    enum { LENGTH = 300, FIRST = 5 };
    uint64_t state = 2;
    sample_row rows[LENGTH];
    uint32_t integers[LENGTH][2];
    for (size_t i = 0; i < LENGTH; i++) {
        int quarters = (int)random_below(4000, &state) - 2000;
        char digits[16];
        snprintf(digits, sizeof digits, "%d", 25 * quarters);
        assert_true(encode(integers[i], 64, digits, 0));
        rows[i] = (sample_row){.valid = i % 7 != 0, .number = plain_float_key(quarters / 4.0)};
    }
    uint8_t *validity = validity_of(rows, LENGTH);
    const void *buffers[] = {validity, integers};
    struct ArrowArray array = {.length = LENGTH - FIRST,
                               .null_count = -1,
                               .offset = FIRST,
                               .n_buffers = 2,
                               .buffers = buffers};
    bloom_column column;
    assert_ok(import(&column, "d:18,2,64", array));
    check_every_call(&column, rows + FIRST, &state);
    free(validity);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_whole_decimal_has_the_key_of_its_integer),
        cmocka_unit_test(a_decimal_that_equals_a_double_has_its_key),
        cmocka_unit_test(other_decimals_keep_their_keys),
        cmocka_unit_test(neighbours_stay_apart),
        cmocka_unit_test(slices_with_nulls_work_in_every_call),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
