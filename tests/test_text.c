/* <linebloom/text.h>: each form against the keys that docs/format.md defines. */
#include <linebloom/text.h>

#include <stdlib.h>
#include <string.h>

#include "support.h"

enum {
    TRIM = BLOOM_FORM_TRIM,
    U64 = BLOOM_FORM_U64,
    CASE = BLOOM_FORM_IGNORE_CASE,
    DIGITS = BLOOM_FORM_DIGITS,
    UUID = BLOOM_FORM_UUID,
    SEED = 7
};

#define UUID_KEY "\x12\x3e\x45\x67\xe8\x9b\x12\xd3\xa4\x56\x42\x66\x14\x17\x40\xff"

static uint64_t hash_of(const char *key, size_t length) {
    uint64_t hash = 0;
    bloom_hash_batch(SEED, &key, &length, 1, &hash);
    return hash;
}

/* The text ends at a page that faults. A NULL `key` means that it has none. */
static void assert_key(uint32_t form, const char *text, const char *key) {
    size_t length = strlen(text);
    char *guarded = guarded_allocate(length);
    const char *copy = memcpy(guarded, text, length); /* NOLINT(*-not-null-terminated-result) */
    uint64_t hash = 0, part = 0;
    uint8_t has_key = 2;
    assert_ok(bloom_hash_text(SEED, form, &copy, &length, 1, &hash, &has_key, NULL));
    assert_int_equal(has_key, key != NULL);
    assert_ok(bloom_text_parts(SEED, form, &text, NULL, 1, &part, &has_key, NULL));
    if (key && (hash != hash_of(key, strlen(key)) || part != hash)) fail_msg("%.80s", text);
    guarded_release(guarded, length);
}

static void assert_number(uint32_t form, const char *text, uint64_t number) {
    uint64_t result = 0;
    uint8_t has_key = 0;
    assert_ok(bloom_text_parts(SEED, form, &text, NULL, 1, &result, &has_key, NULL));
    assert_int_equal(result, number);
    assert_ok(bloom_hash_text(SEED, form, &text, NULL, 1, &result, &has_key, NULL));
    bloom_hash_batch_u64(SEED, &number, 1, &number);
    assert_int_equal(result, number);
    assert_int_equal(has_key, 1);
}

static void assert_refused(uint32_t form, const char *text, bloom_status expected) {
    uint64_t hash = 0;
    uint8_t has_key = 0;
    if (bloom_hash_text(SEED, form, &text, NULL, 1, &hash, &has_key, NULL) != expected) {
        fail_msg("%s", text);
    }
}

static void blanks_and_case(void **state) {
    (void)state;
    assert_key(0, " Foo ", " Foo ");
    assert_key(0, "", "");
    assert_key(TRIM, "\t\xc2\xa0 a B\xe3\x80\x80", "a B");
    assert_key(TRIM, " \t", NULL);
    assert_key(CASE, "", "");
    assert_key(CASE, " @AZ[`az{", " @az[`az{");
    assert_key(CASE | TRIM, " Stra\xc3\x9f\x65 ", "strasse");
    assert_key(CASE, "E\xcc\x81", "\xc3\xa9");
    assert_key(CASE, "\xce\x91\xcd\x85\xcc\x81", "\xce\xac\xce\xb9");
    assert_key(CASE, "\xea\xb0\x80\xe1\x86\xa7", "\xea\xb0\x80\xe1\x86\xa7");
    assert_key(CASE, "NOT \xc3\x89 UTF-8 \xc1\xda", "not \xc3\x89 utf-8 \xc1\xda");
    assert_key(CASE | BLOOM_FORM_PARTS(2), "A", "a");
}

static void digits(void **state) {
    (void)state;
    assert_key(DIGITS, "+1 (202) 555-0100", "12025550100");
    assert_key(DIGITS, "5550100.0", "5550100");
    assert_key(DIGITS, "01.23.45.67.00", "0123456700");
    assert_key(DIGITS, "\xd9\xa1\xd9\xa2-3", "123");
    assert_key(DIGITS, "none", NULL);
    assert_key(DIGITS | U64, "none", NULL);
    assert_number(DIGITS | U64, "(020) 7946", 207946);
    assert_refused(DIGITS, "1.20256E+10", BLOOM_ERROR_ROUNDED);
}

static void integers(void **state) {
    (void)state;
    assert_number(U64, " +007 ", 7);
    assert_number(U64, "-9223372036854775808", UINT64_C(1) << 63);
    assert_number(U64, "18446744073709551615", UINT64_MAX);
    uint64_t number = 0;
    char text[20] = "";
    for (size_t length = 1; length < sizeof text; length++) {
        text[length - 1] = (char)('0' + length * 7 % 10);
        number = number * 10 + length * 7 % 10;
        assert_number(U64, text, number);
        assert_key(DIGITS, text, text);
        for (size_t i = 0; i < length; i++) {
            char digit = text[i];
            text[i] = i % 2 ? ':' : '/';
            assert_refused(U64, text, BLOOM_ERROR_NOT_AN_INTEGER);
            text[i] = digit;
        }
    }
    assert_number(U64, "1001.0", 1001);
    assert_number(U64, "-1.00", UINT64_MAX);
    assert_number(U64, "1001.000", 1001);
    assert_key(U64, " ", NULL);
    assert_refused(U64, "1e3", BLOOM_ERROR_ROUNDED);
    const char *const others[] = {"18446744073709551616",
                                  "-9223372036854775809",
                                  "-",
                                  ".0",
                                  "1.",
                                  "1.5",
                                  "1.000",
                                  "1,000",
                                  "1.0.0",
                                  "0x10"};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        assert_refused(U64, others[i], BLOOM_ERROR_NOT_AN_INTEGER);
    }
}

static void uuids(void **state) {
    (void)state;
    assert_key(UUID, "123e4567-e89b-12d3-a456-4266141740ff", UUID_KEY);
    assert_key(UUID, " 123E4567E89B12D3A4564266141740FF ", UUID_KEY);
    assert_key(UUID, "{123E4567-E89B-12D3-A456-4266141740FF}", UUID_KEY);
    assert_key(UUID | CASE | TRIM, "URN:uuid:123e4567-e89b-12d3-a456-4266141740ff", UUID_KEY);
    assert_key(UUID, "", NULL);
    const char *const others[] = {"{",
                                  "urn:uuid:",
                                  "sixteen bytes ok",
                                  "123e4567-e89b-12d3-a456-4266141740f",
                                  "123e4567e-89b-12d3-a456-4266141740ff",
                                  "{123e4567-e89b-12d3-a456-4266141740ff"};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        assert_refused(UUID, others[i], BLOOM_ERROR_NOT_A_UUID);
    }
    for (int byte = 1; byte < 256; byte++) {
        char text[] = "123e4567e89b12d3a4564266141740ff";
        text[1 + byte % 30] = (char)byte;
        bool is_hex = strchr("0123456789abcdefABCDEF", byte);
        assert_refused(UUID, text, is_hex ? BLOOM_OK : BLOOM_ERROR_NOT_A_UUID);
    }
}

static char *repeat(char *into, const char *piece, size_t times) {
    size_t size = strlen(piece);
    for (; times > 0; times--, into += size) memcpy(into, piece, size + 1);
    return into;
}

/* Acute and grave are of one class, and keep their order behind the dot below. */
static void any_run_of_accents_is_ordered(void **state) {
    (void)state;
    for (size_t times = 1; times < 300000; times *= 3) {
        char *text = must_allocate(6 * times + 2), *key = must_allocate(6 * times + 2);
        repeat(repeat(text, "Q", 1), "\xcc\x81\xcc\xa3\xcc\x80", times);
        repeat(repeat(repeat(key, "q", 1), "\xcc\xa3", times), "\xcc\x81\xcc\x80", times);
        assert_key(CASE, text, key);
        free(text);
        free(key);
    }
}

/* Texts of every size, of which some grow when folded, so that chunks end in every way. */
static void a_batch_equals_its_texts(void **state) {
    (void)state;
    enum { COUNT = 1500 };
    static const char *const pieces[][3] = {{"Ab1", "ab1", "1"},
                                            {"7", "7", "7"},
                                            {"\xc5\x89", "\xca\xbcn", ""},
                                            {"\xffZ2", "\xffz2", "2"}};
    static char *texts[COUNT];
    static uint64_t expected[2][COUNT], hashes[COUNT];
    static uint8_t has_digits[COUNT], has_key[COUNT];
    uint64_t random = 1;
    for (size_t i = 0; i < COUNT; i++) {
        const char *const *piece = pieces[random_below(COUNT_OF(pieces), &random)];
        size_t times = 1 + random_below(i % 50 == 0 ? 6000 : 40, &random);
        texts[i] = must_allocate(3 * times + 1);
        for (size_t form = 0; form < 2; form++) {
            size_t length = (size_t)(repeat(texts[i], piece[1 + form], times) - texts[i]);
            expected[form][i] = hash_of(texts[i], length);
        }
        has_digits[i] = *piece[2] != 0;
        repeat(texts[i], piece[0], times);
    }
    for (size_t form = 0; form < 2; form++) {
        size_t done = 0;
        assert_ok(bloom_hash_text(SEED, form ? DIGITS : CASE, (const char *const *)texts, NULL,
                                  COUNT, hashes, has_key, &done));
        assert_int_equal(done, COUNT);
        for (size_t i = 0; i < COUNT; i++) {
            assert_int_equal(has_key[i], form ? has_digits[i] : 1);
            if (has_key[i]) assert_int_equal(hashes[i], expected[form][i]);
        }
    }
    for (size_t i = 0; i < COUNT; i++) free(texts[i]);
}

static void an_error_says_where(void **state) {
    (void)state;
    const char *texts[400];
    for (size_t i = 0; i < COUNT_OF(texts); i++) texts[i] = i == 300 ? "1e9" : " 12";
    for (uint32_t form = U64; form <= DIGITS; form += DIGITS - U64) {
        uint64_t hashes[COUNT_OF(texts)] = {0};
        uint8_t has_key[COUNT_OF(texts)];
        size_t done = 0;
        assert_int_equal(
            bloom_hash_text(SEED, form, texts, NULL, COUNT_OF(texts), hashes, has_key, &done),
            BLOOM_ERROR_ROUNDED);
        assert_int_equal(done, 300);
        uint64_t key = 12;
        bloom_hash_batch_u64(SEED, &key, 1, &key);
        assert_int_equal(hashes[299], form == U64 ? key : hash_of("12", 2));
    }
}

static void arguments_are_checked(void **state) {
    (void)state;
    const char *text = "a";
    uint64_t hash = 0;
    assert_ok(bloom_hash_text(0, U64, NULL, NULL, 0, NULL, NULL, NULL));
    assert_int_equal(bloom_hash_text(0, 0, &text, NULL, 1, &hash, NULL, NULL), BLOOM_ERROR_NULL);
    assert_refused(32, "a", BLOOM_ERROR_FORM);
    assert_refused(UUID | U64, "1", BLOOM_ERROR_FORM);
    assert_refused(BLOOM_FORM_PARTS(1), "a", BLOOM_ERROR_FORM);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blanks_and_case),
        cmocka_unit_test(digits),
        cmocka_unit_test(integers),
        cmocka_unit_test(uuids),
        cmocka_unit_test(any_run_of_accents_is_ordered),
        cmocka_unit_test(a_batch_equals_its_texts),
        cmocka_unit_test(an_error_says_where),
        cmocka_unit_test(arguments_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
