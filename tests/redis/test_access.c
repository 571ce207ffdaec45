/* Addresses, names, passwords and users. */
#include <arpa/inet.h>
#include <poll.h>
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
        {"redis://127.0.0.1:PORT,/f", "host"},
        {"redis://127.0.0.1:PORT/f?db=sesame", "whole number"},
        {"redis://127.0.0.1:PORT/f?db=-1", "whole number"},
        {"redis://127.0.0.1:PORT/f?db=1&db=1", "twice"},
        {"redis://127.0.0.1:PORT/1?db=2&filter=f", "repeats the path"},
        {"redis://127.0.0.1:PORT/0?filter=", "no value"},
        {"redis://127.0.0.1:PORT/sesame?filter=f", "number of a database"},
        {"redis://127.0.0.1:PORT?db=1", "name is missing"},
        {"redis://127.0.0.1:PORT/f?cacert=ca.crt", "needs TLS"},
        {"redis://127.0.0.1:PORT/f?master=m", "redis+sentinel://"},
        {"redis://127.0.0.1:PORT/f?reads=any", "master or replica"},
        {"redis://127.0.0.1:PORT/f?reads=replica&replicas=1", "must be master"},
        {"rediss://127.0.0.1:PORT/f?verify=no", "full, ca or none"},
        {"rediss://127.0.0.1:PORT/f?key=client.key", "needs cert="},
        {"redis+sentinel://:sesame@127.0.0.1:PORT/f", "master="},
        {"unix:///nowhere/f", "?filter=NAME"},
        {"unix://nowhere?filter=f", "unix:///PATH"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_error(try_open(cases[i][0], NULL), BLOOM_ERROR_ADDRESS, cases[i][1]);
    }
    assert_int_equal(read_figure(&redis, "INFO stats", "total_connections_received:"), 1);
}

/* Read to its last @, each of these names the second host. Read to its ?, it names the first. */
static void an_address_that_may_mean_two_hosts_reaches_neither(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"redis://app:sesame@", "?filter=bob", "/x"},
        {"redis://app:sesame@", "?db=1&filter=bob", "/x"},
        {"redis://app:sesame@", "?filtre=bob", "/x"},
        {"redis://app:sesame@", "x?filter=bob", "/x"},
        {"redis://app:sesame@", "?filter=bob", "?filter=x"},
        {"redis://app:sesame@", "?filter=bob", ""},
        {"redis://:sesame?@", "?filter=bob", "/x"},
        {"redis://", "?filter=bob", "/x"},
        {"rediss://sesame@", "?filter=f&cacert=me", "/ca.crt"},
        {"redis+sentinel://", "?sentinel_password=sesame", "/x?master=set"},
    };
    int other = 0;
    struct pollfd listener = {hold_port(&other, true), POLLIN, 0};
    setenv("LINEBLOOM_REDIS_PASSWORD", "sesame", 1);
    setenv("LINEBLOOM_REDIS_TIMEOUT_MS", "300", 1);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *where = format_address("%s127.0.0.1:PORT%s@127.0.0.1:%d%s", cases[i][0],
                                           cases[i][1], other, cases[i][2]);
        assert_error(try_open(where, NULL), BLOOM_ERROR_ADDRESS, "%40");
    }
    assert_int_equal(poll(&listener, 1, 0), 0);
    assert_int_equal(read_figure(&redis, "INFO stats", "total_connections_received:"), 1);
    close(listener.fd);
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

static void assert_key_is(const char *format, int database, const char *key) {
    bloom_redis_close(share_at(address_with(format), 1));
    tell(&redis, "SELECT %d", database);
    assert_int_equal(ask_number(&redis, "EXISTS linebloom:%s", key), 1);
    tell(&redis, "FLUSHALL");
}

static void each_form_of_address_names_its_database_and_filter(void **state) {
    (void)state;
    assert_key_is("redis://127.0.0.1:PORT/f?db=3", 3, "f");
    assert_key_is("redis://127.0.0.1:PORT/3?filter=f", 3, "f");
    assert_key_is("redis://127.0.0.1:PORT/3/?filter=a/b%26c&", 3, "a%2Fb%26c");
    assert_key_is("redis://127.0.0.1:PORT?filter=f", 0, "f");
    assert_key_is("redis://127.0.0.1:PORT/?filter=f&db=2", 2, "f");
    assert_key_is("valkey://127.0.0.1:PORT/3?filter=f", 3, "f");
    assert_key_is("redis://127.0.0.1:PORT?filter=bob%40other/x", 0, "bob%40other%2Fx");

    /* As the first release read them. */
    assert_key_is("redis://127.0.0.1:PORT/3/seen", 0, "3%2Fseen");
    assert_key_is("redis://127.0.0.1:PORT/0", 0, "0");
    assert_key_is("redis://127.0.0.1:PORT/why?&so,#", 0, "why%3F%26so%2C%23");
    assert_key_is("redis://127.0.0.1:PORT/a=b", 0, "a%3Db");
    tell(&redis, "CONFIG SET requirepass %s", "a?db=1,b");
    assert_key_is("redis://:a?db=1,b@127.0.0.1:PORT/f", 0, "f");
    assert_key_is("redis://default:a?db=1,b@127.0.0.1:PORT?filter=f", 0, "f");
    tell(&redis, "CONFIG SET requirepass %s", "a@b?c");
    assert_key_is("redis://:a@b?c@127.0.0.1:PORT/f", 0, "f");
    tell(&redis, "CONFIG SET requirepass %s", "a@b?filter=c");
    assert_key_is("redis://:a@b%3Ffilter=c@127.0.0.1:PORT/f", 0, "f");
}

static void the_database_is_chosen_again_on_each_connection(void **state) {
    (void)state;
    bloom_redis *filter = must_share(&redis, "f?db=3", 1);
    must_add(filter, 100, 1);
    tell(&redis, "CLIENT KILL TYPE normal");
    assert_int_equal(must_query(filter, 200, 1), 100);
    assert_error(try_open("redis://127.0.0.1:PORT/f?db=4", NULL), BLOOM_ERROR_NOT_FOUND,
                 "in database 4");
    assert_error(try_open("redis://127.0.0.1:PORT/f?db=99", NULL), BLOOM_ERROR_SERVER,
                 "out of range");
    bloom_redis_close(filter);
}

static void a_unix_socket_takes_a_login_and_a_database(void **state) {
    (void)state;
    stop_server(&redis);
    start_server(&redis, "unixsocket \"a socket\"");
    tell(&redis, "CONFIG SET requirepass sesame");
    tell(&redis, "AUTH sesame");
    char where[400];
    (void)snprintf(where, sizeof where, "unix://:sesame@%s/a%%20socket?filter=f&db=1",
                   redis.folder);
    assert_key_is(where, 1, "f");
    assert_error(try_open_at(format_address("unix://%s/none?filter=f&timeout_ms=50", redis.folder)),
                 BLOOM_ERROR_CONNECTION, "/none: No such file");
    assert_error(try_open_at(format_address("unix://%s/%0120d?filter=f", redis.folder, 0)),
                 BLOOM_ERROR_ADDRESS, "path may have only");
}

static void a_lone_word_is_a_password_or_else_a_user(void **state) {
    (void)state;
    bloom_redis_close(must_share(&redis, "f", 1));
    tell(&redis, "ACL SETUSER guest on nopass ~* +@all");
    assert_done(try_open("redis://guest@127.0.0.1:PORT/f", NULL));
    tell(&redis, "CONFIG SET requirepass sesame");
    assert_done(try_open("redis://sesame@127.0.0.1:PORT/f", NULL));
    redisReply *log = ask(&redis, "ACL LOG");
    assert_int_equal(log->elements, 0);
    freeReplyObject(log);

    bloom_redis *guest = open_at(address_with("redis://guest@127.0.0.1:PORT/f"));
    assert_int_equal(ask_number(&redis, "CLIENT KILL USER guest"), 1);
    assert_int_equal(must_add(guest, 10, 1), 10);
    assert_error(try_open("redis://sesame2@127.0.0.1:PORT/f", NULL), BLOOM_ERROR_SERVER,
                 "WRONGPASS");
    bloom_redis_close(guest);
}

/* As some hosted services do, and as Redis 5 has no HELLO. */
static void a_server_that_hides_commands_still_works(void **state) {
    (void)state;
    stop_server(&redis);
    start_server(&redis, "rename-command HELLO \"\"\nrename-command ROLE \"\"\n"
                         "rename-command WAIT \"\"\nrename-command CLUSTER \"\"");
    bloom_redis *filter = must_share(&redis, "f", 2);
    assert_done(bloom_redis_clear(filter));
    assert_int_equal(must_add(filter, 1000, 1), 1000);
    assert_int_equal(must_query(filter, 2000, 1), 1000);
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

/* The two users of docs/redis.md, with none of the rights that it calls optional. */
static void acl_users_need_only_the_documented_rights(void **state) {
    (void)state;
    tell(&redis, "ACL SETUSER reader on >sesame1 ~linebloom:* " READ_RIGHTS);
    tell(&redis, "ACL SETUSER writer on >sesame2 ~linebloom:* " READ_RIGHTS " " WRITE_RIGHTS);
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
        REDIS_TEST(an_address_that_may_mean_two_hosts_reaches_neither),
        REDIS_TEST(names_have_up_to_512_bytes),
        REDIS_TEST(no_name_is_a_piece_of_another),
        REDIS_TEST(each_form_of_address_names_its_database_and_filter),
        REDIS_TEST(the_database_is_chosen_again_on_each_connection),
        REDIS_TEST(a_unix_socket_takes_a_login_and_a_database),
        REDIS_TEST(a_lone_word_is_a_password_or_else_a_user),
        REDIS_TEST(a_server_that_hides_commands_still_works),
        REDIS_TEST(hosts_are_names_or_ipv6),
        REDIS_TEST(passwords_come_from_the_address_the_options_or_the_environment),
        REDIS_TEST(a_password_that_the_server_echoes_is_not_shown),
        REDIS_TEST(acl_users_need_only_the_documented_rights),
        REDIS_TEST(options_are_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
