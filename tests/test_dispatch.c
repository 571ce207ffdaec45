/* Choosing a kernel. EXPECTED_KERNELS, if set, lists exactly those of this CPU, fastest first. */
#include <stdlib.h>
#include <string.h>

#include "support.h"

static const char *const fastest_first[] = {"avx512", "avx2", "neon", "scalar"};

static int unset_kernel(void **state) {
    (void)state;
    return set_variable("LINEBLOOM_KERNEL", NULL);
}

static void the_fastest_is_the_default(void **state) {
    (void)state;
    bloom_filter *filter = must_create(100, 0.01);
    const char *chosen = bloom_kernel_name(filter);
    const char *expected = getenv("EXPECTED_KERNELS");
    size_t usable = 0;
    for (size_t i = 0; i < COUNT_OF(fastest_first); i++) {
        const char *name = fastest_first[i];
        const char *before = bloom_kernel_name(filter);
        bloom_status status = bloom_set_kernel(filter, name);
        if (expected) assert_int_equal(status == BLOOM_OK, strstr(expected, name) != NULL);
        if (status != BLOOM_OK) assert_int_equal(status, BLOOM_ERROR_KERNEL);
        assert_string_equal(bloom_kernel_name(filter), status == BLOOM_OK ? name : before);
        if (status == BLOOM_OK && usable++ == 0) assert_string_equal(chosen, name);
    }
    assert_string_equal(bloom_kernel_name(filter), "scalar");
    assert_in_range(usable, 1, 3);
    bloom_destroy(filter);
}

static void unknown_names_are_errors(void **state) {
    (void)state;
    bloom_filter *filter = must_create(100, 0.01);
    assert_int_equal(bloom_set_kernel(filter, "sse9"), BLOOM_ERROR_KERNEL);
    assert_int_equal(bloom_set_kernel(filter, ""), BLOOM_ERROR_KERNEL);
    assert_int_equal(bloom_set_kernel(filter, NULL), BLOOM_ERROR_NULL);
    assert_int_equal(bloom_set_kernel(NULL, "scalar"), BLOOM_ERROR_NULL);
    bloom_destroy(filter);
}

static void the_environment_sets_the_default(void **state) {
    (void)state;
    bloom_filter *asked = must_create(100, 0.01);
    const char *fastest = bloom_kernel_name(asked);
    for (size_t i = 0; i < COUNT_OF(fastest_first); i++) {
        assert_int_equal(set_variable("LINEBLOOM_KERNEL", fastest_first[i]), 0);
        bloom_filter *filter;
        assert_int_equal(bloom_create(&filter, 100, 0.01),
                         bloom_set_kernel(asked, fastest_first[i]));
        if (filter) assert_string_equal(bloom_kernel_name(filter), fastest_first[i]);
        bloom_destroy(filter);
    }
    bloom_destroy(asked);

    assert_int_equal(set_variable("LINEBLOOM_KERNEL", ""), 0);
    bloom_filter *filter = must_create(100, 0.01);
    assert_string_equal(bloom_kernel_name(filter), fastest);
    bloom_destroy(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(the_fastest_is_the_default, unset_kernel),
        cmocka_unit_test_setup(unknown_names_are_errors, unset_kernel),
        cmocka_unit_test_setup(the_environment_sets_the_default, unset_kernel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
