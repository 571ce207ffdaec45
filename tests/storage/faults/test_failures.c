/* Each system call and allocation fails in turn: once, and then from there on. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/xattr.h>

#include "../fixtures.h"
#include "../loaders.h"
#include "intercept.h"

/* The old filter has the keys below OLD_END, and the new one those from there to NEW_END. */
enum { OLD_END = 20, SYNCED_END = 100, NEW_END = 200 }; /* few, so that there can be holes */

/* More than is moved at a time. */
static const bloom_options options = {.struct_size = sizeof options, .capacity = 120000};

typedef struct trial {
    const char *name;
    bloom_kind kind;
    any_filter new_filter;
    blob old_file, new_file;
    bool synced; /* the keys below SYNCED_END were said to be durable */
} trial;

typedef struct operation {
    const char *name;
    void (*prepare)(const trial *self); /* NULL to start with no file */
    bloom_status (*run)(trial *self);
    void (*check)(const trial *self, bloom_status status);
    bool only_plain;
} operation;

#define require(self, condition) require_at(self, condition, #condition, __LINE__)
static void require_at(const trial *self, bool holds, const char *text, int line) {
    if (holds) return;
    fail_msg("line %d: not true: %s; in %s of kind %d, lacking \"%s\", with calls %u (%s) to %u "
             "failing with %d",
             line, text, self->name, (int)self->kind, intercepted.lacks, intercepted.first_failure,
             intercepted.first_failed ? intercepted.first_failed : "none", intercepted.last_failure,
             intercepted.cause);
}

static bool exists(const char *path) {
    return access(path, F_OK) == 0;
}

static bool file_is(blob expected) {
    if (!exists("f")) return false;
    blob found = read_whole("f");
    bool same = found.size == expected.size && memcmp(found.bytes, expected.bytes, found.size) == 0;
    free(found.bytes);
    return same;
}

/* ---- What is there first ---- */

static void put_old(const trial *self) {
    write_whole("f", self->old_file.bytes, self->old_file.size);
    assert_int_equal(chmod("f", 0640), 0);
    (void)setxattr("f", "user.note", "kept", 4, 0);
}

static void put_old_with_holes(const trial *self) {
    put_old(self);
    int fd = open("f", O_WRONLY);
    static const uint8_t zeros[4096];
    for (size_t at = 0; at + sizeof zeros <= self->old_file.size; at += sizeof zeros) {
        if (memcmp(self->old_file.bytes + at, zeros, sizeof zeros) != 0) continue;
        (void)fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)at, sizeof zeros);
    }
    close(fd);
}

static void put_old_after_a_failed_sync(const trial *self) {
    put_old(self);
    (void)setxattr("f", "user.linebloom.unsynced", "", 0, 0);
}

/* ---- Saving ---- */

static bloom_status save_over(trial *self) {
    return any_save(&self->new_filter, "f");
}

static void check_old_or_new(const trial *self, bloom_status status) {
    require(self, file_is(self->new_file) || (status != BLOOM_OK && file_is(self->old_file)));
    struct stat about;
    require(self, stat("f", &about) == 0 && (about.st_mode & 0777) == 0640);
}

static bloom_status save_new(trial *self) {
    return any_save_new(&self->new_filter, "f");
}

static void check_none_or_new(const trial *self, bloom_status status) {
    require(self, file_is(self->new_file) || (status != BLOOM_OK && !exists("f")));
}

/* ---- Reading ---- */

static bloom_status load(trial *self) {
    any_filter loaded;
    bloom_status status = any_load(&loaded, self->kind, "f", NULL);
    require(self, status == BLOOM_OK ? any_has_range(&loaded, 0, OLD_END) : !loaded.handle);
    any_destroy(&loaded);
    return status;
}

static bloom_status map_and_save(trial *self) {
    any_filter mapped;
    bloom_status status = any_map(&mapped, self->kind, "f");
    require(self, status == BLOOM_OK ? any_has_range(&mapped, 0, OLD_END) : !mapped.handle);
    if (status == BLOOM_OK) status = bloom_check_mapping(any_part(&mapped));
    if (status == BLOOM_OK) status = bloom_verify(any_part(&mapped));
    if (status == BLOOM_OK) status = any_save(&mapped, "f");
    any_destroy(&mapped);
    return status;
}

static bloom_status examine(trial *self) {
    bloom_kind kind;
    bloom_status status = bloom_file_kind(&kind, "f");
    require(self, status != BLOOM_OK || kind == self->kind);
    return status == BLOOM_OK ? bloom_verify_file("f") : status;
}

/* One this large takes its pages straight from the system. */
static bloom_status make_large(trial *self) {
    bloom_filter *large;
    bloom_status status = bloom_create(&large, 2000000, 0.01);
    require(self, (status == BLOOM_OK) == (large != NULL));
    bloom_destroy(large);
    return status;
}

static void check_old(const trial *self, bloom_status status) {
    (void)status;
    require(self, file_is(self->old_file));
}

/* ---- Writing in place ---- */

static bloom_status add_sync_and_close(trial *self, bloom_filter *writer, bloom_status status) {
    require(self, (status == BLOOM_OK) == (writer != NULL));
    if (status != BLOOM_OK) return status;
    add_range(writer, OLD_END, SYNCED_END);
    status = bloom_sync(writer);
    self->synced = status == BLOOM_OK;

    /* The system would not report it a second time. */
    bool doomed = intercepted.failed_a_sync && status != BLOOM_OK;
    require(self, !doomed || bloom_sync(writer) == BLOOM_ERROR_IO);
    add_range(writer, SYNCED_END, NEW_END);
    int cause = errno;
    bloom_status closed = bloom_close(writer);
    require(self, !doomed || (closed == BLOOM_ERROR_IO && errno == intercepted.cause));
    if (status == BLOOM_OK) return closed;
    errno = cause;
    return status;
}

static bloom_status create_in_place(trial *self) {
    bloom_filter *writer;
    bloom_status status = bloom_create_file(&writer, "f", &options);
    if (status == BLOOM_OK) add_range(writer, 0, OLD_END);
    return add_sync_and_close(self, writer, status);
}

static bloom_status open_in_place(trial *self) {
    bloom_filter *writer;
    bloom_status status = bloom_open_file(&writer, "f");
    return add_sync_and_close(self, writer, status);
}

static void check_written(const trial *self, bloom_status status, uint64_t kept_anyway) {
    uint64_t end = status == BLOOM_OK ? NEW_END : self->synced ? SYNCED_END : kept_anyway;
    require(self, (end == 0 && !exists("f")) || file_has_range("f", 0, end));
    require(self, status != BLOOM_OK || bloom_verify_file("f") == BLOOM_OK);

    /* No lock is left behind, and the next writer mends the file. */
    bloom_filter *next;
    if (!exists("f")) return;
    require(self, bloom_open_file(&next, "f") == BLOOM_OK && bloom_close(next) == BLOOM_OK);
    require(self, bloom_verify_file("f") == BLOOM_OK);
}

static void check_created(const trial *self, bloom_status status) {
    check_written(self, status, 0);
}

static void check_added(const trial *self, bloom_status status) {
    check_written(self, status, OLD_END);
}

static const operation operations[] = {
    {"saving over a file", put_old, save_over, check_old_or_new, false},
    {"saving a new file", NULL, save_new, check_none_or_new, false},
    {"loading", put_old, load, check_old, false},
    {"mapping", put_old, map_and_save, check_old, false},
    {"examining", put_old, examine, check_old, false},
    {"making a large filter", put_old, make_large, check_old, true},
    {"creating in place", NULL, create_in_place, check_created, true},
    {"opening in place", put_old, open_in_place, check_added, true},
    {"opening a file with holes", put_old_with_holes, open_in_place, check_added, true},
    {"opening after a failed sync", put_old_after_a_failed_sync, open_in_place, check_added, true},
};

/* ---- The trials ---- */

static void empty_the_folder(void) {
    char temp_path[64];
    (void)snprintf(temp_path, sizeof temp_path, ".linebloom-%ld-0.tmp", (long)getpid());
    (void)unlink(temp_path);
    (void)unlink("f");
}

/* Returns how many calls were made. */
static unsigned try_once(trial *self, const operation *tried, interception faults) {
    if (tried->prepare) tried->prepare(self);
    long allocations = live_allocations, pages = live_pages;
    size_t descriptors = count_entries("/proc/self/fd");
    self->synced = false;
    intercepted = faults;
    bloom_status status = tried->run(self);
    int cause = errno;
    unsigned calls = intercepted.calls;
    intercepted.calls = UINT_MAX / 2; /* past every failure */

    require(self, live_allocations == allocations && live_pages == pages);
    require(self, count_entries("/proc/self/fd") == descriptors);
    if (status != BLOOM_OK) {
        require(self, intercepted.first_failed != NULL);
        /* A mark of failure that opening could not read is found by the first sync. */
        bool missed_mark = cause == EIO && intercepted.first_failed &&
                           strcmp(intercepted.first_failed, "fgetxattr") == 0;
        require(self, status == BLOOM_ERROR_MEMORY ||
                          (status == BLOOM_ERROR_IO && (cause == faults.cause || missed_mark)));
    }
    bool sync_was_interrupted = intercepted.failed_a_sync && faults.cause == EINTR &&
                                intercepted.first_failed &&
                                strcmp(intercepted.first_failed, "syncfs") != 0;
    require(self, !sync_was_interrupted || status == BLOOM_OK);
    require(self, status != BLOOM_OK || !intercepted.failed_a_sync || faults.cause == EINTR);
    require(self, count_entries(".") == exists("f") || intercepted.failed_to_delete);
    tried->check(self, status);
    empty_the_folder();
    return calls;
}

static unsigned try_every_call(trial *self, const operation *tried, const char *lacks) {
    self->name = tried->name;
    try_once(self, tried, (interception){.lacks = lacks, .short_transfers = true});
    unsigned calls = try_once(self, tried, (interception){.lacks = lacks});
    assert_true(calls > 0);
    for (unsigned call = 1; call <= calls; call++) {
        const struct {
            unsigned last;
            int cause;
        } ways[] = {{call, EIO}, {call, EINTR}, {UINT_MAX / 4, ENOSPC}};
        for (size_t i = 0; i < COUNT_OF(ways); i++) {
            try_once(self, tried,
                     (interception){.lacks = lacks,
                                    .first_failure = call,
                                    .last_failure = ways[i].last,
                                    .cause = ways[i].cause});
        }
    }
    return calls;
}

static blob file_of_keys(any_filter *filter, bloom_kind kind, uint64_t first, uint64_t end) {
    assert_ok(any_create(filter, kind, &options));
    assert_ok(any_add_range(filter, first, end));
    assert_ok(any_save(filter, "f"));
    blob stored = read_whole("f");
    empty_the_folder();
    return stored;
}

static void every_failure_gives_an_error_or_the_right_result(void **state) {
    (void)state;
    unsigned calls = 0;
    FOR_EACH_KIND(kind) {
        trial self = {.kind = kind};
        intercepted = (interception){0};
        self.old_file = file_of_keys(&self.new_filter, kind, 0, OLD_END);
        any_destroy(&self.new_filter);
        self.new_file = file_of_keys(&self.new_filter, kind, OLD_END, NEW_END);

        for (const file_system *system = FILE_SYSTEMS; system->name; system++) {
            for (size_t i = 0; i < COUNT_OF(operations); i++) {
                if (operations[i].only_plain && kind != BLOOM_KIND_PLAIN) continue;
                calls += try_every_call(&self, &operations[i], system->lacks);
            }
        }
        any_destroy(&self.new_filter);
        free(self.old_file.bytes);
        free(self.new_file.bytes);
    }
    print_message("%u calls failed, in three ways each\n", calls);
}

static void fail_next_call(void) {
    intercepted = (interception){.first_failure = 1, .last_failure = 1, .cause = ENOSPC};
}

static void a_failed_sync_is_never_forgotten(void **state) {
    (void)state;
    bloom_filter *writer, *copy;
    intercepted = (interception){0};
    assert_ok(bloom_create_file(&writer, "f", &options));
    add_range(writer, 0, NEW_END);

    /* The system tells only one of the processes that share the handle. */
    pid_t child = start_child();
    if (child == 0) {
        fail_next_call();
        _exit(bloom_sync(writer) != BLOOM_ERROR_IO || !intercepted.failed_a_sync);
    }
    finish_child(child);
    assert_int_equal(bloom_sync(writer), BLOOM_ERROR_IO);
    assert_int_equal(errno, ENOSPC);
    assert_int_equal(bloom_check_mapping(writer), BLOOM_ERROR_IO);
    assert_int_equal(bloom_copy(&copy, writer), BLOOM_ERROR_IO);
    assert_int_equal(bloom_save_file(writer, "g", BLOOM_SAVE_NEW), BLOOM_ERROR_IO);
    assert_int_equal(bloom_close(writer), BLOOM_ERROR_IO);
    assert_int_equal(bloom_verify_file("f"), BLOOM_ERROR_UNCLEAN);
}

static void without_locks_only_writing_in_place_is_refused(void **state) {
    (void)state;
    bloom_filter *writer;
    intercepted = (interception){.lacks = " fcntl flock "};
    assert_int_equal(bloom_create_file(&writer, "f", &options), BLOOM_ERROR_NO_LOCKS);
    assert_int_equal(count_entries("."), 0);
    save_filled("f", OLD_END);
    assert_int_equal(bloom_open_file(&writer, "f"), BLOOM_ERROR_NO_LOCKS);
    assert_ok(bloom_verify_file("f"));
    assert_true(file_has_range("f", 0, OLD_END));
}

static pid_t starting_child;
static unsigned pauses;

static void end_the_child_at_the_third_pause(void) {
    if (strcmp(intercepted.latest, "nanosleep") == 0 && ++pauses == 3 && starting_child != 0) {
        kill_child(starting_child);
    }
}

static void a_close_waits_for_a_child_but_not_for_another_writer(void **state) {
    (void)state;
    bloom_filter *first, *second;
    intercepted = (interception){.before_call = end_the_child_at_the_third_pause};
    assert_ok(bloom_create_file(&first, "f", &options));
    assert_ok(bloom_open_file(&second, "f"));
    assert_ok(bloom_close(first));
    assert_in_range(pauses, 0, PORTABLE ? 10 : 0);

    pauses = 0;
    starting_child = start_child();
    while (starting_child == 0) pause();
    assert_ok(bloom_close(second));
    assert_int_equal(pauses, 3);
    assert_ok(bloom_verify_file("f"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(every_failure_gives_an_error_or_the_right_result),
        scratch_test(a_failed_sync_is_never_forgotten),
        scratch_test(without_locks_only_writing_in_place_is_refused),
        scratch_test(a_close_waits_for_a_child_but_not_for_another_writer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
