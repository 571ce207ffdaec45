/* Servers behind a proxy, short of memory or of buffer, or with a clock that is wrong. */
#include <linebloom/file.h>

#include "fixture.h"

enum { KEYS = WORKER_KEYS, HOUR = 3600000 };

static void twemproxy_spreads_a_filter_over_its_servers(void **state) {
    (void)state;
    server second;
    server proxy;
    char pool[256];
    start_server(&second, "");
    (void)snprintf(pool, sizeof pool,
                   "  hash: murmur\n  servers:\n   - 127.0.0.1:%d:1\n   - 127.0.0.1:%d:1",
                   redis.port, second.port);
    start_proxy(&proxy, NUTCRACKER, pool);
    bloom_filter *local = local_filter(30, KEYS, 1);
    assert_done(bloom_redis_upload(local, address_of(&proxy, "f"), BLOOM_SAVE_NEW, NULL));
    assert_true(ask_number(&redis, "DBSIZE") > 0 && ask_number(&second, "DBSIZE") > 0);
    worker adder = {add_fresh_keys, must_open(&proxy, "f"), NULL, .number = 2};
    bloom_redis *filter = must_open(&proxy, "f");
    bloom_health health;
    assert_same_bits(filter, local);
    assert_done(bloom_redis_get_health(filter, &health));
    assert_done(bloom_redis_expire(filter, HOUR));
    assert_done(bloom_redis_clear(filter));
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);

    kill_server(&proxy);
    start_worker(&adder);
    restart_server(&proxy);
    finish_worker(&adder);
    assert_int_equal(must_query(filter, 2 * KEYS, 2), KEYS);

    assert_error(try_open_at(address_of(&proxy, "f?db=1")), BLOOM_ERROR_SERVER, "only database 0");
    assert_error(try_open_at(address_of(&proxy, "f?replicas=1")), BLOOM_ERROR_SERVER, "proxy");
    assert_done(bloom_redis_remove(address_of(&proxy, "f"), NULL));
    assert_int_equal(ask_number(&redis, "DBSIZE") + ask_number(&second, "DBSIZE"), 0);
    bloom_destroy(local);
    bloom_redis_close(filter);
    stop_server(&proxy);
    stop_server(&second);
}

static long long traffic_of_first_adds(uint64_t life_ms) {
    bloom_redis *filter = must_share(&redis, "f", 40);
    assert_done(bloom_redis_expire(filter, life_ms));
    long long before = read_figure(&redis, "INFO replication", "master_repl_offset:");
    must_add(filter, 4000, 1);
    long long bytes = read_figure(&redis, "INFO replication", "master_repl_offset:") - before;
    assert_int_equal(ask_number(&redis, "PEXPIRETIME %s", piece_key(&redis, "f", 0)),
                     ask_number(&redis, "PEXPIRETIME linebloom:f"));
    assert_done(bloom_redis_remove(address_of(&redis, "f"), NULL));
    bloom_redis_close(filter);
    return bytes;
}

static void an_expiry_adds_little_to_what_is_replicated(void **state) {
    (void)state;
    server replica;
    start_server(&replica, "");
    replicate(&replica, &redis);
    long long plain = traffic_of_first_adds(0);
    assert_in_range(plain, 4000 * 64, 4000 * 200);
    assert_in_range(traffic_of_first_adds(HOUR), plain * 9 / 10, plain * 11 / 10);
    stop_server(&replica);
}

static void a_piece_that_expires_early_is_no_damage(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f", 2);
    must_add(filter, KEYS, 1);
    assert_done(bloom_redis_expire(filter, 3000));
    /* As on a node whose clock is 3 s ahead. The head stays, however slow this machine is. */
    tell(&redis, "PERSIST linebloom:f");
    tell(&redis, "PEXPIREAT %s 1", piece_key(&redis, "f", 1));
    bloom_health health;
    assert_error(try_query(filter, KEYS, 1, NULL), BLOOM_ERROR_NOT_FOUND, "expired");
    assert_error(try_add(filter, KEYS, 2, NULL), BLOOM_ERROR_NOT_FOUND, "expired");
    assert_error(bloom_redis_get_health(filter, &health), BLOOM_ERROR_NOT_FOUND, "expired");
    bloom_redis_close(filter);
}

static void a_full_server_can_be_cleared(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f", 12);
    must_add(filter, KEYS, 1);
    tell(&redis, "CONFIG SET maxmemory 8mb");
    assert_error(try_add(filter, KEYS, 2, NULL), BLOOM_ERROR_SERVER, "OOM");
    assert_done(bloom_redis_clear(filter));
    assert_int_equal(must_query(filter, KEYS, 1), 0);
    assert_int_equal(must_add(filter, 3, 2), 3);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 13);
    bloom_redis_close(filter);
}

static void a_download_keeps_within_the_output_limit(void **state) {
    (void)state;
    bloom_filter *local = local_filter(20, KEYS, 1);
    assert_done(bloom_redis_upload(local, address_of(&redis, "f"), BLOOM_SAVE_NEW, NULL));
    bloom_redis *filter = must_open(&redis, "f");
    static const char *const limits[] = {"normal 8mb 0 0", "normal 2mb 0 0"};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        tell(&redis, "CONFIG SET client-output-buffer-limit %s", limits[i]);
        assert_same_bits(filter, local);
    }
    bloom_destroy(local);
    bloom_redis_close(filter);
}

static void damage_is_not_uploaded(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f", 1);
    must_add(filter, KEYS, 1);
    bloom_filter *local = local_filter(1, KEYS, 2);
    size_t size = bloom_serialized_size(local);
    uint8_t *bytes = must_allocate(size);
    assert_ok(bloom_serialize(local, bytes, size));
    bytes[size - 1] ^= 1;
    const bloom_filter *view;
    assert_ok(bloom_view(&view, bytes, size));
    assert_status(bloom_redis_upload(view, address_of(&redis, "f"), BLOOM_SAVE_REPLACE, NULL),
                  BLOOM_ERROR_DAMAGED);
    assert_int_equal(must_query(filter, KEYS, 1), KEYS);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 2);
    bloom_release(view);
    free(bytes);
    bloom_destroy(local);
    bloom_redis_close(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        REDIS_TEST(twemproxy_spreads_a_filter_over_its_servers),
        REDIS_TEST(an_expiry_adds_little_to_what_is_replicated),
        REDIS_TEST(a_piece_that_expires_early_is_no_damage),
        REDIS_TEST(a_full_server_can_be_cleared),
        REDIS_TEST(a_download_keeps_within_the_output_limit),
        REDIS_TEST(damage_is_not_uploaded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
