/* A filter in Redis is the local filter: the same answers, the same bits, at any size. */
#include "fixture.h"

static bloom_redis *create_like(const bloom_filter *local, const char *name) {
    bloom_plan plan;
    bloom_get_plan(local, &plan);
    bloom_options settings = {sizeof settings,     plan.capacity, plan.fpr, plan.bits, plan.hashes,
                              plan.blocks_per_key, plan.seed,     0,        NULL,      0};
    bloom_redis *filter;
    assert_done(bloom_redis_create_with(&filter, address_of(&redis, name), &settings,
                                        BLOOM_SAVE_REPLACE, NULL));
    return filter;
}

/* Keys repeat, and the small filters overflow, so the order within a batch shows. */
static void compare_shape(uint64_t blocks, uint32_t bits_per_block, uint32_t blocks_per_key) {
    enum { COUNT = 600 };
    uint64_t state = blocks + bits_per_block;
    uint64_t keys[2 * COUNT];
    for (size_t i = 0; i < COUNT_OF(keys); i++) keys[i] = next_random(&state) % COUNT;
    bloom_filter *local = must_create_shaped(blocks, bits_per_block * blocks_per_key,
                                             blocks_per_key, next_random(&state));
    bloom_redis *filter = create_like(local, "shape");

    uint8_t expected[2 * COUNT];
    uint8_t answers[2 * COUNT];
    bloom_add_batch_u64(local, keys, COUNT, expected);
    assert_done(bloom_redis_add_batch_u64(filter, keys, COUNT, answers));
    assert_memory_equal(answers, expected, COUNT);
    bloom_query_batch_u64(local, keys, COUNT_OF(keys), expected);
    assert_done(bloom_redis_query_batch_u64(filter, keys, COUNT_OF(keys), answers));
    assert_memory_equal(answers, expected, COUNT_OF(keys));
    assert_same_bits(filter, local);
    bloom_redis_close(filter);
    bloom_destroy(local);
}

static void every_shape_matches_a_local_filter(void **state) {
    (void)state;
    for (uint32_t bits = 1; bits <= 16; bits++) {
        compare_shape(7, bits, 1);
        compare_shape(23, bits, 3);
    }
    const uint64_t sizes[] = {1, 16382, 16383, 16384, 2 * 16383, 40000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) compare_shape(sizes[i], 6, 1);
    compare_shape(40000, 11, 2);
    compare_shape(40000, 1, 32);
}

static void real_words_match_in_huge_batches(void **state) {
    (void)state;
    enum { ADDED = 60000, ASKED = 120000 };
    const word_list *list = real_words();
    bloom_filter *local = must_create(ADDED, 0.01);
    bloom_redis *filter;
    assert_done(bloom_redis_create(&filter, address_of(&redis, "words"), ADDED, 0.01));
    /* The whole batch in one command would be several times this. */
    tell(&redis, "CONFIG SET proto-max-bulk-len 1mb");

    static uint8_t expected[ASKED];
    static uint8_t answers[ASKED];
    bloom_add_batch(local, list->words, list->lengths, ADDED, expected);
    assert_done(bloom_redis_add_batch(filter, list->words, list->lengths, ADDED, answers));
    assert_memory_equal(answers, expected, ADDED);
    assert_in_range(bloom_query_batch(local, list->words, NULL, ASKED, expected), ADDED + 1,
                    ADDED + 1000);
    assert_done(bloom_redis_query_batch(filter, list->words, NULL, ASKED, answers));
    assert_memory_equal(answers, expected, ASKED);

    bloom_health here;
    bloom_health there;
    bloom_get_health(local, &here);
    assert_done(bloom_redis_get_health(filter, &there));
    assert_true(here.fill == there.fill && here.fpr == there.fpr && !there.saturated);
    assert_int_equal(here.estimated_keys, there.estimated_keys);
    bloom_redis_close(filter);
    bloom_destroy(local);
}

static void fixed_width_keys_match(void **state) {
    (void)state;
    enum { ADDED = 200, ASKED = 400, WIDEST = 20 };
    uint8_t keys[ASKED * WIDEST];
    uint64_t random = 1;
    for (size_t i = 0; i < sizeof keys; i++) keys[i] = (uint8_t)next_random(&random);
    bloom_filter *local = must_create(10000, 0.01);
    bloom_redis *filter = create_like(local, "fixed");

    for (size_t width = 0; width <= WIDEST; width++) {
        const uint8_t *packed = width > 0 ? keys : NULL;
        uint8_t expected[ASKED];
        uint8_t answers[ASKED];
        bloom_add_batch_fixed(local, keys, width, ADDED, expected);
        assert_done(bloom_redis_add_batch_fixed(filter, packed, width, ADDED, answers));
        assert_memory_equal(answers, expected, ADDED);
        bloom_query_batch_fixed(local, keys, width, ASKED, expected);
        assert_done(bloom_redis_query_batch_fixed(filter, packed, width, ASKED, answers));
        assert_memory_equal(answers, expected, ASKED);
    }
    assert_same_bits(filter, local);
    assert_status(bloom_redis_add_batch_fixed(filter, NULL, 16, 1, NULL), BLOOM_ERROR_NULL);
    bloom_redis_close(filter);
    bloom_destroy(local);
}

static void hashes_are_their_keys(void **state) {
    (void)state;
    enum { ADDED = 9000, ASKED = 10000, SEED = 77 }; /* more than a round trip */
    static uint64_t hashes[ASKED];
    static uint8_t expected[ASKED];
    static uint8_t answers[ASKED];
    const word_list *list = real_words();
    bloom_hash_batch(SEED, list->words, list->lengths, ASKED, hashes);
    bloom_filter *local = must_create_shaped(200, 6, 1, SEED);
    bloom_redis *filter = create_like(local, "hashes");

    bloom_add_batch(local, list->words, list->lengths, ADDED, expected);
    assert_done(bloom_redis_add_hashes(filter, hashes, ADDED, answers));
    assert_memory_equal(answers, expected, ADDED);
    bloom_query_batch(local, list->words, list->lengths, ASKED, expected);
    assert_done(bloom_redis_query_hashes(filter, hashes, ASKED, answers));
    assert_memory_equal(answers, expected, ASKED);
    assert_same_bits(filter, local);
    assert_status(bloom_redis_add_hashes(filter, NULL, 1, NULL), BLOOM_ERROR_NULL);
    bloom_redis_close(filter);
    bloom_destroy(local);
}

static void assert_layout(long long version, long long fields) {
    assert_int_equal(read_figure(&redis, "HGET linebloom:f version", ""), version);
    assert_int_equal(ask_number(&redis, "HLEN linebloom:f"), fields);
}

static void only_a_filter_with_a_form_is_in_layout_2(void **state) {
    (void)state;
    const char *address = address_of(&redis, "f");
    bloom_options settings = roomy_settings(1);
    settings.form = BLOOM_FORM_TRIM | BLOOM_FORM_DIGITS;
    bloom_redis *filter;
    bloom_redis *other;
    assert_done(bloom_redis_create_with(&filter, address, &settings, BLOOM_SAVE_SHARE, NULL));
    assert_done(bloom_redis_clear(filter));
    assert_done(bloom_redis_expire(filter, 1000000));
    assert_layout(2, 12);
    settings.form = 0;
    assert_error(bloom_redis_create_with(&other, address, &settings, BLOOM_SAVE_SHARE, NULL),
                 BLOOM_ERROR_EXISTS, "another form");

    bloom_filter *copy;
    assert_done(bloom_redis_download(&copy, filter, NULL));
    assert_int_equal(bloom_get_form(copy), BLOOM_FORM_TRIM | BLOOM_FORM_DIGITS);
    for (uint32_t form = 0; form <= BLOOM_FORM_TRIM; form++) {
        assert_ok(bloom_set_form(copy, form));
        assert_done(bloom_redis_upload(copy, address, BLOOM_SAVE_REPLACE, NULL));
        assert_layout(1 + form, 11 + form);
        assert_status(try_query(filter, 10, 1, NULL), BLOOM_ERROR_REPLACED);
        assert_done(bloom_redis_open(&other, address, NULL));
        assert_int_equal(bloom_redis_get_form(other), form);
        bloom_redis_close(other);
    }

    tell(&redis, "HSET linebloom:f form 32");
    assert_status(bloom_redis_open(&other, address, NULL), BLOOM_ERROR_NEWER_VERSION);
    tell(&redis, "HDEL linebloom:f form");
    assert_status(bloom_redis_open(&other, address, NULL), BLOOM_ERROR_DAMAGED);
    assert_done(bloom_redis_remove(address, NULL));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 0);
    bloom_destroy(copy);
    bloom_redis_close(filter);
}

static void a_download_uses_the_given_allocator(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "allocated", 2);
    counting_allocator counter;
    bloom_filter *copy;
    init_counting_allocator(&counter, 0);
    assert_status(bloom_redis_download(&copy, filter, &counter.allocator), BLOOM_ERROR_MEMORY);
    assert_null(copy);

    init_counting_allocator(&counter, SIZE_MAX);
    assert_done(bloom_redis_download(&copy, filter, &counter.allocator));
    assert_true(counter.live_bytes >= bloom_size_bytes(copy));
    bloom_destroy(copy);
    assert_int_equal(counter.live_bytes, 0);
    bloom_redis_close(filter);
}

static void single_keys_and_null_arguments(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "single", 2);
    bool answer = true;
    assert_done(bloom_redis_query_bytes(filter, "a\0b", 3, &answer));
    assert_false(answer);
    assert_done(bloom_redis_add_bytes(filter, "a\0b", 3, &answer));
    assert_true(answer);
    assert_done(bloom_redis_add_bytes(filter, "a\0b", 3, &answer));
    assert_false(answer);
    assert_done(bloom_redis_add_bytes(filter, NULL, 0, NULL));
    assert_done(bloom_redis_query_bytes(filter, "", 0, &answer));
    assert_true(answer);
    assert_done(bloom_redis_add_u64(filter, 7, &answer));
    assert_true(answer);
    assert_done(bloom_redis_query_u64(filter, 8, &answer));
    assert_false(answer);
    assert_done(bloom_redis_query_u64(filter, 7, &answer));
    assert_true(answer);
    assert_done(bloom_redis_query_u64(filter, 7, NULL));
    assert_done(bloom_redis_add_batch(filter, NULL, NULL, 0, NULL));

    const char *hole[] = {"a", NULL};
    bloom_filter *copy;
    assert_status(bloom_redis_add_batch(filter, hole, NULL, 2, NULL), BLOOM_ERROR_NULL);
    assert_status(bloom_redis_add_batch_u64(filter, NULL, 1, NULL), BLOOM_ERROR_NULL);
    assert_status(bloom_redis_query_u64(NULL, 7, &answer), BLOOM_ERROR_NULL);
    assert_status(bloom_redis_get_health(filter, NULL), BLOOM_ERROR_NULL);
    assert_status(bloom_redis_download(&copy, NULL, NULL), BLOOM_ERROR_NULL);
    assert_status(bloom_redis_clear(NULL), BLOOM_ERROR_NULL);
    assert_status(bloom_redis_expire(NULL, 1), BLOOM_ERROR_NULL);
    assert_status(bloom_redis_remove(NULL, NULL), BLOOM_ERROR_NULL);
    assert_status(bloom_redis_open(NULL, "", NULL), BLOOM_ERROR_NULL);
    bloom_redis_close(filter);
    bloom_redis_close(NULL);
}

static void settings_live_in_redis(void **state) {
    (void)state;
    const char *address = address_of(&redis, "kept");
    bloom_options settings = {sizeof settings, 12345, 1.0 / 3000, 0, 0, 2, UINT64_MAX, 0, NULL, 0};
    bloom_redis *filter;
    assert_error(bloom_redis_open(&filter, address, NULL), BLOOM_ERROR_NOT_FOUND, "kept");
    assert_null(filter);
    assert_status(bloom_redis_create(&filter, address, 0, 0.01), BLOOM_ERROR_CAPACITY);
    assert_status(bloom_redis_create(&filter, address, 10, 0), BLOOM_ERROR_FPR);
    assert_status(bloom_redis_create(&filter, address, 500000000, 1e-12), BLOOM_ERROR_FPR_FLOOR);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 0);

    assert_done(bloom_redis_create_with(&filter, address, &settings, BLOOM_SAVE_NEW, NULL));
    assert_int_equal(must_add(filter, 10, 1), 10);
    bloom_redis_close(filter);
    assert_status(bloom_redis_create_with(&filter, address, &settings, BLOOM_SAVE_NEW, NULL),
                  BLOOM_ERROR_EXISTS);
    assert_error(bloom_redis_create(&filter, address, 12345, 0.01), BLOOM_ERROR_EXISTS,
                 "other settings: capacity 12345");
    assert_null(filter);
    assert_done(bloom_redis_create_with(&filter, address, &settings, BLOOM_SAVE_SHARE, NULL));
    bloom_redis_close(filter);

    bloom_plan expected;
    bloom_plan plan;
    filter = must_open(&redis, "kept");
    assert_ok(bloom_make_plan(&expected, &settings));
    bloom_redis_get_plan(filter, &plan);
    assert_memory_equal(&plan, &expected, sizeof plan);
    assert_int_equal(must_query(filter, 20, 1), 10);
    bloom_redis_close(filter);

    assert_done(bloom_redis_remove(address, NULL));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 0);
    assert_status(bloom_redis_remove(address, NULL), BLOOM_ERROR_NOT_FOUND);
}

static void uploads_and_downloads_keep_every_bit(void **state) {
    (void)state;
    const char *address = address_of(&redis, "up");
    bloom_filter *local = local_filter(19, 12, 1); /* some pieces stay blank */
    assert_status(bloom_redis_upload(local, address, BLOOM_SAVE_SHARE, NULL), BLOOM_ERROR_OPTIONS);
    assert_done(bloom_redis_upload(local, address, BLOOM_SAVE_NEW, NULL));
    assert_status(bloom_redis_upload(local, address, BLOOM_SAVE_NEW, NULL), BLOOM_ERROR_EXISTS);
    bloom_redis *filter = must_open(&redis, "up");
    assert_int_equal(must_query(filter, 1000, 1), 12);
    assert_same_bits(filter, local);
    bloom_redis_close(filter);

    bloom_filter *folded;
    assert_ok(bloom_fold(&folded, local, 512));
    assert_done(bloom_redis_upload(folded, address, BLOOM_SAVE_REPLACE, NULL));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 2);
    filter = must_open(&redis, "up");
    assert_same_bits(filter, folded);
    bloom_redis_close(filter);
    bloom_destroy(folded);
    bloom_destroy(local);
}

/* Written as docs/redis.md says, with no help from the library. This must always open. */
static void layout_1_is_pinned(void **state) {
    (void)state;
    tell(&redis, "HSET linebloom:a%%20%%7Bb%%7D%%3A%%C3%%A9-._~ version 1 id 00000000000000ab "
                 "generation 00000000000000cd expires 0 capacity 1000 fpr 3f847ae147ae147b "
                 "bits 8388608 hashes 6 blocks_per_key 1 seed 42 pieces:00000000000000cd 2");
    const char *stem = "linebloom:a%20%7Bb%7D%3A%C3%A9-._~:00000000000000cd";
    tell(&redis, "SET %s:0 %b", stem, "", (size_t)1);
    tell(&redis, "SET %s:1 %b", stem, "", (size_t)1);

    bloom_redis *filter = must_open(&redis, "a {b}:\xc3\xa9-._~");
    bloom_plan plan;
    bloom_redis_get_plan(filter, &plan);
    assert_true(plan.fpr == 0.01 && plan.capacity == 1000);
    bloom_filter *local = must_create_shaped(16384, 6, 1, 42);
    uint64_t *keys = random_keys(50000, 1);
    bloom_add_batch_u64(local, keys, 50000, NULL);
    assert_done(bloom_redis_add_batch_u64(filter, keys, 50000, NULL));
    for (int i = 0; i < 2; i++) {
        redisReply *piece = ask(&redis, "GET %s:%d", stem, i);
        assert_int_equal(piece->len, i == 0 ? 1048512 : 64);
        assert_memory_equal(piece->str, (const char *)bloom_data(local) + i * 1048512, piece->len);
        freeReplyObject(piece);
    }
    assert_in_range(ask_number(&redis, "MEMORY USAGE %s:0", stem), 1048512, 1048576 + 256);
    assert_int_equal(ask_number(&redis, "DBSIZE"), 3);
    bloom_redis_close(filter);

    /* As if a later model thought the rate out of reach. */
    tell(&redis, "HSET linebloom:a%%20%%7Bb%%7D%%3A%%C3%%A9-._~ capacity 9000000");
    filter = must_open(&redis, "a%20%7bb}%3a%C3%A9%2D._~");
    assert_same_bits(filter, local);
    bloom_redis_close(filter);
    bloom_destroy(local);
    free(keys);
}

static void check_huge(uint64_t capacity, double fpr, uint64_t least_bytes) {
    enum { KEYS = 96 };
    tell(&redis, "CONFIG SET maxmemory 150mb");
    bloom_redis *filter;
    assert_done(bloom_redis_create(&filter, address_of(&redis, "huge"), capacity, fpr));
    bloom_plan plan;
    bloom_redis_get_plan(filter, &plan);
    assert_true(plan.bytes > least_bytes);
    long long pieces = (long long)((plan.bytes + PIECE_BYTES - 1) / PIECE_BYTES);
    assert_int_equal(ask_number(&redis, "DBSIZE"), pieces + 1);

    assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    assert_int_equal(must_query(filter, 2000, 1), KEYS);
    bloom_health health;
    assert_done(bloom_redis_get_health(filter, &health));
    assert_in_range(health.estimated_keys, KEYS - 1, KEYS + 1);

    /* Keys reach every eighth of the array. */
    const char *count_filled = "local n = 0 for i = tonumber(ARGV[2]), tonumber(ARGV[3]) do "
                               "n = n + redis.call('BITCOUNT', ARGV[1] .. i) end return n";
    char stem[128];
    (void)snprintf(stem, sizeof stem, "%s", piece_key(&redis, "huge", 0));
    for (int eighth = 0; eighth < 8; eighth++) {
        assert_true(ask_number(&redis, "EVAL %s 0 %b %lld %lld", count_filled, stem,
                               strlen(stem) - 1, pieces * eighth / 8,
                               pieces * (eighth + 1) / 8 - 1) > 0);
    }
    bloom_redis_close(filter);
    assert_done(bloom_redis_remove(address_of(&redis, "huge"), NULL));
    assert_int_equal(ask_number(&redis, "DBSIZE"), 0);
}

static void huge_filters_are_addressable_without_their_memory(void **state) {
    (void)state;
    check_huge(800000000, 0.01, UINT64_C(512) << 20);
    check_huge(5000000000, 1e-8, 40000000000);
}

static long long calls_of(const char *label) {
    return read_figure(&redis, "INFO commandstats", label);
}

/* Each round trip reads the head once. */
static void a_batch_is_one_round_trip(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "trips", 4);
    must_add(filter, 100, 1);
    tell(&redis, "CONFIG RESETSTAT");
    must_add(filter, 8192, 2);
    assert_int_equal(calls_of("cmdstat_hgetall:calls="), 1);
    assert_int_equal(calls_of("cmdstat_evalsha:calls="), 4);
    must_query(filter, 8192, 3);
    assert_int_equal(calls_of("cmdstat_hgetall:calls="), 2);
    assert_int_equal(calls_of("cmdstat_strlen:calls="), 0);
    assert_int_equal(read_figure(&redis, "INFO stats", "total_connections_received:"), 0);

    /* Keys that are there already cost the replicas and the log nothing. */
    tell(&redis, "CONFIG RESETSTAT");
    assert_int_equal(must_add(filter, 8192, 2), 0);
    assert_int_equal(calls_of("cmdstat_setrange:calls="), 0);
    bloom_redis_close(filter);
}

/* The short batches go through the pipeline, and the others by the shortcut. */
static void blocks_that_lie_close_are_read_together(void **state) {
    (void)state;
    enum { MOST_KEYS = 8000, BYTES_A_KEY = 280 };
    const struct {
        uint64_t blocks;
        size_t keys;
        long long most_reads;
    } cases[] = {{16, 200, 1},        {1600, 200, 100},    {40000, 1000, 900},
                 {40000, 3000, 1900}, {40000, 5000, 2300}, {40000, MOST_KEYS, 2500}};
    uint64_t *keys = random_keys(MOST_KEYS, 1);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        size_t count = cases[i].keys;
        bloom_filter *local = must_create_shaped(cases[i].blocks, 6, 1, i);
        bloom_redis *filter = create_like(local, "spans");
        bloom_add_batch_u64(local, keys, count / 2, NULL);
        assert_done(bloom_redis_add_batch_u64(filter, keys, count / 2, NULL));

        uint8_t expected[MOST_KEYS];
        uint8_t answers[MOST_KEYS];
        bloom_query_batch_u64(local, keys, count, expected);
        tell(&redis, "CONFIG RESETSTAT");
        assert_done(bloom_redis_query_batch_u64(filter, keys, count, answers));
        assert_memory_equal(answers, expected, count);
        long long bytes = read_figure(&redis, "INFO stats", "total_net_output_bytes:") +
                          read_figure(&redis, "INFO stats", "total_net_input_bytes:");
        assert_in_range(bytes, 1, BYTES_A_KEY * count);
        assert_in_range(calls_of("cmdstat_getrange:calls="), 1, cases[i].most_reads);
        bloom_redis_close(filter);
        bloom_destroy(local);
    }
    free(keys);
}

static void blank_pieces_are_filled_out_a_few_at_a_time(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "blank", 70);
    tell(&redis, "CONFIG RESETSTAT");
    assert_int_equal(must_add(filter, 3000, 1), 3000);
    assert_int_equal(calls_of("cmdstat_hgetall:calls="), 3);
    assert_int_equal(must_add(filter, 6000, 1), 3000);
    assert_int_equal(calls_of("cmdstat_hgetall:calls="), 4);
    bloom_filter *local = local_filter(70, 6000, 1);
    assert_same_bits(filter, local);
    bloom_destroy(local);
    bloom_redis_close(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        REDIS_TEST(every_shape_matches_a_local_filter),
        REDIS_TEST(real_words_match_in_huge_batches),
        REDIS_TEST(fixed_width_keys_match),
        REDIS_TEST(hashes_are_their_keys),
        REDIS_TEST(only_a_filter_with_a_form_is_in_layout_2),
        REDIS_TEST(a_download_uses_the_given_allocator),
        REDIS_TEST(single_keys_and_null_arguments),
        REDIS_TEST(settings_live_in_redis),
        REDIS_TEST(uploads_and_downloads_keep_every_bit),
        REDIS_TEST(layout_1_is_pinned),
        REDIS_TEST(huge_filters_are_addressable_without_their_memory),
        REDIS_TEST(a_batch_is_one_round_trip),
        REDIS_TEST(blocks_that_lie_close_are_read_together),
        REDIS_TEST(blank_pieces_are_filled_out_a_few_at_a_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
