/* Clients that create, add, clear and upload at once, and some that die doing it. */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixture.h"

enum { CLIENTS = 6, KEYS = 6000 };

static pthread_barrier_t line_up;

static void run_race(void (*work)(worker *), void *context) {
    worker workers[CLIENTS] = {0};
    assert_int_equal(pthread_barrier_init(&line_up, NULL, CLIENTS), 0);
    for (size_t i = 0; i < CLIENTS; i++) {
        workers[i].work = work;
        workers[i].context = context;
        workers[i].number = i;
        start_worker(&workers[i]);
    }
    for (size_t i = 0; i < CLIENTS; i++) finish_worker(&workers[i]);
    pthread_barrier_destroy(&line_up);
}

typedef struct creation {
    bloom_save_mode mode;
    unsigned sizes; /* how many the clients disagree on */
    atomic_size_t winners;
} creation;

static void create_and_add(worker *self) {
    creation *race = self->context;
    bloom_options settings = roomy_settings(2 + (unsigned)self->number % race->sizes);
    pthread_barrier_wait(&line_up);
    bloom_status status = bloom_redis_create_with(&self->filter, address_of(&redis, "f"), &settings,
                                                  race->mode, NULL);
    if (status == BLOOM_ERROR_EXISTS || !expect(self, status == BLOOM_OK, "create")) return;
    expect(self, bloom_redis_add_u64(self->filter, self->number, NULL) == BLOOM_OK, "add");
    race->winners++;
}

static void race_to_create(bloom_save_mode mode, unsigned sizes, size_t winners) {
    creation race = {mode, sizes, 0};
    run_race(create_and_add, &race);
    assert_int_equal(race.winners, winners);
    bloom_redis *filter = must_open(&redis, "f");
    uint64_t keys[CLIENTS] = {0, 1, 2, 3, 4, 5};
    uint8_t found[CLIENTS];
    assert_done(bloom_redis_query_batch_u64(filter, keys, CLIENTS, found));
    assert_int_equal(count_ones(found, CLIENTS), winners);
    bloom_plan plan;
    bloom_redis_get_plan(filter, &plan);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 1 + plan.bytes / PIECE_BYTES);
    assert_int_equal(ask_number(&redis, "HLEN linebloom:f"), 11);
    bloom_redis_close(filter);
    tell(&redis, "FLUSHALL");
}

static void racing_creators_make_one_filter(void **state) {
    (void)state;
    for (int i = 0; i < 15; i++) {
        race_to_create(BLOOM_SAVE_SHARE, 1, CLIENTS);
        race_to_create(BLOOM_SAVE_SHARE, 2, CLIENTS / 2);
        race_to_create(BLOOM_SAVE_NEW, 1, 1);
    }
}

static void add_the_same_keys(worker *self) {
    enum { STEP = 300 }; /* enough for a transaction */
    uint8_t(*is_new)[KEYS] = self->context;
    uint64_t *keys = random_keys(KEYS, 1);
    expect(self, bloom_redis_open(&self->filter, address_of(&redis, "f"), NULL) == BLOOM_OK,
           "open");
    for (size_t at = 0; at < KEYS; at += STEP) {
        pthread_barrier_wait(&line_up);
        bloom_status status =
            bloom_redis_add_batch_u64(self->filter, keys + at, STEP, is_new[self->number] + at);
        expect(self, status == BLOOM_OK, "add");
    }
    free(keys);
}

static void race_to_add(uint32_t blocks_per_key, unsigned most_told) {
    static uint8_t is_new[CLIENTS][KEYS];
    bloom_options settings = roomy_settings(8);
    settings.blocks_per_key = blocks_per_key;
    bloom_redis *filter;
    assert_done(bloom_redis_create_with(&filter, address_of(&redis, "f"), &settings,
                                        BLOOM_SAVE_REPLACE, NULL));
    run_race(add_the_same_keys, is_new);
    for (size_t key = 0; key < KEYS; key++) {
        unsigned told = 0;
        for (size_t client = 0; client < CLIENTS; client++) told += is_new[client][key];
        assert_in_range(told, 1, most_told);
    }
    assert_int_equal(must_query(filter, 2 * KEYS, 1), KEYS);
    bloom_redis_close(filter);
}

static void one_client_is_told_that_a_key_is_new(void **state) {
    (void)state;
    race_to_add(1, 1);
    race_to_add(3, 3);
}

/* The filter holds one of two sets of keys. A batch of both finds all of one, and no more. */
static void read_both_sets(worker *self) {
    enum { EACH = 4500 }; /* two round trips */
    static _Thread_local uint64_t keys[2 * EACH];
    static _Thread_local uint8_t found[2 * EACH];
    uint64_t states[] = {1, 2};
    for (size_t i = 0; i < COUNT_OF(keys); i++) keys[i] = next_random(&states[i / EACH]);
    for (; !self->stop; self->rounds++) {
        bloom_status status = bloom_redis_query_batch_u64(self->filter, keys, 2 * EACH, found);
        expect(self, status == BLOOM_OK, "query");
        expect(self, count_ones(found, 2 * EACH) == EACH && count_ones(found, EACH) % EACH == 0,
               "a query saw a mixture");
    }
}

static void download_either_set(worker *self) {
    bloom_filter **sets = self->context;
    for (; !self->stop; self->rounds++) {
        bloom_filter *copy;
        if (!expect(self, bloom_redis_download(&copy, self->filter, NULL) == BLOOM_OK, "download"))
            break;
        expect(self, bloom_equal(copy, sets[0]) || bloom_equal(copy, sets[1]), "a mixed download");
        bloom_destroy(copy);
        bloom_health health;
        expect(self, bloom_redis_get_health(self->filter, &health) == BLOOM_OK, "health");
        expect(self, health.estimated_keys > KEYS - 100 && health.estimated_keys < KEYS + 100,
               "a count of the bits of half a filter");
    }
}

static void upload_in_turn(worker *self) {
    bloom_filter **sets = self->context;
    for (size_t i = 0; i < 12; i++) {
        bloom_status status = bloom_redis_upload(sets[(self->number + i) % 2],
                                                 address_of(&redis, "f"), BLOOM_SAVE_REPLACE, NULL);
        expect(self, status == BLOOM_OK, "upload");
        pause_ms(30);
    }
}

static void readers_never_see_half_an_upload(void **state) {
    (void)state;
    bloom_filter *sets[] = {local_filter(4, KEYS, 1), local_filter(4, KEYS, 2)};
    assert_done(bloom_redis_upload(sets[0], address_of(&redis, "f"), BLOOM_SAVE_NEW, NULL));
    worker workers[] = {
        {upload_in_turn, NULL, sets, .number = 0},
        {upload_in_turn, NULL, sets, .number = 1},
        {read_both_sets, must_open(&redis, "f"), NULL, .number = 0},
        {download_either_set, must_open(&redis, "f"), sets, .number = 0},
    };
    for (size_t i = COUNT_OF(workers); i-- > 0;) start_worker(&workers[i]);
    for (size_t i = 0; i < COUNT_OF(workers); i++) finish_worker(&workers[i]);
    assert_true(workers[2].rounds > 0 && workers[3].rounds > 0);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 5);
    bloom_destroy(sets[0]);
    bloom_destroy(sets[1]);
}

static void keep_adding(worker *self) {
    for (; !self->stop; self->rounds++) {
        size_t new_keys;
        expect(self, try_add(self->filter, 50, self->rounds, &new_keys) == BLOOM_OK, "add");
        expect(self, new_keys == 50, "a fresh key was called old");
    }
}

/* Clearing may take the batch that it overlaps, whole. It never takes a later one. */
static void adds_after_a_clear_are_kept(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f", 4);
    worker adder = {keep_adding, must_open(&redis, "f"), NULL, .number = 0};
    start_worker(&adder);
    for (int i = 0; i < 20; i++) {
        size_t before = adder.rounds;
        assert_done(bloom_redis_clear(filter));
        size_t overlapping = adder.rounds;
        while (adder.rounds < overlapping + 3 && !adder.stop) pause_ms(1);
        if (adder.stop) break;
        if (before > 0) assert_int_equal(must_query(filter, 50, before - 1), 0);
        assert_int_equal(must_query(filter, 50, overlapping) % 50, 0);
        assert_int_equal(must_query(filter, 50, overlapping + 1), 50);
        assert_int_equal(must_query(filter, 50, overlapping + 2), 50);
    }
    finish_worker(&adder);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 5);
    bloom_redis_close(filter);
}

static void a_download_has_every_key_that_was_added_before_it_began(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f", 6); /* two round trips */
    worker adder = {keep_adding, must_open(&redis, "f"), NULL, .number = 0};
    start_worker(&adder);
    for (size_t added = 0, downloads = 0; downloads < 10 && !adder.stop; downloads++) {
        while (adder.rounds == added && !adder.stop) pause_ms(1);
        added = adder.rounds;
        bloom_filter *copy;
        assert_done(bloom_redis_download(&copy, filter, NULL));
        for (uint64_t round = 0; round < added; round++) {
            uint64_t random = round;
            for (int i = 0; i < 50; i++) assert_true(bloom_query_u64(copy, next_random(&random)));
        }
        bloom_destroy(copy);
    }
    finish_worker(&adder);
    bloom_redis_close(filter);
}

static void upload_or_remove(worker *self) {
    const char *address = address_of(&redis, "f");
    pthread_barrier_wait(&line_up);
    for (int i = 0; i < 3; i++) {
        bloom_status status = self->number % 2 == 0 ? bloom_redis_upload(self->context, address,
                                                                         BLOOM_SAVE_REPLACE, NULL)
                                                    : bloom_redis_remove(address, NULL);
        expect(self, status == BLOOM_OK || (self->number % 2 && status == BLOOM_ERROR_NOT_FOUND),
               "an upload or a removal");
        pause_ms((int)self->number);
    }
}

static void removals_and_uploads_leave_a_whole_filter_or_nothing(void **state) {
    (void)state;
    bloom_filter *local = local_filter(2, 100, 1);
    for (int i = 0; i < 5; i++) {
        run_race(upload_or_remove, local);
        long long keys = ask_number(&redis, "DBSIZE");
        if (keys == 0) continue;
        assert_int_equal(keys, 3);
        bloom_redis *filter = must_open(&redis, "f");
        assert_same_bits(filter, local);
        bloom_redis_close(filter);
    }
    bloom_destroy(local);
}

static void fail_and_read_why(worker *self) {
    char name[16];
    (void)snprintf(name, sizeof name, "absent-%zu", self->number);
    expect(self, try_open_at(address_of(&redis, name)) == BLOOM_ERROR_NOT_FOUND, "open");
    const char *message = bloom_redis_last_error();
    pthread_barrier_wait(&line_up);
    expect(self, strstr(message, name) != NULL, "another thread's message");
}

static void each_thread_has_its_own_last_error(void **state) {
    (void)state;
    run_race(fail_and_read_why, NULL);
}

/* The add starts over on a copy that holds some of its own keys. */
static void a_download_and_upload_do_not_make_fresh_keys_old(void **state) {
    (void)state;
    enum { MANY = 250000 };
    bloom_redis *filter = must_share(&redis, "f", 16);
    pid_t adder = fork();
    assert_true(adder >= 0);
    if (adder == 0) {
        size_t new_keys;
        _exit(try_add(filter, MANY, 1, &new_keys) != BLOOM_OK || new_keys != MANY);
    }
    await_figure(&redis, "INFO commandstats", "cmdstat_setrange:calls=", 1000);
    kill(adder, SIGSTOP);
    assert_true(read_figure(&redis, "INFO commandstats", "cmdstat_setrange:calls=") < MANY - 16384);
    bloom_filter *copy;
    assert_done(bloom_redis_download(&copy, filter, NULL));
    assert_done(bloom_redis_upload(copy, address_of(&redis, "f"), BLOOM_SAVE_REPLACE, NULL));
    kill(adder, SIGCONT);
    int how;
    assert_int_equal(waitpid(adder, &how, 0), adder);
    assert_int_equal(how, 0);
    assert_int_equal(must_query(filter, MANY, 1), MANY);
    bloom_destroy(copy);
    bloom_redis_close(filter);
}

/* The old pieces are still there, as when a clearer dies before it sweeps. */
static void an_add_does_not_settle_for_a_retired_generation(void **state) {
    (void)state;
    bloom_redis *stale = must_share(&redis, "f", 2);
    bloom_redis *filter = must_open(&redis, "f");
    must_add(stale, 100, 1);
    tell(&redis, "ACL SETUSER default -del");
    assert_error(bloom_redis_clear(filter), BLOOM_ERROR_SERVER, "NOPERM");
    tell(&redis, "ACL SETUSER default +del");
    assert_int_equal(ask_number(&redis, "DBSIZE"), 5);

    assert_int_equal(must_add(stale, 200, 1), 200);
    assert_int_equal(must_query(filter, 200, 1), 200);
    assert_done(bloom_redis_expire(filter, 1000000));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 3);
    bloom_redis_close(stale);
    bloom_redis_close(filter);
}

/* Kills a process once it has written some of its pieces. */
static void crash_an_upload(const bloom_filter *large) {
    tell(&redis, "CONFIG RESETSTAT");
    pid_t uploader = fork();
    assert_true(uploader >= 0);
    if (uploader == 0) {
        _exit((int)bloom_redis_upload(large, address_of(&redis, "f"), BLOOM_SAVE_REPLACE, NULL));
    }
    await_figure(&redis, "INFO commandstats", "cmdstat_set:calls=", 1);
    kill(uploader, SIGKILL);
    int how;
    assert_int_equal(waitpid(uploader, &how, 0), uploader);
    assert_true(WIFSIGNALED(how));
    await_text(&redis, "INFO clients", "connected_clients:1\r");
    assert_true(read_figure(&redis, "INFO keyspace", "expires=") > 0); /* they go by themselves */
}

static void a_crashed_uploader_neither_wedges_the_name_nor_leaks(void **state) {
    (void)state;
    bloom_filter *large = local_filter(200, 5000, 2);
    bloom_redis *filter;
    crash_an_upload(large);
    assert_status(bloom_redis_open(&filter, address_of(&redis, "f"), NULL), BLOOM_ERROR_NOT_FOUND);
    assert_status(bloom_redis_remove(address_of(&redis, "f"), NULL), BLOOM_ERROR_NOT_FOUND);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 0);

    crash_an_upload(large);
    filter = must_share(&redis, "f", 2);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 3);
    must_add(filter, 100, 1);
    bloom_redis_close(filter);

    crash_an_upload(large);
    filter = must_open(&redis, "f");
    assert_int_equal(must_query(filter, 200, 1), 100);
    assert_done(bloom_redis_clear(filter));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 3);
    bloom_redis_close(filter);
    bloom_destroy(large);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        REDIS_TEST(racing_creators_make_one_filter),
        REDIS_TEST(one_client_is_told_that_a_key_is_new),
        REDIS_TEST(readers_never_see_half_an_upload),
        REDIS_TEST(adds_after_a_clear_are_kept),
        REDIS_TEST(a_download_has_every_key_that_was_added_before_it_began),
        REDIS_TEST(removals_and_uploads_leave_a_whole_filter_or_nothing),
        REDIS_TEST(each_thread_has_its_own_last_error),
        REDIS_TEST(a_download_and_upload_do_not_make_fresh_keys_old),
        REDIS_TEST(an_add_does_not_settle_for_a_retired_generation),
        REDIS_TEST(a_crashed_uploader_neither_wedges_the_name_nor_leaks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
