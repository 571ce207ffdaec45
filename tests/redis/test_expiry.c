/* All of a filter's values expire at one moment. */
#include "fixture.h"

enum { HOUR = 3600000, NEVER = -1 };

/* Fails unless there are this many values, and they agree. */
static long long common_expiry(size_t values) {
    long long expiry = ask_number(&redis, "PEXPIRETIME linebloom:f");
    redisReply *keys = ask(&redis, "KEYS *");
    assert_int_equal(keys->elements, values);
    for (size_t i = 0; i < keys->elements; i++) {
        assert_int_equal(ask_number(&redis, "PEXPIRETIME %s", keys->element[i]->str), expiry);
    }
    freeReplyObject(keys);
    return expiry;
}

static void an_expiry_outlasts_first_adds_clearing_and_uploads(void **state) {
    (void)state;
    bloom_redis *early = must_share(&redis, "f", 5);
    bloom_redis *filter = must_open(&redis, "f");
    assert_int_equal(common_expiry(6), NEVER);
    assert_done(bloom_redis_expire(filter, HOUR));
    assert_in_range(ask_number(&redis, "PTTL linebloom:f"), HOUR / 2, HOUR);
    long long expiry = common_expiry(6);

    must_add(early, 1000, 1);
    assert_in_range(ask_number(&redis, "MEMORY USAGE %s", piece_key(&redis, "f", 0)), PIECE_BYTES,
                    PIECE_BYTES + 512);
    assert_int_equal(common_expiry(6), expiry);
    assert_done(bloom_redis_clear(early));
    assert_int_equal(common_expiry(6), expiry);

    assert_done(bloom_redis_expire(filter, 0)); /* it has not seen the clearing */
    assert_int_equal(common_expiry(6), NEVER);
    assert_status(bloom_redis_expire(filter, UINT64_MAX), BLOOM_ERROR_OPTIONS);
    assert_done(bloom_redis_expire(filter, UINT64_C(900) * 365 * 24 * HOUR));
    expiry = common_expiry(6);

    bloom_filter *local = local_filter(3, 1000, 1);
    assert_done(bloom_redis_upload(local, address_of(&redis, "f"), BLOOM_SAVE_REPLACE, NULL));
    assert_int_equal(common_expiry(4), expiry);
    assert_status(bloom_redis_expire(filter, 1), BLOOM_ERROR_REPLACED);
    assert_int_equal(common_expiry(4), expiry);

    assert_done(bloom_redis_remove(address_of(&redis, "f"), NULL));
    assert_done(bloom_redis_upload(local, address_of(&redis, "f"), BLOOM_SAVE_NEW, NULL));
    assert_int_equal(common_expiry(4), NEVER);
    bloom_destroy(local);
    bloom_redis_close(early);
    bloom_redis_close(filter);
}

static void an_expired_filter_is_gone_for_good(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f", 3);
    must_add(filter, 100, 1);
    assert_done(bloom_redis_expire(filter, 1));
    pause_ms(20);
    assert_error(try_query(filter, 100, 1, NULL), BLOOM_ERROR_NOT_FOUND, "expired");
    assert_status(try_add(filter, 100, 2, NULL), BLOOM_ERROR_NOT_FOUND);
    assert_status(bloom_redis_clear(filter), BLOOM_ERROR_NOT_FOUND);
    assert_status(bloom_redis_expire(filter, HOUR), BLOOM_ERROR_NOT_FOUND);
    common_expiry(0);
    bloom_redis_close(filter);
}

static void change_the_filter(worker *self) {
    for (size_t i = 0; i < 3; i++) {
        bloom_status status = self->number == 0
                                  ? bloom_redis_clear(self->filter)
                                  : bloom_redis_expire(self->filter, (self->number + i) % 3 * HOUR);
        expect(self, status == BLOOM_OK, "a change failed");
    }
}

static void racing_expiries_and_clears_agree(void **state) {
    (void)state;
    enum { PIECES = 300 }; /* too many for the server to read in one go */
    for (int race = 0; race < 15; race++) {
        worker workers[4] = {0};
        for (size_t i = 0; i < COUNT_OF(workers); i++) {
            workers[i].work = change_the_filter;
            workers[i].filter = must_share(&redis, "f", PIECES);
            workers[i].number = i;
        }
        for (size_t i = 0; i < COUNT_OF(workers); i++) start_worker(&workers[i]);
        for (size_t i = 0; i < COUNT_OF(workers); i++) finish_worker(&workers[i]);
        common_expiry(PIECES + 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        REDIS_TEST(an_expiry_outlasts_first_adds_clearing_and_uploads),
        REDIS_TEST(an_expired_filter_is_gone_for_good),
        REDIS_TEST(racing_expiries_and_clears_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
