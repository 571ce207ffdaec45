/* One file, several processes, and kill -9. */
#include <fcntl.h>
#include <glob.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <sys/wait.h>

#include "fixtures.h"

enum { CAPACITY = 200000 };
static const bloom_options options = {
    .struct_size = sizeof options, .capacity = CAPACITY, .seed = 7};

static bloom_filter *create_or_open(const char *path) {
    bloom_filter *mapped;
    bloom_status status = bloom_create_file(&mapped, path, &options);
    if (status == BLOOM_ERROR_EXISTS) status = bloom_open_file(&mapped, path);
    child_require(status == BLOOM_OK);
    return mapped;
}

static void await_at_least(const atomic_uint *counter, unsigned value) {
    for (int waits = 0; *counter < value; waits++) {
        siginfo_t ended = {0};
        assert_int_equal(waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT), 0);
        if (ended.si_pid && ended.si_code != CLD_EXITED) fail_msg("signal %d", ended.si_status);
        assert_true(waits < 600000 && ended.si_status == 0);
        usleep(100);
    }
}

static void assert_file_is_exactly(const char *path, uint64_t keys) {
    bloom_filter *serial;
    assert_ok(bloom_create_with(&serial, &options));
    add_range(serial, 0, keys);
    assert_ok(bloom_save_file(serial, "serial", BLOOM_SAVE_REPLACE));
    assert_same_file(path, "serial");
    bloom_destroy(serial);
}

static void writers_that_come_and_go_lose_nothing(void **state) {
    (void)state;
    enum { WRITERS = 4, VISITS = 10, EACH = CAPACITY / WRITERS / VISITS };
    pid_t children[WRITERS];
    for (uint64_t i = 0; i < WRITERS; i++) {
        children[i] = start_child();
        if (children[i] != 0) continue;
        for (uint64_t visit = i * VISITS; visit < (i + 1) * VISITS; visit++) {
            bloom_filter *mapped = create_or_open("f");
            add_range(mapped, visit * EACH, (visit + 1) * EACH);
            child_require(bloom_close(mapped) == BLOOM_OK);
        }
        _exit(0);
    }
    for (size_t i = 0; i < WRITERS; i++) finish_child(children[i]);
    assert_file_is_exactly("f", CAPACITY);
}

static void assert_every_loader_has(const char *path, uint64_t keys, bloom_status condition) {
    enum { LOADERS = 4 };
    blob stored = read_whole(path);
    bloom_filter *loaded, *deserialized;
    const bloom_filter *filters[LOADERS];
    assert_ok(bloom_load_file(&loaded, path, NULL));
    assert_ok(bloom_deserialize(&deserialized, stored.bytes, stored.size, NULL));
    filters[0] = loaded;
    filters[1] = deserialized;
    assert_ok(bloom_map_file(&filters[2], path));
    assert_ok(bloom_view(&filters[3], stored.bytes, stored.size));
    for (size_t i = 0; i < LOADERS; i++) {
        assert_true(has_range(filters[i], 0, keys));
        assert_int_equal(bloom_verify(filters[i]), condition);
        bloom_release(filters[i]);
    }
    free(stored.bytes);
}

static void a_killed_writer_leaves_an_unclean_file_that_heals(void **state) {
    (void)state;
    atomic_uint *added = shared_memory(sizeof *added);
    pid_t child = start_child();
    if (child == 0) {
        add_range(create_or_open("f"), 0, 5000);
        *added = 5000;
        for (;;) pause();
    }
    await_at_least(added, 5000);
    kill_child(child);
    assert_int_equal(bloom_verify_file("f"), BLOOM_ERROR_UNCLEAN);
    assert_every_loader_has("f", 5000, BLOOM_ERROR_UNCLEAN);

    bloom_filter *mapped;
    assert_ok(bloom_open_file(&mapped, "f"));
    assert_ok(bloom_close(mapped));
    assert_file_is_exactly("f", 5000);
}

static void open_add_and_close_for_ever(atomic_uint *added) {
    for (;;) {
        bloom_filter *mapped = create_or_open("f");
        for (int i = 0; i < 2000; i++, ++*added) bloom_add_u64(mapped, *added);
        child_require(bloom_close(mapped) == BLOOM_OK);
    }
}

/* With no unnamed files, a kill can leave one. */
static void remove_temp_file(void) {
    glob_t temp_files;
    if (glob(".linebloom-*", 0, NULL, &temp_files) != 0) return;
    assert_int_equal(unlink(temp_files.gl_pathv[0]), 0);
    globfree(&temp_files);
}

static void a_kill_at_any_moment_loses_no_key(void **state) {
    (void)state;
    atomic_uint *added = shared_memory(sizeof *added);
    uint64_t random = 11;
    for (int round = 0; round < 60; round++) {
        pid_t child = start_child();
        if (child == 0) open_add_and_close_for_ever(added);
        if (round % 2) await_at_least(added, *added + 1);
        usleep((useconds_t)(next_random(&random) % 4000));
        kill_child(child);
        if (PORTABLE_OS) remove_temp_file();

        bloom_status condition = bloom_verify_file("f");
        assert_int_equal(count_entries("."), condition != BLOOM_ERROR_NOT_FOUND);
        if (condition == BLOOM_ERROR_NOT_FOUND && *added == 0) continue;
        assert_true(condition == BLOOM_OK || condition == BLOOM_ERROR_UNCLEAN);
        assert_every_loader_has("f", *added, condition);
        if (round % 5 == 4) {
            assert_int_equal(unlink("f"), 0);
            *added = 0;
        }
    }
}

static void readers_never_take_a_busy_file_for_damaged(void **state) {
    (void)state;
    save_filled("f", CAPACITY);
    const bloom_filter *mapped;
    assert_ok(bloom_map_file(&mapped, "f"));
    atomic_uint *visits = shared_memory(sizeof *visits);
    pid_t child = start_child();
    if (child == 0) {
        for (; *visits < 100; ++*visits) {
            bloom_filter *writer = create_or_open("f");
            add_range(writer, CAPACITY + *visits * 100, CAPACITY + *visits * 100 + 100);
            child_require(bloom_close(writer) == BLOOM_OK);
            usleep(200);
        }
        _exit(0);
    }
    for (int reads = 0; *visits < 100 && reads < 100000; reads++) {
        bloom_status status = reads % 2 ? bloom_verify(mapped) : bloom_verify_file("f");
        assert_true(status == BLOOM_OK || status == BLOOM_ERROR_UNCLEAN);
        assert_true(file_has_range("f", 0, 100));
    }
    finish_child(child);
    assert_ok(bloom_verify(mapped));
    bloom_release(mapped);
}

static void a_forked_handle_is_sealed_by_whichever_side_is_last(void **state) {
    (void)state;
    for (int child_is_last = 0; child_is_last < 2; child_is_last++) {
        const char *path = child_is_last ? "child" : "parent";
        atomic_uint *go = shared_memory(sizeof *go);
        bloom_filter *mapped;
        assert_ok(bloom_create_file(&mapped, path, &options));
        pid_t child = start_child();
        if (child == 0) {
            while (!*go) usleep(100);
            add_range(mapped, 0, 1000);
            _exit((int)bloom_close(mapped));
        }
        if (!child_is_last) {
            *go = 1;
            finish_child(child);
            assert_int_equal(bloom_verify_file(path), BLOOM_ERROR_UNCLEAN);
        }
        add_range(mapped, 1000, 2000);
        assert_ok(bloom_close(mapped));
        if (child_is_last) {
            assert_int_equal(bloom_verify_file(path), BLOOM_ERROR_UNCLEAN);
            *go = 1;
            finish_child(child);
        }
        assert_file_is_exactly(path, 2000);
    }
}

static void a_writer_that_waited_opens_what_the_path_now_holds(void **state) {
    (void)state;
    save_filled("f", 10);
    int sealing = open("f", O_RDWR);
    struct flock lock = {.l_type = F_WRLCK, .l_len = 1};
    assert_int_equal(fcntl(sealing, F_OFD_SETLK, &lock), 0);
    if (PORTABLE_OS) assert_int_equal(flock(sealing, LOCK_EX), 0);
    pid_t child = start_child();
    if (child == 0) {
        close(sealing);
        bloom_filter *mapped = create_or_open("f");
        add_range(mapped, 5000, 5100);
        _exit((int)bloom_close(mapped));
    }
    usleep(50000);
    save_filled("f", 1000);
    close(sealing);
    finish_child(child);
    assert_true(file_has_range("f", 0, 1000) && file_has_range("f", 5000, 5100));
}

/* As docs/format.md tells other programs to. */
static void another_program_joins_the_writers_by_locking(void **state) {
    (void)state;
    bloom_filter *mapped;
    assert_ok(bloom_create_file(&mapped, "f", &options));
    int other = open("f", O_RDWR);
    struct flock lock = {.l_type = F_RDLCK, .l_len = 1};
    assert_int_equal(PORTABLE_OS ? flock(other, LOCK_SH) : fcntl(other, F_OFD_SETLK, &lock), 0);
    assert_ok(bloom_close(mapped));
    assert_int_equal(bloom_verify_file("f"), BLOOM_ERROR_UNCLEAN);

    lock.l_type = F_WRLCK;
    assert_int_equal(
        PORTABLE_OS ? flock(other, LOCK_EX | LOCK_NB) : fcntl(other, F_OFD_SETLK, &lock), 0);
    /* Readers take no lock, so none of these waits. */
    assert_every_loader_has("f", 0, BLOOM_ERROR_UNCLEAN);
    close(other);
}

/* The argument may be a pattern of the tests to leave out. */
int main(int count, char **arguments) {
    if (count > 1) cmocka_set_skip_filter(arguments[1]);
    const struct CMUnitTest tests[] = {
        scratch_test(writers_that_come_and_go_lose_nothing),
        scratch_test(a_killed_writer_leaves_an_unclean_file_that_heals),
        scratch_test(a_kill_at_any_moment_loses_no_key),
        scratch_test(readers_never_take_a_busy_file_for_damaged),
        scratch_test(a_forked_handle_is_sealed_by_whichever_side_is_last),
        scratch_test(a_writer_that_waited_opens_what_the_path_now_holds),
        scratch_test(another_program_joins_the_writers_by_locking),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
