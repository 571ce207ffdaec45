/* Every way of opening refuses what is not a whole filter, and names the right cause. */
#include <stdio.h>

#include "fixtures.h"
#include "loaders.h"

static blob read_golden(const char *name) {
    char path[1024];
    (void)snprintf(path, sizeof path, "%s/%s.bloom", GOLDEN_DIR, name);
    return read_whole(path);
}

static blob read_sample(bloom_kind kind) {
    return read_golden(sample_of(kind));
}

/* An allocator that refuses everything shows that the refusal comes before any allocation. */
static void assert_path_refused(bloom_kind kind, const char *path, bloom_status expected) {
    counting_allocator nothing;
    init_counting_allocator(&nothing, 0);
    any_filter filter;
    bloom_kind found;
    assert_int_equal(any_load(&filter, kind, path, &nothing.allocator), expected);
    assert_null(filter.handle);
    assert_int_equal(any_map(&filter, kind, path), expected);
    assert_null(filter.handle);
    bloom_filter *writer;
    assert_int_equal(bloom_open_file(&writer, path), expected);
    assert_null(writer);
    assert_int_equal(bloom_file_kind(&found, path), expected);
    assert_int_equal(bloom_verify_file(path), expected);
}

static void assert_refused(bloom_kind kind, const void *bytes, size_t size, bloom_status expected) {
    counting_allocator nothing;
    init_counting_allocator(&nothing, 0);
    uint8_t *guarded = guarded_allocate(size);
    memcpy(guarded, bytes, size);
    any_filter filter;
    const bloom_filter *view;
    assert_int_equal(any_deserialize(&filter, kind, guarded, size, &nothing.allocator), expected);
    assert_null(filter.handle);
    assert_int_equal(bloom_view(&view, guarded, size), expected);
    assert_null(view);
    guarded_release(guarded, size);

    write_whole("bad", bytes, size);
    assert_path_refused(kind, "bad", expected);
}

static size_t header_size(blob stored) {
    return 64 * (1 + (size_t)stored.bytes[14]);
}

static void other_things_are_not_filters(void **state) {
    (void)state;
    static const uint8_t zeros[5000];
#ifndef _WIN32
    assert_int_equal(symlink("missing", "dangling"), 0);
#endif
    FOR_EACH_KIND(kind) {
        assert_refused(kind, "", 0, BLOOM_ERROR_NOT_A_FILTER);
        assert_refused(kind, "one\ntwo\n", 8, BLOOM_ERROR_NOT_A_FILTER);
        assert_refused(kind, "\x89PNG\r\n\x1a\n", 8, BLOOM_ERROR_NOT_A_FILTER);
        assert_refused(kind, zeros, sizeof zeros, BLOOM_ERROR_NOT_A_FILTER);
        assert_path_refused(kind, special_file(), BLOOM_ERROR_NOT_A_FILTER);
        assert_path_refused(kind, "missing", BLOOM_ERROR_NOT_FOUND);
        assert_path_refused(kind, "dangling", BLOOM_ERROR_NOT_FOUND);
        assert_path_refused(kind, NULL, BLOOM_ERROR_NULL);
        assert_path_refused(kind, ".", BLOOM_ERROR_IO);
        assert_int_equal(errno, EISDIR);
    }
}

static void only_the_exact_length_is_accepted(void **state) {
    (void)state;
    FOR_EACH_KIND(kind) {
        blob stored = read_sample(kind);
        for (size_t size = 1; size < stored.size; size += size < 400 ? 1 : 61) {
            assert_refused(kind, stored.bytes, size, BLOOM_ERROR_TRUNCATED);
        }
        assert_refused(kind, stored.bytes, stored.size - 1, BLOOM_ERROR_TRUNCATED);
        stored.bytes[stored.size] = '\n';
        assert_refused(kind, stored.bytes, stored.size + 1, BLOOM_ERROR_DAMAGED);
        free(stored.bytes);
    }
}

static void any_flipped_bit_is_caught(void **state) {
    (void)state;
    FOR_EACH_KIND(kind) {
        blob stored = read_sample(kind);
        for (size_t bit = 0; bit < 8 * stored.size; bit++) {
            size_t byte = bit / 8;
            stored.bytes[byte] ^= (uint8_t)(1U << bit % 8);
            if (byte >= header_size(stored) || (byte >= 56 && byte < 64)) {
                any_filter filter;
                assert_int_equal(any_deserialize(&filter, kind, stored.bytes, stored.size, NULL),
                                 BLOOM_ERROR_DAMAGED);
            } else {
                bool newer = byte < 12 && (byte > 8 || stored.bytes[8] > 3);
                assert_refused(kind, stored.bytes, stored.size,
                               byte < 8 ? BLOOM_ERROR_NOT_A_FILTER
                               : newer  ? BLOOM_ERROR_NEWER_VERSION
                                        : BLOOM_ERROR_DAMAGED);
            }
            stored.bytes[byte] ^= (uint8_t)(1U << bit % 8);
        }
        free(stored.bytes);
    }
}

static void assert_no_way_out(const bloom_filter *damaged) {
    bloom_plan plan;
    bloom_filter *made;
    bloom_get_plan(damaged, &plan);
    assert_int_equal(bloom_verify(damaged), BLOOM_ERROR_DAMAGED);
    assert_int_equal(bloom_save_file(damaged, "copy", BLOOM_SAVE_NEW), BLOOM_ERROR_DAMAGED);
    assert_int_equal(bloom_copy(&made, damaged), BLOOM_ERROR_DAMAGED);
    assert_null(made);
    assert_int_equal(bloom_fold(&made, damaged, 512), BLOOM_ERROR_DAMAGED);
    assert_int_equal(bloom_fold_to_fpr(&made, damaged, 0.5), BLOOM_ERROR_DAMAGED);

    made = must_create_shaped(plan.bits / 512, plan.hashes, plan.blocks_per_key, plan.seed);
    assert_int_equal(bloom_union(made, damaged), BLOOM_ERROR_DAMAGED);
    bloom_health health;
    bloom_get_health(made, &health);
    assert_true(health.fill == 0);
    add_range(made, 0, 50);
    assert_int_equal(bloom_intersect(made, damaged), BLOOM_ERROR_DAMAGED);
    assert_true(has_range(made, 0, 50));
    bloom_destroy(made);
}

static void damaged_blocks_never_get_a_fresh_checksum(void **state) {
    (void)state;
    FOR_EACH_KIND(kind) {
        blob stored = read_sample(kind);
        stored.bytes[stored.size - 1] ^= 1;
        write_whole("bad", stored.bytes, stored.size);

        any_filter filter;
        assert_int_equal(any_load(&filter, kind, "bad", NULL), BLOOM_ERROR_DAMAGED);
        assert_ok(any_map(&filter, kind, "bad"));
        assert_int_equal(any_save(&filter, "copy"), BLOOM_ERROR_DAMAGED);
        assert_int_equal(any_serialize(&filter, stored.bytes, stored.size), BLOOM_ERROR_DAMAGED);
        assert_no_way_out(any_part(&filter));
        if (kind == BLOOM_KIND_PLAIN) {
            bloom_filter *writer;
            const bloom_filter *view;
            assert_ok(bloom_view(&view, stored.bytes, stored.size));
            assert_no_way_out(view);
            bloom_release(view);
            assert_int_equal(bloom_open_file(&writer, "bad"), BLOOM_ERROR_DAMAGED);
        }
        any_destroy(&filter);
        assert_int_equal(bloom_verify_file("bad"), BLOOM_ERROR_DAMAGED);
        assert_int_equal(count_entries("."), 1);
        free(stored.bytes);
    }
}

static void fields_are_checked_even_with_right_checksums(void **state) {
    (void)state;
    const uint64_t nan = UINT64_C(0x7ff8) << 48, one = UINT64_C(0x3ff) << 52;
    const bloom_kind plain = BLOOM_KIND_PLAIN, growing = BLOOM_KIND_GROWING;
    const bloom_kind expiring = BLOOM_KIND_EXPIRING;
    const bloom_status damaged = BLOOM_ERROR_DAMAGED, truncated = BLOOM_ERROR_TRUNCATED;
    const struct {
        bloom_kind kind;
        bloom_status expected;
        size_t offset, width;
        uint64_t value;
    } cases[] = {
        {plain, BLOOM_ERROR_NEWER_VERSION, 8, 4, 4},
        {plain, BLOOM_ERROR_NEWER_VERSION, 12, 1, 200},
        {plain, damaged, 8, 4, 0},  /* version */
        {plain, damaged, 12, 1, 0}, /* kind */
        {plain, damaged, 14, 2, 0}, /* layers */
        {plain, damaged, 14, 2, 2},
        {growing, damaged, 14, 2, 0},
        {growing, damaged, 14, 2, 65},
        {expiring, damaged, 14, 2, 1},
        {expiring, truncated, 14, 2, 64},
        {growing, damaged, 13, 1, 33},  /* blocks per key */
        {growing, damaged, 24, 8, nan}, /* overall rate */
        {expiring, damaged, 24, 8, one},
        {growing, damaged, 56, 8, UINT64_C(0x6465736f6c636e75)}, /* "unclosed" */
        {plain, damaged, 64, 8, 0},                              /* capacity */
        {plain, damaged, 64, 8, UINT64_MAX},
        {plain, damaged, 72, 8, nan}, /* rate */
        {plain, damaged, 80, 8, 0},   /* bits */
        {plain, damaged, 80, 8, 3585},
        {plain, damaged, 80, 8, 3584 + (UINT64_C(1) << 63)},
        {plain, truncated, 80, 8, 3584 + (UINT64_C(1) << 35)}, /* the same in 32 bits */
        {plain, truncated, 80, 8, UINT64_C(512) * UINT32_MAX},
        {plain, damaged, 88, 4, 0}, /* hashes */
        {plain, damaged, 88, 4, 17},
        {plain, damaged, 92, 4, 0}, /* blocks per key */
        {plain, damaged, 92, 4, 4},
        {plain, damaged, 96, 8, 1}, /* limit */
        {growing, damaged, 96, 8, UINT64_C(1) << 40},
        {expiring, damaged, 96, 8, 101},
        {growing, damaged, 104, 8, 1025}, /* keys */
        {plain, damaged, 112, 8, 1},      /* a form, in version 1 */
        {plain, damaged, 112, 8, 256},
        {plain, damaged, 8, 4, 2}, /* no form, in version 2 */
        {plain, damaged, 8, 4, 3}, /* whole blocks, in version 3 */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        blob stored = read_sample(cases[i].kind);
        for (size_t byte = 0; byte < cases[i].width; byte++) {
            stored.bytes[cases[i].offset + byte] = (uint8_t)(cases[i].value >> 8 * byte);
        }
        forge_checksums(stored.bytes, stored.size);
        assert_refused(cases[i].kind, stored.bytes, stored.size, cases[i].expected);
        free(stored.bytes);
    }

    /* The forger itself is right, so those were refused for their fields. */
    blob stored = read_sample(growing);
    stored.bytes[32] ^= 1;
    forge_checksums(stored.bytes, stored.size);
    write_whole("forged", stored.bytes, stored.size);
    assert_ok(bloom_verify_file("forged"));
    free(stored.bytes);
}

static void forms_are_checked_too(void **state) {
    (void)state;
    blob stored = read_golden("growing-form");
    stored.bytes[112] ^= BLOOM_FORM_U64;
    forge_checksums(stored.bytes, stored.size);
    assert_refused(BLOOM_KIND_GROWING, stored.bytes, stored.size, BLOOM_ERROR_DAMAGED);
    stored.bytes[112] = stored.bytes[176] = 128;
    forge_checksums(stored.bytes, stored.size);
    assert_refused(BLOOM_KIND_GROWING, stored.bytes, stored.size, BLOOM_ERROR_NEWER_VERSION);
    free(stored.bytes);
}

static void another_kind_is_its_own_error(void **state) {
    (void)state;
    FOR_EACH_KIND(kind) {
        blob stored = read_sample(kind);
        write_whole("other", stored.bytes, stored.size);
        any_filter filter;
        FOR_EACH_KIND(asked) {
            if (asked == kind) continue;
            assert_int_equal(any_load(&filter, asked, "other", NULL), BLOOM_ERROR_KIND);
            assert_int_equal(any_map(&filter, asked, "other"), BLOOM_ERROR_KIND);
            assert_int_equal(any_deserialize(&filter, asked, stored.bytes, stored.size, NULL),
                             BLOOM_ERROR_KIND);
        }
        if (kind != BLOOM_KIND_PLAIN) {
            bloom_filter *writer;
            assert_int_equal(bloom_open_file(&writer, "other"), BLOOM_ERROR_KIND);
        }
        free(stored.bytes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(other_things_are_not_filters),
        scratch_test(only_the_exact_length_is_accepted),
        scratch_test(any_flipped_bit_is_caught),
        scratch_test(damaged_blocks_never_get_a_fresh_checksum),
        scratch_test(fields_are_checked_even_with_right_checksums),
        scratch_test(forms_are_checked_too),
        scratch_test(another_kind_is_its_own_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
