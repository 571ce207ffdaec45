/* Saving: the path holds the old filter or the new one, and nothing else is left behind. */
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "fixtures.h"

static struct stat link_status(const char *path) {
    struct stat about;
    assert_int_equal(lstat(path, &about), 0);
    return about;
}

static void permissions_follow_the_umask_and_are_then_kept(void **state) {
    (void)state;
    mode_t mask = umask(027);
    save_filled("f", 10);
    assert_int_equal(link_status("f").st_mode & 0777, 0640);
    assert_int_equal(chmod("f", 0464), 0);
    bool given_away = chown("f", 1234, 5678) == 0;
    if (!given_away) report_skip("root");
    save_filled("f", 20);
    assert_int_equal(link_status("f").st_mode & 0777, 0464);
    assert_int_equal(link_status("f").st_uid, given_away ? 1234 : geteuid());
    assert_int_equal(link_status("f").st_gid, given_away ? 5678 : getegid());
    umask(mask);
}

static void symbolic_links_are_followed_and_kept(void **state) {
    (void)state;
    assert_int_equal(mkdir("sub", 0700), 0);
    assert_int_equal(symlink("sub/second", "first"), 0);
    assert_int_equal(symlink("../sub/real", "sub/second"), 0);
    save_filled("first", 10);
    save_filled("first", 1000);
    assert_true(S_ISLNK(link_status("first").st_mode));
    assert_true(S_ISLNK(link_status("sub/second").st_mode));
    assert_true(file_has_range("sub/real", 0, 1000));
    assert_int_equal(count_entries("sub"), 2);
}

static void any_legal_name_works_and_other_paths_name_the_cause(void **state) {
    (void)state;
    char longest[NAME_MAX + 2] = "";
    memset(longest, 'x', NAME_MAX);
    save_filled(longest, 10);
    save_filled(longest, 20);
    save_filled("-%s \n\xe5\x90\x8d", 10);
    longest[NAME_MAX] = 'x';

    assert_int_equal(symlink("loop", "loop"), 0);
    const struct {
        const char *path;
        int cause;
    } cases[] = {{"", ENOENT},  {"missing/f", ENOENT}, {"missing/", ENOENT},
                 {".", EISDIR}, {"loop", ELOOP},       {longest, ENAMETOOLONG}};
    bloom_filter *filter = filled_filter(10);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(bloom_save_file(filter, cases[i].path, BLOOM_SAVE_REPLACE),
                         BLOOM_ERROR_IO);
        assert_int_equal(errno, cases[i].cause);
    }
    assert_int_equal(mkfifo("fifo", 0600), 0);
    assert_int_equal(bloom_save_file(filter, "fifo", BLOOM_SAVE_REPLACE), BLOOM_ERROR_NOT_A_FILTER);
    assert_true(S_ISFIFO(link_status("fifo").st_mode));
    assert_int_equal(count_entries("."), 4);
    bloom_destroy(filter);
}

/* ---- Failures, and lesser file systems. Each hindrance runs in a child. ---- */

static void limit_file_size(void) {
    (void)signal(SIGXFSZ, SIG_IGN);
    child_require(setrlimit(RLIMIT_FSIZE, &(struct rlimit){150000, 150000}) == 0);
}

static void break_fsync(void) {
    fail_system_call(SYS_fsync, 0, EIO);
}

static void shrink_disk(void) {
    enter_small_disk(150000);
}

static void forbid_unnamed_files(void) {
    fail_system_call(SYS_openat, O_TMPFILE & ~O_DIRECTORY, EOPNOTSUPP);
}

static void break_fsync_of_named_files(void) {
    forbid_unnamed_files();
    break_fsync();
}

static void forbid_hard_links(void) {
    forbid_unnamed_files();
    fail_system_call(SYS_linkat, 0, EPERM);
}

static void assert_failure_keeps_the_old(void (*hinder)(void), int cause) {
    static const bloom_options options = {.struct_size = sizeof options, .capacity = 200000};
    pid_t child = start_child();
    if (child == 0) {
        bloom_filter *old = filled_filter(100), *large = filled_filter(200000), *mapped;
        if (hinder == shrink_disk) hinder();
        child_require(bloom_save_file(old, "f", BLOOM_SAVE_NEW) == BLOOM_OK);
        if (hinder != shrink_disk) hinder();

        child_require(bloom_save_file(large, "f", BLOOM_SAVE_REPLACE) == BLOOM_ERROR_IO);
        child_require(errno == cause);
        child_require(bloom_save_file(large, "g", BLOOM_SAVE_NEW) == BLOOM_ERROR_IO);
        child_require(bloom_create_file(&mapped, "h", &options) == BLOOM_ERROR_IO);
        child_require(errno == cause && mapped == NULL);
        child_require(bloom_load_file(&mapped, "f", NULL) == BLOOM_OK && bloom_equal(mapped, old));
        child_require(count_entries(".") == 1);
        _exit(unlink("f"));
    }
    finish_child(child);
}

static void a_write_that_fails_keeps_the_old_filter(void **state) {
    (void)state;
    assert_failure_keeps_the_old(limit_file_size, EFBIG);
}

static void a_sync_that_fails_keeps_the_old_filter(void **state) {
    (void)state;
    assert_failure_keeps_the_old(break_fsync, EIO);
    assert_failure_keeps_the_old(break_fsync_of_named_files, EIO);
}

static void a_full_disk_keeps_the_old_filter(void **state) {
    (void)state;
    assert_failure_keeps_the_old(shrink_disk, ENOSPC);
}

static void assert_one_of_two_racers_wins(void (*hinder)(void)) {
    enum { ROUNDS = 20 };
    static const bloom_options options = {.struct_size = sizeof options, .capacity = 100};
    atomic_int *wins = shared_memory(ROUNDS * sizeof *wins);
    pid_t children[2];
    for (size_t i = 0; i < COUNT_OF(children); i++) {
        children[i] = start_child();
        if (children[i] != 0) continue;
        if (hinder) hinder();
        bloom_filter *filter = filled_filter(1000), *mapped = NULL;
        for (int round = 0; round < ROUNDS; round++) {
            char name[] = {(char)('a' + round), '\0'};
            bloom_status status = round % 2 ? bloom_save_file(filter, name, BLOOM_SAVE_NEW)
                                            : bloom_create_file(&mapped, name, &options);
            child_require(status == BLOOM_OK || status == BLOOM_ERROR_EXISTS);
            wins[round] += status == BLOOM_OK;
            child_require(round % 2 || bloom_close(mapped) == BLOOM_OK);
            child_require(bloom_save_file(filter, "replaced", BLOOM_SAVE_REPLACE) == BLOOM_OK);
        }
        _exit(0);
    }
    for (size_t i = 0; i < COUNT_OF(children); i++) finish_child(children[i]);
    assert_true(file_has_range("replaced", 0, 1000));
    assert_int_equal(count_entries("."), ROUNDS + 1);
    for (int round = 0; round < ROUNDS; round++) {
        assert_int_equal(wins[round], 1);
        assert_ok(bloom_verify_file((char[]){(char)('a' + round), '\0'}));
    }
}

static void one_of_two_racers_wins(void **state) {
    (void)state;
    assert_one_of_two_racers_wins(NULL);
}

static void one_wins_without_unnamed_files(void **state) {
    (void)state;
    assert_one_of_two_racers_wins(forbid_unnamed_files);
}

static void one_wins_without_hard_links(void **state) {
    (void)state;
    assert_one_of_two_racers_wins(forbid_hard_links);
}

static void a_kill_leaves_the_old_or_the_new(void **state) {
    (void)state;
    bloom_filter *filters[] = {filled_filter(100000), filled_filter(200000)};
    assert_ok(bloom_save_file(filters[0], "f", BLOOM_SAVE_NEW));
    uint64_t random = 5;
    for (int round = 0; round < 30; round++) {
        pid_t child = start_child();
        if (child == 0) {
            for (size_t i = 0;; i++) {
                child_require(bloom_save_file(filters[i % 2], "f", BLOOM_SAVE_REPLACE) == BLOOM_OK);
            }
        }
        usleep((useconds_t)(next_random(&random) % 10000));
        kill_child(child);

        bloom_filter *loaded;
        assert_ok(bloom_load_file(&loaded, "f", NULL));
        assert_true(bloom_equal(loaded, filters[0]) || bloom_equal(loaded, filters[1]));
        bloom_destroy(loaded);
    }
    bloom_destroy(filters[0]);
    bloom_destroy(filters[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(permissions_follow_the_umask_and_are_then_kept),
        scratch_test(symbolic_links_are_followed_and_kept),
        scratch_test(any_legal_name_works_and_other_paths_name_the_cause),
        scratch_test(a_write_that_fails_keeps_the_old_filter),
        scratch_test(a_sync_that_fails_keeps_the_old_filter),
        scratch_test(a_full_disk_keeps_the_old_filter),
        scratch_test(one_of_two_racers_wins),
        scratch_test(one_wins_without_unnamed_files),
        scratch_test(one_wins_without_hard_links),
        scratch_test(a_kill_leaves_the_old_or_the_new),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
