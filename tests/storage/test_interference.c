/* What other programs do to a file that is mapped. */
#include <fcntl.h>
#include <stdio.h>

#include "fixtures.h"
#include "loaders.h"

enum { KEYS = 10000 };

/* Of the filter that is in use, of a larger one and of a smaller one. */
static const uint64_t CAPACITIES[] = {KEYS, 20 * KEYS, 10};

static void save_kind(const char *path, bloom_kind kind, uint64_t capacity, uint64_t first) {
    any_filter filter;
    bloom_options options = {.struct_size = sizeof options, .capacity = capacity};
    assert_ok(any_create(&filter, kind, &options));
    assert_ok(any_add_range(&filter, first, first + 10));
    assert_ok(any_save(&filter, path));
    any_destroy(&filter);
}

/* With O_TRUNC this is `cp`, and without, `rsync --inplace`. */
static void copy_over(const char *path, const char *source, int flags) {
    blob whole = read_whole(source);
    int fd = open(path, O_WRONLY | flags);
    assert_int_equal(write(fd, whole.bytes, whole.size), whole.size);
    assert_int_equal(ftruncate(fd, (off_t)whole.size), 0);
    close(fd);
    free(whole.bytes);
}

/* ---- Readers ---- */

static void a_reader_notices_a_copy_over_its_file(void **state) {
    (void)state;
    FOR_EACH_KIND(kind) {
        for (size_t i = 0; i < COUNT_OF(CAPACITIES); i++) {
            any_filter mapped;
            bloom_filter *copy;
            save_kind("f", kind, KEYS, 0);
            save_kind("rebuilt", kind, CAPACITIES[i], KEYS);
            assert_ok(any_map(&mapped, kind, "f"));
            assert_ok(bloom_check_mapping(any_part(&mapped)));

            copy_over("f", "rebuilt", O_TRUNC);
            assert_int_equal(bloom_check_mapping(any_part(&mapped)), BLOOM_ERROR_OVERWRITTEN);
            assert_int_equal(any_save(&mapped, "copy"), BLOOM_ERROR_OVERWRITTEN);
            assert_int_equal(bloom_copy(&copy, any_part(&mapped)), BLOOM_ERROR_OVERWRITTEN);
            any_destroy(&mapped);
        }
    }
}

static void asking_raises_no_signal_while_the_file_is_empty(void **state) {
    (void)state;
    const bloom_filter *reader;
    bloom_filter *writer;
    save_filled("f", KEYS);
    assert_ok(bloom_map_file(&reader, "f"));
    assert_ok(bloom_open_file(&writer, "f"));
    assert_int_equal(truncate("f", 0), 0);
    assert_int_equal(bloom_check_mapping(reader), BLOOM_ERROR_OVERWRITTEN);
    assert_int_equal(bloom_verify(reader), BLOOM_ERROR_OVERWRITTEN);
    assert_int_equal(bloom_sync(writer), BLOOM_ERROR_OVERWRITTEN);
    assert_int_equal(bloom_close(writer), BLOOM_ERROR_OVERWRITTEN);
    bloom_release(reader);
}

static void a_reader_keeps_a_file_that_is_replaced_or_deleted(void **state) {
    (void)state;
    FOR_EACH_KIND(kind) {
        any_filter mapped;
        save_kind("f", kind, KEYS, 0);
        assert_ok(any_map(&mapped, kind, "f"));
        save_kind("f", kind, KEYS, KEYS);
        assert_int_equal(bloom_check_mapping(any_part(&mapped)), BLOOM_ERROR_REPLACED);
        assert_int_equal(unlink("f"), 0);
        assert_int_equal(bloom_check_mapping(any_part(&mapped)), BLOOM_ERROR_REPLACED);
        assert_true(any_has_range(&mapped, 0, 10));
        assert_ok(any_save(&mapped, "rescued"));
        any_destroy(&mapped);
    }
}

static void harmless_things_raise_no_alarm(void **state) {
    (void)state;
    const bloom_filter *reader;
    bloom_filter *writer, *other;
    save_filled("f", KEYS);
    assert_ok(bloom_map_file(&reader, "f"));
    assert_ok(bloom_open_file(&writer, "f"));

    assert_ok(bloom_open_file(&other, "f"));
    add_range(other, KEYS, 2 * KEYS);
    assert_ok(bloom_close(other));
    int fd = open("f", O_RDONLY);
    assert_int_equal(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);
    assert_int_equal(futimens(fd, NULL), 0);
    close(fd);
    assert_true(mkdir("elsewhere", 0700) == 0 && chdir("elsewhere") == 0);
    save_filled("f", 10);

    pid_t child = start_child();
    if (child == 0)
        _exit(bloom_check_mapping(reader) != BLOOM_OK || bloom_sync(writer) != BLOOM_OK);
    finish_child(child);
    assert_ok(bloom_close(writer));
    assert_ok(bloom_check_mapping(reader));
    assert_ok(bloom_verify(reader));
    bloom_release(reader);
}

/* ---- Writers ---- */

static void assert_writer_is_stopped(bloom_filter *writer, const char *source) {
    assert_int_equal(bloom_sync(writer), BLOOM_ERROR_OVERWRITTEN);
    assert_int_equal(bloom_save_file(writer, "copy", BLOOM_SAVE_NEW), BLOOM_ERROR_OVERWRITTEN);
    assert_int_equal(bloom_close(writer), BLOOM_ERROR_OVERWRITTEN);
    assert_same_file("f", source);
}

static void a_writer_notices_a_copy_and_leaves_it_whole(void **state) {
    (void)state;
    for (size_t i = 0; i < 2 * COUNT_OF(CAPACITIES); i++) {
        bloom_filter *writer;
        save_filled("f", KEYS);
        save_kind("rebuilt", BLOOM_KIND_PLAIN, CAPACITIES[i / 2], KEYS);
        assert_ok(bloom_open_file(&writer, "f"));
        add_range(writer, 2 * KEYS, 3 * KEYS);
        copy_over("f", "rebuilt", i % 2 ? O_TRUNC : 0);
        assert_writer_is_stopped(writer, "rebuilt");
    }
}

/* It has the same header, and no seal. */
static void a_writer_notices_its_own_backup(void **state) {
    (void)state;
    bloom_filter *writer;
    save_filled("f", KEYS);
    assert_ok(bloom_open_file(&writer, "f"));
    write_whole("backup", "", 0);
    copy_over("backup", "f", 0);
    add_range(writer, KEYS, 2 * KEYS);
    copy_over("f", "backup", O_TRUNC);
    assert_writer_is_stopped(writer, "backup");
}

static void a_later_writer_does_not_hide_the_copy(void **state) {
    (void)state;
    bloom_filter *writer, *later;
    save_filled("f", KEYS);
    save_filled("original", KEYS);
    assert_ok(bloom_open_file(&writer, "f"));
    add_range(writer, KEYS, 2 * KEYS);
    copy_over("f", "original", O_TRUNC);
    assert_ok(bloom_open_file(&later, "f"));
    assert_int_equal(bloom_close(writer), BLOOM_ERROR_OVERWRITTEN);
    assert_ok(bloom_close(later));
    assert_same_file("f", "original");
}

static void a_writer_notices_a_new_file_though_its_own_has_a_name(void **state) {
    (void)state;
    int (*const keep_as[])(const char *, const char *) = {rename, link};
    for (size_t i = 0; i < COUNT_OF(keep_as); i++) {
        bloom_filter *writer;
        save_filled("f", KEYS);
        assert_ok(bloom_open_file(&writer, "f"));
        /* Some file systems have no hard links. */
        assert_true(keep_as[i]("f", "kept") == 0 || rename("f", "kept") == 0);
        assert_ok(bloom_sync(writer));

        save_filled("f", KEYS);
        add_range(writer, KEYS, 2 * KEYS);
        assert_int_equal(bloom_sync(writer), BLOOM_ERROR_REPLACED);
        assert_int_equal(bloom_close(writer), BLOOM_ERROR_REPLACED);
        assert_ok(bloom_verify_file("kept"));
        assert_true(file_has_range("kept", 0, 2 * KEYS));
        assert_int_equal(unlink("kept"), 0);
    }
}

static void a_writer_notices_a_link_that_is_pointed_elsewhere(void **state) {
    (void)state;
    bloom_filter *writer;
    save_filled("monday", KEYS);
    save_filled("tuesday", KEYS);
    assert_int_equal(symlink("monday", "current"), 0);
    assert_ok(bloom_open_file(&writer, "current"));
    assert_true(symlink("tuesday", "next") == 0 && rename("next", "current") == 0);
    assert_int_equal(bloom_close(writer), BLOOM_ERROR_REPLACED);
}

/* The argument may be a pattern of the tests to leave out. */
int main(int count, char **arguments) {
    if (count > 1) cmocka_set_skip_filter(arguments[1]);
    const struct CMUnitTest tests[] = {
        scratch_test(a_reader_notices_a_copy_over_its_file),
        scratch_test(asking_raises_no_signal_while_the_file_is_empty),
        scratch_test(a_reader_keeps_a_file_that_is_replaced_or_deleted),
        scratch_test(harmless_things_raise_no_alarm),
        scratch_test(a_writer_notices_a_copy_and_leaves_it_whole),
        scratch_test(a_writer_notices_its_own_backup),
        scratch_test(a_later_writer_does_not_hide_the_copy),
        scratch_test(a_writer_notices_a_new_file_though_its_own_has_a_name),
        scratch_test(a_writer_notices_a_link_that_is_pointed_elsewhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
