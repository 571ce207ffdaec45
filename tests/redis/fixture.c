#include "fixture.h"

#include <stdarg.h>

server redis;

void clean_environment(void) {
    unsetenv("LINEBLOOM_REDIS_USER");
    unsetenv("LINEBLOOM_REDIS_PASSWORD");
    unsetenv("LINEBLOOM_REDIS_SENTINEL_PASSWORD");
    /* A busy machine must not fail a test that is not about time. */
    setenv("LINEBLOOM_REDIS_TIMEOUT_MS", "60000", 1);
}

int start_redis(void **state) {
    (void)state;
    clean_environment();
    start_server(&redis, "");
    return 0;
}

int stop_redis(void **state) {
    (void)state;
    stop_server(&redis);
    return 0;
}

const char *format_address(const char *format, ...) {
    static _Thread_local char addresses[4][2048];
    static _Thread_local unsigned turn;
    char *text = addresses[turn++ % COUNT_OF(addresses)];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof *addresses, format, arguments);
    va_end(arguments);
    return text;
}

const char *address_of(const server *host, const char *name) {
    return format_address("redis://127.0.0.1:%d/%s", host->port, name);
}

void check_status(bloom_status status, bloom_status expected, const char *words, const char *file,
                  int line) {
    if (status == expected && strstr(bloom_redis_last_error(), words) != NULL) return;
    print_error("wanted %d \"%s\", got %d \"%s\"\n", expected, words, status,
                status != BLOOM_OK ? bloom_redis_last_error() : "");
    _fail(file, line);
}

bloom_options roomy_settings(unsigned pieces) {
    bloom_options settings = BLOOM_OPTIONS_INIT;
    settings.bits = (uint64_t)pieces * PIECE_BYTES * 8;
    settings.fpr = 1e-8;
    return settings;
}

bloom_redis *share_at(const char *where, unsigned pieces) {
    bloom_options settings = roomy_settings(pieces);
    bloom_redis *filter;
    assert_done(bloom_redis_create_with(&filter, where, &settings, BLOOM_SAVE_SHARE, NULL));
    return filter;
}

bloom_redis *open_at(const char *where) {
    bloom_redis *filter;
    bloom_status status = bloom_redis_open(&filter, where, NULL);
    for (int tries = 0; tries < 20 && status == BLOOM_ERROR_CONNECTION && strstr(where, "_ms=");
         tries++) {
        status = bloom_redis_open(&filter, where, NULL);
    }
    assert_done(status);
    return filter;
}

bloom_status try_open_at(const char *where) {
    bloom_redis *filter;
    bloom_status status = bloom_redis_open(&filter, where, NULL);
    bloom_redis_close(filter);
    return status;
}

bloom_redis *must_share(const server *host, const char *name, unsigned pieces) {
    return share_at(address_of(host, name), pieces);
}

bloom_redis *must_open(const server *host, const char *name) {
    return open_at(address_of(host, name));
}

bloom_filter *local_filter(unsigned pieces, size_t count, uint64_t seed) {
    bloom_options settings = roomy_settings(pieces);
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &settings));
    uint64_t *keys = random_keys(count, seed);
    bloom_add_batch_u64(filter, keys, count, NULL);
    free(keys);
    return filter;
}

size_t count_ones(const uint8_t *answers, size_t count) {
    size_t ones = 0;
    for (size_t i = 0; i < count; i++) ones += answers[i];
    return ones;
}

typedef bloom_status batch_call(bloom_redis *, const uint64_t *, size_t, uint8_t *);

static bloom_status try_batch(batch_call *call, bloom_redis *filter, size_t count, uint64_t seed,
                              size_t *ones) {
    uint64_t *keys = random_keys(count, seed);
    uint8_t *answers = must_allocate(count);
    memset(answers, 7, count);
    bloom_status status = call(filter, keys, count, answers);
    if (ones != NULL) *ones = count_ones(answers, count);
    free(keys);
    free(answers);
    return status;
}

bloom_status try_add(bloom_redis *filter, size_t count, uint64_t seed, size_t *new_keys) {
    return try_batch(bloom_redis_add_batch_u64, filter, count, seed, new_keys);
}

bloom_status try_query(bloom_redis *filter, size_t count, uint64_t seed, size_t *found) {
    return try_batch(bloom_redis_query_batch_u64, filter, count, seed, found);
}

size_t must_add(bloom_redis *filter, size_t count, uint64_t seed) {
    size_t new_keys;
    assert_done(try_add(filter, count, seed, &new_keys));
    return new_keys;
}

size_t must_query(bloom_redis *filter, size_t count, uint64_t seed) {
    size_t found;
    assert_done(try_query(filter, count, seed, &found));
    return found;
}

void assert_same_bits(bloom_redis *filter, const bloom_filter *local) {
    bloom_filter *copy;
    assert_done(bloom_redis_download(&copy, filter, NULL));
    assert_true(bloom_equal(copy, local));
    bloom_destroy(copy);
}

const char *piece_key(server *host, const char *name, unsigned index) {
    static char key[128];
    redisReply *generation = ask(host, "HGET linebloom:%s generation", name);
    (void)snprintf(key, sizeof key, "linebloom:%s:%s:%u", name, generation->str, index);
    freeReplyObject(generation);
    return key;
}

static void *run_worker(void *self) {
    ((worker *)self)->work(self);
    return NULL;
}

void start_worker(worker *self) {
    assert_int_equal(pthread_create(&self->thread, NULL, run_worker, self), 0);
}

bool expect(worker *self, bool condition, const char *what) {
    if (condition || self->fault[0] != '\0') return condition;
    (void)snprintf(self->fault, sizeof self->fault, "%s (%s)", what, bloom_redis_last_error());
    self->stop = true;
    return false;
}

void finish_worker(worker *self) {
    self->stop = true;
    assert_int_equal(pthread_join(self->thread, NULL), 0);
    bloom_redis_close(self->filter);
    assert_string_equal(self->fault, "");
}

void add_fresh_keys(worker *self) {
    size_t new_keys;
    expect(self, try_add(self->filter, WORKER_KEYS, self->number, &new_keys) == BLOOM_OK, "add");
    expect(self, new_keys == WORKER_KEYS, "a fresh key was called old");
}
