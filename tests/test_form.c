/* The form of the key, in memory: who keeps it, and who refuses to mix two. */
#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include "support.h"

#define CASELESS (BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE)

static bloom_options with_form(uint64_t form) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 1000000;
    options.form = form;
    return options;
}

static bloom_filter *create_with_form(uint64_t form) {
    bloom_options options = with_form(form);
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &options));
    return filter;
}

static void every_kind_records_it(void **state) {
    (void)state;
    bloom_options options = with_form(CASELESS);
    bloom_growing *growing;
    bloom_expiring *expiring;
    assert_ok(bloom_growing_create_with(&growing, &options, 0));
    assert_ok(bloom_expiring_create_with(&expiring, &options, 2));
    assert_int_equal(bloom_growing_get_form(growing), CASELESS);
    assert_int_equal(bloom_expiring_get_form(expiring), CASELESS);
    bloom_growing_destroy(growing);
    bloom_expiring_destroy(expiring);
}

static void copies_and_folds_keep_it(void **state) {
    (void)state;
    bloom_filter *filter = create_with_form(CASELESS);
    bloom_filter *copy;
    bloom_filter *folded;
    assert_ok(bloom_copy(&copy, filter));
    assert_ok(bloom_fold(&folded, filter, bloom_size_bytes(filter) * 8 / 2));
    bloom_clear(filter);
    assert_int_equal(bloom_get_form(filter), CASELESS);
    assert_int_equal(bloom_get_form(copy), CASELESS);
    assert_int_equal(bloom_get_form(folded), CASELESS);
    bloom_destroy(filter);
    bloom_destroy(copy);
    bloom_destroy(folded);
}

static void two_forms_do_not_mix(void **state) {
    (void)state;
    bloom_filter *digits = create_with_form(BLOOM_FORM_DIGITS);
    bloom_filter *other = create_with_form(CASELESS);
    assert_int_equal(bloom_union(digits, other), BLOOM_ERROR_MISMATCH);
    assert_int_equal(bloom_intersect(digits, other), BLOOM_ERROR_MISMATCH);
    assert_ok(bloom_set_form(other, 0));
    assert_ok(bloom_union(digits, other));
    assert_int_equal(bloom_get_form(digits), BLOOM_FORM_DIGITS);
    bloom_destroy(digits);
    bloom_destroy(other);
}

static void a_union_tells_of_keys_that_may_not_be_in_the_form(void **state) {
    (void)state;
    bloom_filter *caseless = create_with_form(CASELESS);
    bloom_filter *plain = create_with_form(0);
    bloom_add_bytes(plain, "Foo", 3);
    assert_int_equal(bloom_union(caseless, plain), BLOOM_ERROR_FORM);
    assert_true(bloom_query_bytes(caseless, "Foo", 3));
    assert_int_equal(bloom_get_form(caseless), CASELESS);
    assert_ok(bloom_union(plain, caseless));
    assert_ok(bloom_set_form(plain, CASELESS));
    assert_ok(bloom_union(caseless, plain));
    bloom_destroy(caseless);
    bloom_destroy(plain);
}

static void uuids_and_parts_mix_with_nothing_else(void **state) {
    (void)state;
    const uint32_t forms[] = {0, BLOOM_FORM_UUID, BLOOM_FORM_PARTS(2), BLOOM_FORM_PARTS(255)};
    for (size_t i = 0; i < COUNT_OF(forms) * COUNT_OF(forms); i++) {
        uint32_t one = forms[i / COUNT_OF(forms)], other = forms[i % COUNT_OF(forms)];
        bloom_filter *filter = create_with_form(one), *source = create_with_form(other);
        bloom_status expected = one == other ? BLOOM_OK : BLOOM_ERROR_MISMATCH;
        assert_int_equal(bloom_union(filter, source), expected);
        assert_int_equal(bloom_intersect(filter, source), expected);
        bloom_destroy(filter);
        bloom_destroy(source);
    }
}

static void unknown_forms_are_refused(void **state) {
    (void)state;
    bloom_filter *filter = create_with_form(BLOOM_FORM_U64);
    const uint32_t unknown[] = {32, 1U << 16, BLOOM_FORM_PARTS(1), BLOOM_FORM_UUID | BLOOM_FORM_U64,
                                BLOOM_FORM_UUID | BLOOM_FORM_DIGITS};
    for (size_t i = 0; i < sizeof unknown / sizeof *unknown; i++) {
        assert_int_equal(bloom_set_form(filter, unknown[i]), BLOOM_ERROR_FORM);
    }
    assert_int_equal(bloom_get_form(filter), BLOOM_FORM_U64);
    bloom_destroy(filter);
    bloom_options options = with_form(UINT64_C(1) << 32);
    assert_int_equal(bloom_create_with(&filter, &options), BLOOM_ERROR_FORM);
}

static void types_need_numbers_in_parts_that_exist(void **state) {
    (void)state;
    bloom_filter *filter = create_with_form(0);
    for (uint32_t part = 0; part < BLOOM_FORM_TYPED_PARTS; part++) {
        for (uint32_t type = BLOOM_KEY_FLOAT; type <= BLOOM_KEY_TIMESTAMP_ZONED; type++) {
            uint32_t typed = BLOOM_FORM_TYPE(part, type), wide = typed | BLOOM_FORM_PARTS(5);
            assert_int_equal(BLOOM_FORM_TYPE_OF(wide | BLOOM_FORM_MIXED, part), type);
            assert_int_equal(BLOOM_FORM_HAS_TIMES(wide | BLOOM_FORM_MIXED), type >= BLOOM_KEY_DATE);
            assert_ok(bloom_set_form(filter, wide | BLOOM_FORM_U64));
            assert_ok(bloom_set_form(filter, wide | BLOOM_FORM_MIXED));
            assert_int_equal(bloom_set_form(filter, wide), BLOOM_ERROR_FORM);
            assert_int_equal(bloom_set_form(filter, typed | BLOOM_FORM_U64),
                             part == 0 ? BLOOM_OK : BLOOM_ERROR_FORM);
        }
    }
    assert_int_equal(bloom_set_form(filter, BLOOM_FORM_MIXED), BLOOM_ERROR_FORM);
    assert_int_equal(
        bloom_set_form(filter, BLOOM_FORM_MIXED | BLOOM_FORM_PARTS(2) | BLOOM_FORM_U64),
        BLOOM_ERROR_FORM);
    bloom_destroy(filter);
}

static void the_first_releases_options_have_none(void **state) {
    (void)state;
    bloom_options options = with_form(UINT64_MAX);
    options.struct_size = offsetof(bloom_options, form);
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &options));
    assert_int_equal(bloom_get_form(filter), 0);
    bloom_destroy(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_records_it),
        cmocka_unit_test(copies_and_folds_keep_it),
        cmocka_unit_test(two_forms_do_not_mix),
        cmocka_unit_test(a_union_tells_of_keys_that_may_not_be_in_the_form),
        cmocka_unit_test(uuids_and_parts_mix_with_nothing_else),
        cmocka_unit_test(unknown_forms_are_refused),
        cmocka_unit_test(types_need_numbers_in_parts_that_exist),
        cmocka_unit_test(the_first_releases_options_have_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
