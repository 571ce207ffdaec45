/* Lost values, and servers that are dead, silent, full or read-only. */
#include <signal.h>

#include "fixture.h"

enum { KEYS = 1000 };

/* No call may succeed, nor say that a key is absent. */
static void assert_unusable(bloom_redis *filter, bloom_status expected, const char *words) {
    size_t found;
    bloom_health health;
    bloom_filter *copy;
    assert_error(try_query(filter, KEYS, 1, &found), expected, words);
    assert_int_equal(found, KEYS);
    assert_error(try_add(filter, KEYS, 2, NULL), expected, words);
    assert_error(bloom_redis_get_health(filter, &health), expected, words);
    assert_error(bloom_redis_download(&copy, filter, NULL), expected, words);
    assert_null(copy);
}

static bloom_redis *filled_filter(void) {
    bloom_redis *filter = must_share(&redis, "f", 3);
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    return filter;
}

static void a_lost_piece_is_an_error_and_is_not_made_again(void **state) {
    (void)state;
    bloom_redis *filter = filled_filter();
    for (int blank = 0; blank < 2; blank++) {
        const char *key = piece_key(&redis, "f", 1);
        tell(&redis, "DEL %s", key);
        assert_unusable(filter, BLOOM_ERROR_DAMAGED, key);
        bloom_redis *second = must_share(&redis, "f", 3);
        assert_done(bloom_redis_expire(second, 1000000));
        assert_unusable(second, BLOOM_ERROR_DAMAGED, key);
        assert_int_equal(ask_number(&redis, "EXISTS %s", key), 0);

        assert_done(bloom_redis_clear(second));
        assert_int_equal(must_query(filter, KEYS, 1), 0);
        bloom_redis_close(second);
    }
    bloom_redis_close(filter);
}

static void an_overwritten_piece_is_an_error(void **state) {
    (void)state;
    bloom_redis *filter = filled_filter();
    const char *key = piece_key(&redis, "f", 2);
    tell(&redis, "SET %s junk", key);
    assert_unusable(filter, BLOOM_ERROR_DAMAGED, key);
    tell(&redis, "DEL %s", key);
    tell(&redis, "RPUSH %s junk", key);
    assert_unusable(filter, BLOOM_ERROR_DAMAGED, key);
    assert_done(bloom_redis_remove(address_of(&redis, "f"), NULL));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 0);
    bloom_redis_close(filter);
}

static void real_eviction_is_an_error(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f", 16);
    must_add(filter, KEYS, 1);
    assert_done(bloom_redis_expire(filter, 1000000));
    tell(&redis, "PERSIST linebloom:f"); /* so that only pieces go */
    tell(&redis, "CONFIG SET maxmemory-policy volatile-random maxmemory 12mb");
    await_figure(&redis, "INFO stats", "evicted_keys:", 1);
    tell(&redis, "CONFIG SET maxmemory 0");
    assert_unusable(filter, BLOOM_ERROR_DAMAGED, "evicted");
    bloom_redis_close(filter);
}

static void assert_warning(bloom_status status, const char *words) {
    assert_error(status, BLOOM_OK, words);
    if (*words == '\0') assert_string_equal(bloom_redis_last_error(), "");
}

static void a_server_that_may_evict_the_filter_is_warned_of(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        /* The settings, and the warning without an expiry and with one. */
        {"maxmemory 1gb maxmemory-policy noeviction", "", ""},
        {"maxmemory 0 maxmemory-policy allkeys-lru", "", ""},
        {"maxmemory 1gb maxmemory-policy allkeys-lru", "allkeys-lru", "allkeys-lru"},
        {"maxmemory 1gb maxmemory-policy allkeys-random", "noeviction", "noeviction"},
        {"maxmemory 1gb maxmemory-policy volatile-ttl", "", "volatile-ttl"},
    };
    bloom_filter *local = local_filter(1, 0, 0);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        tell(&redis, format_address("CONFIG SET %s", cases[i][0]));
        assert_status(try_open_at(address_of(&redis, "f")), BLOOM_ERROR_NOT_FOUND);
        bloom_redis *filter = must_share(&redis, "f", 1);
        assert_warning(BLOOM_OK, cases[i][1]);
        for (int expires = 0; expires < 2; expires++) {
            const char *words = cases[i][1 + expires];
            uint64_t expiry;
            assert_warning(bloom_redis_expire(filter, expires ? 1000000 : 0), words);
            assert_status(bloom_redis_get_expiry(filter, NULL), BLOOM_ERROR_NULL);
            assert_warning(bloom_redis_get_expiry(filter, &expiry), words);
            assert_warning(
                bloom_redis_upload(local, address_of(&redis, "f"), BLOOM_SAVE_REPLACE, NULL),
                words);
            bloom_redis_close(must_share(&redis, "f", 1));
            assert_warning(BLOOM_OK, words);
        }
        bloom_redis_close(filter);
        tell(&redis, "FLUSHALL");
    }
    tell(&redis, "CONFIG SET maxmemory-policy allkeys-lru");
    tell(&redis, "ACL SETUSER default -info");
    assert_warning(bloom_redis_upload(local, address_of(&redis, "f"), BLOOM_SAVE_NEW, NULL), "");
    bloom_destroy(local);
}

static void a_filter_made_again_is_reported(void **state) {
    (void)state;
    bloom_redis *filter = filled_filter();
    tell(&redis, "DEL linebloom:f");
    assert_unusable(filter, BLOOM_ERROR_NOT_FOUND, "any more");
    assert_int_equal(ask_number(&redis, "EXISTS linebloom:f"), 0);

    /* With the same settings, it would otherwise deny the keys that it took. */
    bloom_redis *second = must_share(&redis, "f", 3);
    assert_unusable(filter, BLOOM_ERROR_REPLACED, "made again");
    assert_int_equal(must_query(second, KEYS, 2), 0);

    bloom_filter *local = local_filter(2, 10, 3);
    assert_done(bloom_redis_upload(local, address_of(&redis, "f"), BLOOM_SAVE_REPLACE, NULL));
    assert_unusable(second, BLOOM_ERROR_REPLACED, "other settings");
    assert_status(bloom_redis_clear(second), BLOOM_ERROR_REPLACED);
    bloom_redis *third = must_open(&redis, "f");
    assert_same_bits(third, local);
    bloom_destroy(local);
    bloom_redis_close(filter);
    bloom_redis_close(second);
    bloom_redis_close(third);
}

static void foreign_values_are_left_alone(void **state) {
    (void)state;
    static const struct {
        const char *command;
        bloom_status status;
    } cases[] = {
        {"SET linebloom:f text", BLOOM_ERROR_NOT_A_FILTER},
        {"HSET linebloom:f colour blue", BLOOM_ERROR_NOT_A_FILTER},
        {"HSET linebloom:f version 3 seed 0", BLOOM_ERROR_NEWER_VERSION},
        {"HSET linebloom:f version 2", BLOOM_ERROR_NEWER_VERSION},
    };
    const char *address = address_of(&redis, "f");
    bloom_options settings = roomy_settings(1);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        bloom_redis *filter;
        tell(&redis, cases[i].command);
        assert_status(bloom_redis_open(&filter, address, NULL), cases[i].status);
        assert_status(
            bloom_redis_create_with(&filter, address, &settings, BLOOM_SAVE_REPLACE, NULL),
            cases[i].status);
        assert_status(bloom_redis_remove(address, NULL), cases[i].status);
        assert_int_equal(ask_number(&redis, "DBSIZE"), 1);
        assert_int_equal(ask_number(&redis, "DEL linebloom:f"), 1);
    }
}

static void damaged_settings_are_an_error(void **state) {
    (void)state;
    static const char *const damage[] = {
        "HDEL linebloom:f seed",
        "HDEL linebloom:f generation",
        "HSET linebloom:f bits 0",
        "HSET linebloom:f bits 513",
        "HSET linebloom:f bits 99999999999999999999999",
        "HSET linebloom:f hashes 17",
        "HSET linebloom:f hashes 4294967302",
        "HSET linebloom:f blocks_per_key 0",
        "HSET linebloom:f blocks_per_key 255 hashes 8", /* half blocks */
        "HSET linebloom:f fpr 0.01",
        "HSET linebloom:f fpr 7ff8000000000000",
        "HSET linebloom:f capacity -1",
    };
    for (size_t i = 0; i < COUNT_OF(damage); i++) {
        bloom_redis_close(must_share(&redis, "f", 2));
        tell(&redis, damage[i]);
        bloom_redis *filter;
        assert_status(bloom_redis_open(&filter, address_of(&redis, "f"), NULL),
                      BLOOM_ERROR_DAMAGED);
        assert_done(bloom_redis_remove(address_of(&redis, "f"), NULL));
        assert_int_equal(ask_number(&redis, "DBSIZE"), 0);
    }
}

static void half_blocks_are_refused_and_replace_nothing(void **state) {
    (void)state;
    bloom_options settings = BLOOM_OPTIONS_INIT;
    settings.capacity = KEYS;
    settings.blocks_per_key = BLOOM_HALF_BLOCK;
    bloom_filter *local;
    assert_ok(bloom_create_with(&local, &settings));
    bloom_redis *filter = filled_filter();
    for (bloom_save_mode mode = 0; mode <= BLOOM_SAVE_SHARE; mode++) {
        for (int is_taken = 0; is_taken < 2; is_taken++) {
            const char *address = address_of(&redis, is_taken ? "f" : "g");
            bloom_redis *made;
            assert_error(bloom_redis_create_with(&made, address, &settings, mode, NULL),
                         BLOOM_ERROR_BLOCKS_PER_KEY, "half blocks");
            assert_null(made);
            if (mode == BLOOM_SAVE_SHARE) continue;
            assert_error(bloom_redis_upload(local, address, mode, NULL), BLOOM_ERROR_BLOCKS_PER_KEY,
                         "half blocks");
        }
    }
    assert_int_equal(ask_number(&redis, "DBSIZE"), 4);
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    bloom_redis_close(filter);
    bloom_destroy(local);
}

static void a_handle_outlives_flushed_scripts_and_restarts(void **state) {
    (void)state;
    bloom_redis *filter = filled_filter();
    tell(&redis, "SCRIPT FLUSH");
    assert_int_equal(must_add(filter, 2 * KEYS, 1), KEYS);

    tell(&redis, "SAVE");
    kill_server(&redis);
    restart_server(&redis);
    assert_int_equal(must_add(filter, 3 * KEYS, 1), KEYS);

    bloom_redis *hasty = must_open(&redis, "f" HASTY);
    tell(&redis, "SAVE");
    kill_server(&redis);
    size_t new_keys;
    assert_unusable(hasty, BLOOM_ERROR_CONNECTION, "refused");
    assert_status(try_add(hasty, KEYS, 2, &new_keys), BLOOM_ERROR_CONNECTION);
    assert_int_equal(new_keys, 0);
    bloom_redis_close(hasty);

    redis.settings = "key-load-delay 100000\nloading-process-events-interval-bytes 1024";
    restart_server(&redis);
    assert_int_equal(must_add(filter, 4 * KEYS, 1), KEYS);
    assert_true(read_figure(&redis, "INFO errorstats", "errorstat_LOADING:count=") > 0);
    bloom_redis_close(filter);
}

static void a_silent_server_times_out(void **state) {
    (void)state;
    bloom_redis_close(filled_filter());
    bloom_redis_options options = BLOOM_REDIS_OPTIONS_INIT;
    options.timeout_ms = 1500;
    bloom_redis *filter;
    bloom_redis *second;
    assert_done(bloom_redis_open(&filter, address_of(&redis, "f"), &options));
    kill(redis.process, SIGSTOP);
    size_t maybe_new;
    assert_error(try_add(filter, KEYS, 2, &maybe_new), BLOOM_ERROR_CONNECTION, "after 1500 ms");
    assert_int_equal(maybe_new, KEYS);
    setenv("LINEBLOOM_REDIS_TIMEOUT_MS", "50", 1);
    assert_error(bloom_redis_open(&second, address_of(&redis, "f"), NULL), BLOOM_ERROR_CONNECTION,
                 "after 50 ms");
    kill(redis.process, SIGCONT);
    tell(&redis, "PING");
    assert_int_equal(must_query(filter, 2 * KEYS, 1), KEYS); /* no late reply is taken for its */
    bloom_redis_close(filter);
}

static void a_full_server_says_so_and_keeps_the_filter(void **state) {
    (void)state;
    bloom_redis *filter = filled_filter();
    bloom_filter *large = local_filter(40, 5000, 3);
    tell(&redis, "CONFIG SET maxmemory 20mb");
    assert_error(bloom_redis_upload(large, address_of(&redis, "f"), BLOOM_SAVE_REPLACE, NULL),
                 BLOOM_ERROR_SERVER, "OOM command not allowed");
    assert_int_equal(ask_number(&redis, "DBSIZE"), 4);

    tell(&redis, "CONFIG SET maxmemory 1");
    size_t new_keys;
    assert_error(try_add(filter, KEYS, 2, &new_keys), BLOOM_ERROR_SERVER, "OOM");
    assert_int_equal(new_keys, 0);
    assert_int_equal(must_query(filter, 2 * KEYS, 1), KEYS);
    assert_done(bloom_redis_expire(filter, 1000000));
    assert_done(bloom_redis_remove(address_of(&redis, "f"), NULL));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 0);
    bloom_destroy(large);
    bloom_redis_close(filter);
}

static void a_read_only_or_crowded_server_says_so(void **state) {
    (void)state;
    bloom_redis *filter = filled_filter();
    bloom_redis *hasty = must_open(&redis, "f" HASTY);
    tell(&redis, "REPLICAOF 127.0.0.1 %d", redis.port); /* a master that it will never get */
    assert_unusable(hasty, BLOOM_ERROR_SERVER, "READONLY");
    assert_error(bloom_redis_clear(hasty), BLOOM_ERROR_SERVER, "READONLY");
    tell(&redis, "REPLICAOF NO ONE");
    assert_int_equal(must_add(filter, KEYS, 2), KEYS);

    tell(&redis, "CONFIG SET maxclients 1");
    tell(&redis, "CLIENT KILL TYPE normal");
    assert_error(try_query(hasty, KEYS, 1, NULL), BLOOM_ERROR_SERVER, "max number of clients");
    bloom_redis_close(hasty);
    bloom_redis_close(filter);
}

enum { MANY = 150000 };

typedef struct long_add {
    uint64_t *keys;
    uint8_t is_new[MANY];
} long_add;

static void add_until_cut_off(worker *self) {
    long_add *add = self->context;
    bloom_status status = bloom_redis_add_batch_u64(self->filter, add->keys, MANY, add->is_new);
    expect(self, status == BLOOM_ERROR_CONNECTION, "the add did not fail");
}

/* Whatever became of the add, each key is called new by it or by its repeat. */
static void cut_off_a_batch(bool crash) {
    static long_add add;
    static uint8_t again[MANY];
    add.keys = random_keys(MANY, 5);
    worker adder = {add_until_cut_off, must_share(&redis, "f", 4), &add, .number = 0};
    bloom_redis *filter = must_open(&redis, "f");
    start_worker(&adder);
    await_figure(&redis, "INFO commandstats", "cmdstat_setrange:calls=", 1);
    tell(&redis, "CLIENT PAUSE 60000 WRITE");
    await_figure(&redis, "INFO clients", "blocked_clients:", 1);
    if (crash) {
        kill_server(&redis);
        finish_worker(&adder);
        restart_server(&redis);
    } else {
        tell(&redis, "CLIENT KILL TYPE normal");
        tell(&redis, "CLIENT UNPAUSE");
        finish_worker(&adder);
    }
    assert_done(bloom_redis_add_batch_u64(filter, add.keys, MANY, again));
    for (size_t i = 0; i < MANY; i++) assert_true(add.is_new[i] || again[i]);
    assert_in_range(count_ones(again, MANY), 1, MANY - 1);
    assert_true(count_ones(add.is_new, MANY) + count_ones(again, MANY) <= MANY + 8192);
    free(add.keys);
    bloom_redis_close(filter);
}

static void a_server_killed_in_a_batch_loses_no_key(void **state) {
    (void)state;
    stop_server(&redis);
    start_server(&redis, "appendonly yes\nappendfsync no"); /* everysec may put off a write */
    cut_off_a_batch(true);
}

static void an_add_is_not_repeated_after_a_lost_connection(void **state) {
    (void)state;
    cut_off_a_batch(false);
}

static void add_one_until_cut_off(worker *self) {
    bool is_new = false;
    bloom_status status = bloom_redis_add_u64(self->filter, 7, &is_new);
    expect(self, status == BLOOM_ERROR_CONNECTION, "the add did not fail");
    expect(self, is_new, "a key that may have been added was not called new");
}

/* No reply at all shows whether the script ran. */
static void nor_is_one_that_was_never_answered(void **state) {
    (void)state;
    worker adder = {add_one_until_cut_off, must_share(&redis, "f", 1), .number = 0};
    must_add(adder.filter, 1, 1);
    tell(&redis, "CLIENT PAUSE 60000 WRITE");
    start_worker(&adder);
    await_figure(&redis, "INFO clients", "blocked_clients:", 1);
    tell(&redis, "CLIENT KILL TYPE normal");
    tell(&redis, "CLIENT UNPAUSE");
    finish_worker(&adder);
}

static void upload_until_cut_off(worker *self) {
    const char *where = format_address("unix://%s/socket?filter=f&timeout_ms=1500", redis.folder);
    bloom_status status = bloom_redis_upload(self->context, where, BLOOM_SAVE_REPLACE, NULL);
    expect(self, status == BLOOM_ERROR_CONNECTION, "the upload did not fail");
}

/* The server dies while there is still much to send. A SIGPIPE would end this program. Over TCP,
 * the first send would only learn of a reset. */
static void a_broken_pipe_raises_no_signal(void **state) {
    (void)state;
    assert_true(signal(SIGPIPE, SIG_DFL) != SIG_ERR);
    stop_server(&redis);
    start_server(&redis, "unixsocket socket");
    bloom_filter *large = local_filter(200, 5000, 1);
    worker uploader = {upload_until_cut_off, NULL, large, .number = 0};
    start_worker(&uploader);
    await_figure(&redis, "INFO commandstats", "cmdstat_set:calls=", 1);
    assert_int_equal(kill(redis.process, SIGSTOP), 0);
    pause_ms(100); /* for the socket to fill */
    kill_server(&redis);
    finish_worker(&uploader);
    assert_true(signal(SIGPIPE, SIG_DFL) == SIG_DFL);
    bloom_destroy(large);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        REDIS_TEST(a_lost_piece_is_an_error_and_is_not_made_again),
        REDIS_TEST(an_overwritten_piece_is_an_error),
        REDIS_TEST(real_eviction_is_an_error),
        REDIS_TEST(a_server_that_may_evict_the_filter_is_warned_of),
        REDIS_TEST(a_filter_made_again_is_reported),
        REDIS_TEST(foreign_values_are_left_alone),
        REDIS_TEST(damaged_settings_are_an_error),
        REDIS_TEST(half_blocks_are_refused_and_replace_nothing),
        REDIS_TEST(a_handle_outlives_flushed_scripts_and_restarts),
        REDIS_TEST(a_silent_server_times_out),
        REDIS_TEST(a_full_server_says_so_and_keeps_the_filter),
        REDIS_TEST(a_read_only_or_crowded_server_says_so),
        REDIS_TEST(a_server_killed_in_a_batch_loses_no_key),
        REDIS_TEST(an_add_is_not_repeated_after_a_lost_connection),
        REDIS_TEST(nor_is_one_that_was_never_answered),
        REDIS_TEST(a_broken_pipe_raises_no_signal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
