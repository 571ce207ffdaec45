/* The power is cut before every system call and after every step. Whatever the disk may then hold
 * must keep what has been promised. */
#include <fcntl.h>
#include <stdio.h>

#include "../loaders.h"
#include "disk.h"
#include "intercept.h"

enum { STEP = 300 };
static const bloom_options options = {.struct_size = sizeof options, .capacity = 20 * STEP};

typedef struct key_range {
    uint64_t first, end;
} key_range;

static struct {
    bloom_kind kind;
    key_range keys, or_keys; /* it has all of the one or of the other */
    bool may_be_missing, may_be_unclean;
} promised;

static struct {
    unsigned states, broken_promises;
    unsigned syncs, dropped_sync; /* they count from 1 */
    unsigned msyncs;
    void (*after_next_sync)(void);
} run;

static bool keeps_the_promise(blob state) {
    run.states++;
    if (!state.bytes) return promised.may_be_missing;
    any_filter filter;
    bool kept =
        any_deserialize(&filter, promised.kind, state.bytes, state.size, NULL) == BLOOM_OK &&
        (promised.may_be_unclean || bloom_verify(any_part(&filter)) == BLOOM_OK) &&
        (any_has_range(&filter, promised.keys.first, promised.keys.end) ||
         any_has_range(&filter, promised.or_keys.first, promised.or_keys.end));
    any_destroy(&filter);
    return kept;
}

static void cut_the_power(void) {
    interception paused = intercepted;
    intercepted = (interception){0};
    disk_observe();
    run.broken_promises += disk_crash(keeps_the_promise);
    intercepted = paused;
}

static void promise_keys(uint64_t first, uint64_t end) {
    promised.keys = promised.or_keys = (key_range){first, end};
    promised.may_be_missing = false;
    cut_the_power();
}

static void sync_file(int fd) {
    if (++run.syncs != run.dropped_sync) disk_sync(fd);
    void (*next)(void) = run.after_next_sync;
    run.after_next_sync = NULL;
    if (next) next();
}

/* Only Linux promises that msync alone is durable. */
static void sync_mapping(const void *mapped) {
    (void)mapped;
    run.msyncs++;
    if (PORTABLE) return;
    int fd = open("f", O_RDONLY);
    sync_file(fd);
    close(fd);
}

/* ---- What programs do ---- */

static void save_keys(uint64_t first, uint64_t end, bool is_new) {
    any_filter filter;
    assert_ok(any_create(&filter, promised.kind, &options));
    assert_ok(any_add_range(&filter, first, end));
    promised.or_keys = (key_range){first, end};
    assert_ok(is_new ? any_save_new(&filter, "f") : any_save(&filter, "f"));
    promise_keys(first, end);
    any_destroy(&filter);
}

static void save_and_save_again(void) {
    promised.keys = (key_range){0, STEP};
    save_keys(0, STEP, true);
    save_keys(STEP, 2 * STEP, false);
}

static void add_more(bloom_filter *writer) {
    add_range(writer, promised.keys.end, promised.keys.end + STEP / 2);
    cut_the_power();
    add_range(writer, promised.keys.end + STEP / 2, promised.keys.end + STEP);
}

static void add_and_sync(bloom_filter *writer) {
    add_more(writer);
    unsigned msyncs = run.msyncs;
    assert_ok(bloom_sync(writer));
    assert_true(run.msyncs > msyncs);
    promise_keys(0, promised.keys.end + STEP);
}

static void add_and_close(bloom_filter *writer, bool is_last) {
    add_more(writer);
    assert_ok(bloom_close(writer));
    promised.may_be_unclean = !is_last;
    promise_keys(0, promised.keys.end + STEP);
}

static void create_and_share(void) {
    bloom_filter *first, *second;
    promised.may_be_unclean = true;
    assert_ok(bloom_create_file(&first, "f", &options));
    promise_keys(0, 0);
    add_and_sync(first);
    assert_ok(bloom_open_file(&second, "f"));
    add_and_close(first, false);
    add_and_close(second, true);
}

static void add_and_be_killed(void) {
    pid_t child = start_child();
    if (child == 0) {
        bloom_filter *writer;
        intercepted = (interception){0};
        child_require(bloom_open_file(&writer, "f") == BLOOM_OK);
        add_range(writer, 10 * STEP, 11 * STEP);
        _exit(0);
    }
    finish_child(child);
}

/* Its name is not yet durable, and a writer dies between the last one's sync and its seal. */
static void add_to_a_file_that_was_moved_here(void) {
    bloom_filter *writer;
    assert_ok(bloom_create_with(&writer, &options));
    blob stored = {must_allocate(bloom_serialized_size(writer)), bloom_serialized_size(writer)};
    assert_ok(bloom_serialize(writer, stored.bytes, stored.size));
    bloom_destroy(writer);
    write_whole("elsewhere", stored.bytes, stored.size);
    free(stored.bytes);
    int fd = open("elsewhere", O_RDONLY);
    disk_sync(fd);
    close(fd);
    assert_int_equal(rename("elsewhere", "f"), 0);

    promised.may_be_unclean = true;
    assert_ok(bloom_open_file(&writer, "f"));
    add_and_sync(writer);
    run.after_next_sync = add_and_be_killed;
    add_and_close(writer, true);
}

typedef struct story {
    void (*tell)(void);
    bool only_plain;
    unsigned spare_syncs; /* those that this story can do without */
} story;

static const story stories[] = {
    /* The first of an unnamed temporary file, which keeps its temporary name short-lived. */
    {save_and_save_again, false, !PORTABLE},
    /* The second writer's two on opening, and either of its two before the seal. */
    {create_and_share, true, 4},
    /* The first on closing. */
    {add_to_a_file_that_was_moved_here, true, 1},
};

static void play(const story *told, bloom_kind kind, const char *lacks, unsigned dropped_sync) {
    disk_reset();
    memset(&promised, 0, sizeof promised);
    memset(&run, 0, sizeof run);
    promised.kind = kind;
    promised.may_be_missing = true;
    run.dropped_sync = dropped_sync;
    intercepted = (interception){.lacks = lacks,
                                 .before_call = cut_the_power,
                                 .sync_file = sync_file,
                                 .sync_mapping = sync_mapping};
    told->tell();
    intercepted = (interception){0};
    disk_reset();
    assert_int_equal(unlink("f"), 0);
}

static void every_crash_leaves_what_was_promised(void **state) {
    (void)state;
    unsigned states = 0;
    FOR_EACH_KIND(kind) {
        for (const file_system *system = FILE_SYSTEMS; system->name; system++) {
            for (const story *told = stories; told < stories + COUNT_OF(stories); told++) {
                if (told->only_plain && kind != BLOOM_KIND_PLAIN) continue;
                play(told, kind, system->lacks, 0);
                assert_int_equal(run.broken_promises, 0);
                states += run.states;
            }
        }
    }
    print_message("%u states were opened\n", states);
}

static void dropping_a_sync_breaks_a_promise(void **state) {
    (void)state;
    for (const story *told = stories; told < stories + COUNT_OF(stories); told++) {
        play(told, BLOOM_KIND_PLAIN, "", 0);
        unsigned syncs = run.syncs, spare = 0;
        for (unsigned dropped = 1; dropped <= syncs; dropped++) {
            play(told, BLOOM_KIND_PLAIN, "", dropped);
            spare += run.broken_promises == 0;
        }
        assert_int_equal(spare, told->spare_syncs);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(every_crash_leaves_what_was_promised),
        scratch_test(dropping_a_sync_breaks_a_promise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
