/* Addresses, names, passwords and users. */
#include <arpa/inet.h>
#include <unistd.h>

#include "fixture.h"

static const char *address_with(const char *format) {
    static char address[1024];
    const char *mark = strstr(format, "PORT");
    if (mark == NULL) return format;
    (void)snprintf(address, sizeof address, "%.*s%d%s", (int)(mark - format), format, redis.port,
                   mark + strlen("PORT"));
    return address;
}

/* Every password here holds "sesame". */
static bloom_status try_open(const char *format, const bloom_redis_options *options) {
    bloom_redis *filter;
    bloom_status status = bloom_redis_open(&filter, address_with(format), options);
    if (status != BLOOM_OK) assert_null(strstr(bloom_redis_last_error(), "sesame"));
    bloom_redis_close(filter);
    return status;
}

static void bad_addresses_are_refused_without_being_quoted(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"", "scheme"},
        {"127.0.0.1:PORT/f", "scheme"},
        {"http://:sesame@127.0.0.1:PORT/f", "scheme"},
        {"redis://", "name is missing"},
        {"redis://:sesame@127.0.0.1:PORT", "name is missing"},
        {"redis://127.0.0.1:PORT/", "1 to 512"},
        {"redis:///f", "host"},
        {"redis://:PORT/f", "host"},
        {"redis://:sesame@/f", "host"},
        {"redis://127.0.0.1 :PORT/f", "host"},
        {"redis://::1:PORT/f", "brackets"},
        {"redis://[::1:PORT/f", "brackets"},
        {"redis://[::1]PORT/f", "brackets"},
        {"redis://127.0.0.1:/f", "port"},
        {"redis://127.0.0.1:0/f", "port"},
        {"redis://127.0.0.1:65536/f", "port"},
        {"redis://127.0.0.1:-1/f", "port"},
        {"redis://127.0.0.1:18446744073709551617/f", "port"},
        {"redis://127.0.0.1:sesame/f", "port"},
        {"redis://127.0.0.1:PORT/100%", "%25"},
        {"redis://127.0.0.1:PORT/a%4", "%25"},
        {"redis://127.0.0.1:PORT/a%00", "%25"},
        {"redis://:sesame%zz@127.0.0.1:PORT/f", "%25"},
        {"redis://127.0.0.1:PORT/f?password=sesame", "%3F"},
        {"redis://:open/sesame@127.0.0.1:PORT/f", "%2F"},
        {"redis://127.0.0.1:PORT/sesame@127.0.0.1/f", "%2F"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_error(try_open(cases[i][0], NULL), BLOOM_ERROR_ADDRESS, cases[i][1]);
    }
    assert_int_equal(read_figure(&redis, "INFO stats", "total_connections_received:"), 1);
}

static void names_have_up_to_512_bytes(void **state) {
    (void)state;
    char name[514] = "";
    memset(name, '{', 513);
    assert_error(try_open(address_of(&redis, name), NULL), BLOOM_ERROR_ADDRESS, "1 to 512");
    name[512] = '\0';
    bloom_redis *filter = must_share(&redis, name, 1);
    assert_int_equal(must_add(filter, 10, 1), 10);
    bloom_redis_close(filter);
}

static void no_name_is_a_piece_of_another(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f", 1);
    must_add(filter, 10, 1);
    const char *twin = piece_key(&redis, "f", 0) + strlen("linebloom:");
    bloom_redis_close(must_share(&redis, twin, 1));
    assert_done(bloom_redis_remove(address_of(&redis, twin), NULL));
    assert_int_equal(must_query(filter, 10, 1), 10);
    bloom_redis_close(filter);
}

static bool has_ipv6_loopback(void) {
    struct sockaddr_in6 address = {.sin6_family = AF_INET6, .sin6_addr = IN6ADDR_LOOPBACK_INIT};
    int holder = socket(AF_INET6, SOCK_STREAM, 0);
    bool bound = bind(holder, (struct sockaddr *)&address, sizeof address) == 0;
    if (holder >= 0) close(holder);
    return bound;
}

static void hosts_are_names_or_ipv6(void **state) {
    (void)state;
    bloom_redis_close(must_share(&redis, "f", 1));
    assert_done(try_open("REDIS://localhost:PORT/f", NULL));
    if (!has_ipv6_loopback()) skip_without("ipv6");
    tell(&redis, "CONFIG SET bind %s", "127.0.0.1 ::1");
    assert_done(try_open("redis://[::1]:PORT/f", NULL));
    assert_error(try_open("redis://[::1]:PORT/g", NULL), BLOOM_ERROR_NOT_FOUND, "[::1]:");
}

static void passwords_come_from_the_address_the_options_or_the_environment(void **state) {
    (void)state;
    const char *plain = "redis://127.0.0.1:PORT/f";
    bloom_redis_close(must_share(&redis, "f", 1));
    assert_error(try_open("redis://:sesame@127.0.0.1:PORT/f", NULL), BLOOM_ERROR_SERVER,
                 "without any password");
    tell(&redis, "CONFIG SET requirepass %s", "sesame @:/%");
    assert_error(try_open(plain, NULL), BLOOM_ERROR_SERVER, "NOAUTH");
    assert_error(try_open("redis://:sesame@127.0.0.1:PORT/f", NULL), BLOOM_ERROR_SERVER,
                 "WRONGPASS invalid");
    assert_done(try_open("redis://:sesame @:%2F%25@127.0.0.1:PORT/f", NULL));

    setenv("LINEBLOOM_REDIS_PASSWORD", "sesame @:/%", 1);
    assert_done(try_open(plain, NULL));
    assert_done(try_open("redis://default@127.0.0.1:PORT/f", NULL));
    bloom_redis_options options = BLOOM_REDIS_OPTIONS_INIT;
    options.password = "not sesame";
    assert_error(try_open(plain, &options), BLOOM_ERROR_SERVER, "WRONGPASS");
    assert_done(try_open("redis://:sesame%20%40%3A%2f%25@127.0.0.1:PORT/f", &options));
}

static void a_password_that_the_server_echoes_is_not_shown(void **state) {
    (void)state;
    stop_server(&redis);
    start_server(&redis, "rename-command AUTH \"\"");
    char password[300] = "sesame";
    memset(password + 6, 'x', 200); /* the echo is cut short */
    bloom_redis_options options = BLOOM_REDIS_OPTIONS_INIT;
    options.password = password;
    assert_error(try_open("redis://127.0.0.1:PORT/f", &options), BLOOM_ERROR_SERVER,
                 "unknown command");
}

/* The two users of docs/redis.md. */
static void acl_users_need_only_the_documented_rights(void **state) {
    (void)state;
    tell(&redis, "ACL SETUSER reader on >sesame1 ~linebloom:* +cluster|slots +asking +hgetall "
                 "+getrange +strlen +bitcount +get");
    tell(&redis, "ACL SETUSER writer on >sesame2 ~linebloom:* +cluster|slots +asking +hgetall "
                 "+getrange +strlen +bitcount +get +eval +evalsha +setrange +set +del +hget +hlen "
                 "+hset +hdel +persist +pexpireat +time +pttl +bitop");
    tell(&redis, "ACL SETUSER default off");
    setenv("LINEBLOOM_REDIS_USER", "writer", 1);
    setenv("LINEBLOOM_REDIS_PASSWORD", "sesame2", 1);
    bloom_redis *writer = must_share(&redis, "f", 2);
    assert_int_equal(must_add(writer, 100, 1), 100);
    assert_done(bloom_redis_expire(writer, 1000000));
    assert_done(bloom_redis_clear(writer));
    assert_int_equal(must_add(writer, 100, 1), 100);

    bloom_redis *reader;
    bloom_health health;
    assert_done(
        bloom_redis_open(&reader, address_with("redis://reader:sesame1@127.0.0.1:PORT/f"), NULL));
    tell(&redis, "CLIENT KILL USER reader"); /* it logs in again */
    assert_int_equal(must_query(reader, 200, 1), 100);
    assert_done(bloom_redis_get_health(reader, &health));
    bloom_filter *local = local_filter(2, 100, 1);
    assert_same_bits(reader, local);
    assert_error(try_add(reader, 100, 2, NULL), BLOOM_ERROR_SERVER, "NOPERM");
    assert_done(bloom_redis_remove(address_of(&redis, "f"), NULL));
    assert_int_equal(read_figure(&redis, "INFO errorstats", "errorstat_NOAUTH:count="), 0);
    bloom_destroy(local);
    bloom_redis_close(reader);
    bloom_redis_close(writer);
}

static void options_are_checked(void **state) {
    (void)state;
    const char *plain = "redis://127.0.0.1:PORT/f";
    bloom_redis_close(must_share(&redis, "f", 1));
    assert_status(try_open(plain, &(bloom_redis_options){0}), BLOOM_ERROR_OPTIONS);
    struct {
        bloom_redis_options known;
        uint64_t later;
    } newer = {{sizeof newer, UINT64_MAX, NULL, NULL}, 0};
    assert_done(try_open(plain, &newer.known));
    newer.later = 1;
    assert_status(try_open(plain, &newer.known), BLOOM_ERROR_OPTIONS);
    setenv("LINEBLOOM_REDIS_TIMEOUT_MS", "5s", 1);
    assert_error(try_open(plain, NULL), BLOOM_ERROR_OPTIONS, "LINEBLOOM_REDIS_TIMEOUT_MS");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        REDIS_TEST(bad_addresses_are_refused_without_being_quoted),
        REDIS_TEST(names_have_up_to_512_bytes),
        REDIS_TEST(no_name_is_a_piece_of_another),
        REDIS_TEST(hosts_are_names_or_ipv6),
        REDIS_TEST(passwords_come_from_the_address_the_options_or_the_environment),
        REDIS_TEST(a_password_that_the_server_echoes_is_not_shown),
        REDIS_TEST(acl_users_need_only_the_documented_rights),
        REDIS_TEST(options_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
