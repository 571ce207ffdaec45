/* Large adds to a lone server, which go without a script while nothing is in the way. */
#include "fixture.h"

enum { KEYS = WORKER_KEYS, WARM_ROUNDS = 5, MARKED_BLOCKS = 200 };

static long long calls_of(const char *command) {
    return read_figure(&redis, "INFO commandstats", format_address("cmdstat_%s:calls=", command));
}

/* A handle whose next large add will be a transaction. */
static bloom_redis *warm_handle(const char *where, uint32_t blocks_per_key) {
    bloom_options settings = roomy_settings(2);
    settings.blocks_per_key = blocks_per_key;
    bloom_redis *filter;
    assert_done(bloom_redis_create_with(&filter, where, &settings, BLOOM_SAVE_SHARE, NULL));
    long long before = calls_of("exec");
    for (int i = 0; i < WARM_ROUNDS; i++) must_add(filter, KEYS, 1);
    assert_int_equal(calls_of("exec"), before + 1);
    return filter;
}

static void the_answers_and_bits_are_those_of_a_local_filter(void **state) {
    (void)state;
    enum { COUNT = 20000 };
    static uint64_t keys[COUNT];
    static uint8_t expected[COUNT];
    static uint8_t answers[COUNT];
    uint64_t random = 5;
    for (size_t i = 0; i < COUNT; i++) keys[i] = next_random(&random) % COUNT;
    for (uint32_t blocks = 1; blocks <= 3; blocks += 2) {
        bloom_redis *filter = warm_handle(address_of(&redis, "f"), blocks);
        bloom_filter *local;
        assert_done(bloom_redis_download(&local, filter, NULL));
        long long scripts = calls_of("evalsha");
        assert_done(bloom_redis_add_batch_u64(filter, keys, COUNT, answers));
        assert_int_equal(calls_of("evalsha"), scripts);
        bloom_add_batch_u64(local, keys, COUNT, expected);
        assert_memory_equal(answers, expected, COUNT);
        assert_same_bits(filter, local);
        bloom_destroy(local);
        bloom_redis_close(filter);
        tell(&redis, "FLUSHALL");
    }
}

/* Leaves the add between its reads and its writes. */
static void start_paused_add(worker *adder) {
    *adder = (worker){add_fresh_keys, warm_handle(address_of(&redis, "f"), 1), NULL, .number = 2};
    tell(&redis, "CLIENT PAUSE 60000 WRITE");
    start_worker(adder);
    await_figure(&redis, "INFO clients", "blocked_clients:", 1);
}

static void a_write_between_the_read_and_the_commit_is_kept(void **state) {
    (void)state;
    worker adder;
    start_paused_add(&adder);
    bloom_redis *filter = must_open(&redis, "f");
    /* The paused client goes on only after these, which arrive together. They set a bit in the
     * first word of each of a piece's first blocks, where the add is about to write too. */
    char marks[MARKED_BLOCKS * 64] = {0};
    for (size_t i = 0; i < MARKED_BLOCKS; i++) marks[i * 64] = 1;
    const char *key = piece_key(&redis, "f", 0);
    redisAppendCommand(redis.admin, "CLIENT UNPAUSE");
    redisAppendCommand(redis.admin, "SETRANGE %s 0 %b", key, marks, sizeof marks);
    for (int i = 0; i < 2; i++) {
        void *reply = NULL;
        assert_int_equal(redisGetReply(redis.admin, &reply), REDIS_OK);
        freeReplyObject(reply);
    }
    finish_worker(&adder);
    redisReply *blocks = ask(&redis, "GETRANGE %s 0 %d", key, (int)sizeof marks - 1);
    for (size_t i = 0; i < MARKED_BLOCKS; i++) assert_true(blocks->str[i * 64] & 1);
    freeReplyObject(blocks);
    assert_int_equal(must_query(filter, KEYS, 2), KEYS);
    bloom_redis_close(filter);
}

static void add_until_cut_off(worker *self) {
    size_t marked;
    expect(self, try_add(self->filter, 2 * KEYS, 1, &marked) == BLOOM_ERROR_CONNECTION,
           "no failure");
    expect(self, marked == KEYS, "the marks are not those of the keys that were new");
}

static void a_broken_connection_marks_only_the_new_keys(void **state) {
    (void)state;
    worker adder = {add_until_cut_off, warm_handle(address_of(&redis, "f"), 1), NULL, .number = 0};
    tell(&redis, "CLIENT PAUSE 60000 WRITE");
    start_worker(&adder);
    await_figure(&redis, "INFO clients", "blocked_clients:", 1);
    tell(&redis, "CLIENT KILL TYPE normal");
    finish_worker(&adder);
}

static void a_lost_piece_is_not_made_again(void **state) {
    (void)state;
    bloom_redis *filter = warm_handle(address_of(&redis, "f"), 1);
    const char *key = piece_key(&redis, "f", 1);
    tell(&redis, "DEL %s", key);
    assert_error(try_add(filter, KEYS, 2, NULL), BLOOM_ERROR_DAMAGED, key);
    assert_int_equal(ask_number(&redis, "EXISTS %s", key), 0);
    bloom_redis_close(filter);
}

static void a_user_without_the_rights_adds_by_script(void **state) {
    (void)state;
    static const char *const rights[] = {"watch", "multi", "exec"};
    for (size_t i = 0; i < COUNT_OF(rights); i++) {
        tell(&redis, "ACL SETUSER app on >word ~* +@all");
        bloom_redis *filter =
            warm_handle(format_address("redis://app:word@127.0.0.1:%d/f", redis.port), 1);
        tell(&redis, "ACL SETUSER app -%s", rights[i]);
        assert_int_equal(must_add(filter, KEYS, 2 + i), KEYS);
        assert_int_equal(must_query(filter, 2 * KEYS, 2 + i), KEYS);
        bloom_redis_close(filter);
    }
}

static void a_full_server_takes_nothing(void **state) {
    (void)state;
    bloom_redis *filter = warm_handle(address_of(&redis, "f"), 1);
    tell(&redis, "CONFIG SET maxmemory 1");
    size_t marked;
    assert_error(try_add(filter, KEYS, 2, &marked), BLOOM_ERROR_SERVER, "OOM");
    assert_int_equal(marked, 0);
    assert_int_equal(must_query(filter, KEYS, 2), 0);
    bloom_redis_close(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        REDIS_TEST(the_answers_and_bits_are_those_of_a_local_filter),
        REDIS_TEST(a_write_between_the_read_and_the_commit_is_kept),
        REDIS_TEST(a_broken_connection_marks_only_the_new_keys),
        REDIS_TEST(a_lost_piece_is_not_made_again),
        REDIS_TEST(a_user_without_the_rights_adds_by_script),
        REDIS_TEST(a_full_server_takes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
