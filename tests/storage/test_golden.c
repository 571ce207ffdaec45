/* The committed files pin the format, on CPUs of either byte order. They must never change.
 * To add one, list it here and in test_reader.py, and run this with the argument --write. */
#include <limits.h>
#include <stdio.h>

#include "fixtures.h"
#include "loaders.h"

typedef struct golden {
    const char *name;
    bloom_kind kind;
    uint64_t keys;
    uint64_t first_kept;
    bloom_options options;
} golden;

#define OPTIONS(...)                                                                               \
    { .struct_size = sizeof(bloom_options), __VA_ARGS__ }

static const golden goldens[] = {
    {"one-round", BLOOM_KIND_PLAIN, 300, 0,
     OPTIONS(.capacity = 300, .fpr = 0.01, .bits = 3584, .hashes = 6)},
    {"two-rounds", BLOOM_KIND_PLAIN, 300, 0,
     OPTIONS(.capacity = 300, .fpr = 1e-4, .bits = 7680, .hashes = 12,
             .seed = UINT64_C(0xfedcba9876543210))},
    {"three-blocks", BLOOM_KIND_PLAIN, 300, 0,
     OPTIONS(.capacity = 300, .fpr = 1e-8, .bits = 13312, .hashes = 27, .blocks_per_key = 3,
             .seed = 1)},
    {"plain-form", BLOOM_KIND_PLAIN, 300, 0,
     OPTIONS(.capacity = 300, .fpr = 0.01, .bits = 3584, .hashes = 6, .form = BLOOM_FORM_U64)},
    {"half-blocks", BLOOM_KIND_PLAIN, 300, 0,
     OPTIONS(.capacity = 300, .fpr = 0.01, .bits = 3584, .blocks_per_key = BLOOM_HALF_BLOCK,
             .seed = 5)},
    {"growing-form", BLOOM_KIND_GROWING, 1500, 0,
     OPTIONS(.capacity = 1, .fpr = 0.1, .seed = 2,
             .form = BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE)},
    {"expiring-form", BLOOM_KIND_EXPIRING, 450, 250,
     OPTIONS(.capacity = 100, .fpr = 1e-9, .seed = 3, .form = BLOOM_FORM_DIGITS)},
    {"growing", BLOOM_KIND_GROWING, 1500, 0, OPTIONS(.capacity = 1, .fpr = 0.1, .seed = 2)},
    {"expiring", BLOOM_KIND_EXPIRING, 450, 250, OPTIONS(.capacity = 100, .fpr = 1e-9, .seed = 3)},
    /* Over capacity: the first has some words spilled, and the second has larger records too. */
    {"counting", BLOOM_KIND_COUNTING, 560, 0,
     OPTIONS(.capacity = 300, .fpr = 0.01, .bits = 3584, .hashes = 6)},
    {"counting-form", BLOOM_KIND_COUNTING, 1400, 0,
     OPTIONS(.capacity = 20, .fpr = 0.01, .bits = 1024, .hashes = 6, .blocks_per_key = 2, .seed = 4,
             .form = BLOOM_FORM_TRIM)},
};

/* In turn a string as long as its number, which reaches every path of XXH3, and minus its number.
 */
static any_key key_at(uint64_t index) {
    static char text[1500];
    if (!text[0]) {
        for (size_t i = 0; i < sizeof text; i++) text[i] = (char)('a' + i % 26);
    }
    return (any_key){index % 2 ? NULL : text, (size_t)index, -index};
}

static const char *path_of(const golden *file) {
    static char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s.bloom", GOLDEN_DIR, file->name);
    return path;
}

static void build(const golden *file, const char *path) {
    any_filter made;
    assert_ok(any_create(&made, file->kind, &file->options));
    for (uint64_t i = 0; i < file->keys; i++) assert_ok(any_add(&made, key_at(i)));
    assert_ok(any_save(&made, path));
    any_destroy(&made);
}

static void the_same_keys_make_the_same_bytes(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(goldens); i++) {
        build(&goldens[i], "built");
        assert_same_file("built", path_of(&goldens[i]));
    }
}

static void writing_in_place_makes_them_too(void **state) {
    (void)state;
    for (const golden *file = goldens; file->kind == BLOOM_KIND_PLAIN; file++) {
        bloom_filter *writer;
        assert_ok(bloom_create_file(&writer, file->name, &file->options));
        assert_ok(bloom_close(writer));
        assert_ok(bloom_open_file(&writer, file->name));
        assert_int_equal(bloom_get_form(writer), file->options.form);
        any_filter mapped = {BLOOM_KIND_PLAIN, writer};
        for (uint64_t i = 0; i < file->keys; i++) assert_ok(any_add(&mapped, key_at(i)));
        assert_ok(bloom_close(writer));
        assert_same_file(file->name, path_of(file));
    }
}

static void check_and_destroy(any_filter *filter, const golden *file, blob stored) {
    for (uint64_t i = file->first_kept; i < file->keys; i++)
        assert_true(any_query(filter, key_at(i)));
    assert_int_equal(bloom_get_form(any_part(filter)), file->options.form);
    assert_ok(any_save(filter, "again"));
    assert_same_file("again", path_of(file));

    uint8_t *buffer = guarded_allocate(stored.size);
    assert_int_equal(any_serialize(filter, buffer, stored.size - 1), BLOOM_ERROR_BUFFER);
    assert_ok(any_serialize(filter, buffer, stored.size));
    assert_memory_equal(buffer, stored.bytes, stored.size);
    guarded_release(buffer, stored.size);
    any_destroy(filter);
}

static void every_loader_finds_the_keys_and_rewrites_the_bytes(void **state) {
    (void)state;
    for (const golden *file = goldens; file < goldens + COUNT_OF(goldens); file++) {
        bloom_kind kind;
        assert_ok(bloom_file_kind(&kind, path_of(file)));
        assert_int_equal(kind, file->kind);
        assert_ok(bloom_verify_file(path_of(file)));

        blob stored = read_whole(path_of(file));
        any_filter filter;
        assert_ok(any_load(&filter, kind, path_of(file), NULL));
        check_and_destroy(&filter, file, stored);
        assert_ok(any_map(&filter, kind, path_of(file)));
        check_and_destroy(&filter, file, stored);
        assert_ok(any_deserialize(&filter, kind, stored.bytes, stored.size, NULL));
        check_and_destroy(&filter, file, stored);
        free(stored.bytes);
    }
}

static void running_out_of_memory_leaks_nothing(void **state) {
    (void)state;
    for (const golden *file = goldens; file < goldens + COUNT_OF(goldens); file++) {
        size_t allowed = 0;
        for (bloom_status status = BLOOM_ERROR_MEMORY; status != BLOOM_OK; allowed++) {
            assert_int_equal(status, BLOOM_ERROR_MEMORY);
            assert_int_not_equal(access(file->name, F_OK), 0);
            counting_allocator counter;
            init_counting_allocator(&counter, allowed);
            any_filter filter;
            status = any_load(&filter, file->kind, path_of(file), &counter.allocator);
            if (status == BLOOM_OK) status = any_save(&filter, file->name);
            any_destroy(&filter);
            assert_int_equal(counter.live_bytes, 0);
        }
        assert_true(allowed > 3);
    }
}

int main(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], "--write") == 0) {
        for (const golden *file = goldens; file < goldens + COUNT_OF(goldens); file++) {
            if (access(path_of(file), F_OK) != 0) build(file, path_of(file));
        }
    }
    const struct CMUnitTest tests[] = {
        scratch_test(the_same_keys_make_the_same_bytes),
        scratch_test(writing_in_place_makes_them_too),
        scratch_test(every_loader_finds_the_keys_and_rewrites_the_bytes),
        scratch_test(running_out_of_memory_leaks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
