/* TLS to a server and to a cluster. */
#include <openssl/ssl.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "certificates.h"
#include "fixture.h"

enum { KEYS = 1000, NODES = 3 };

static const char *folder;

static int make_all(void **state) {
    (void)state;
    clean_environment();
    folder = make_certificates();
    return chdir(folder);
}

static int remove_all(void **state) {
    (void)state;
    remove_folder(folder);
    return 0;
}

#define TLS_TEST(test) cmocka_unit_test_teardown(test, stop_redis)

static void serve_as(const char *name, const char *more) {
    stop_server(&redis);
    start_server(&redis, tls_settings(name, more));
    bloom_redis_close(must_share(&redis, "f", 3));
}

static bloom_status try_tls(const char *host, const char *options) {
    return try_open_at(format_address("rediss://%s:%d/f?%s", host, redis.tls_port, options));
}

static void a_hosted_services_url_works_with_a_filter_added(void **state) {
    (void)state;
    serve_as("server", "");
    tell(&redis, "CONFIG SET requirepass sesame");
    setenv("SSL_CERT_FILE", "ca.crt", 1); /* as the system's roots */
    const char *where =
        format_address("rediss://default:sesame@localhost:%d?filter=f", redis.tls_port);
    bloom_filter *local = local_filter(20, KEYS, 1);
    assert_done(bloom_redis_upload(local, where, BLOOM_SAVE_REPLACE, NULL));
    bloom_redis *filter = open_at(where);
    assert_done(
        try_open_at(format_address("valkeys://sesame@127.0.0.1:%d/0?filter=f", redis.tls_port)));
    unsetenv("SSL_CERT_FILE");
    assert_same_bits(filter, local);
    tell(&redis, "CLIENT KILL TYPE normal");
    assert_int_equal(must_add(filter, 20 * KEYS, 1), 19 * KEYS);
    assert_int_equal(must_query(filter, 30 * KEYS, 1), 20 * KEYS);
    bloom_destroy(local);
    bloom_redis_close(filter);
}

static void a_bad_certificate_is_refused_with_its_fault(void **state) {
    (void)state;
    static const char *const cases[][4] = {
        {"server", "localhost", "db=0", "cacert=PATH"},
        {"server", "localhost", "cacert=stranger.crt", "cacert=PATH"},
        {"stranger", "localhost", "cacert=ca.crt", "signed certificate"},
        {"expired", "localhost", "cacert=ca.crt", "has expired"},
        {"expired", "localhost", "cacert=ca.crt&verify=ca", "has expired"},
        {"other", "localhost", "cacert=ca.crt", "is not for localhost"},
        {"named", "127.0.0.1", "cacert=ca.crt", "is not for 127.0.0.1"},
        {"server", "localhost", "cacert=ca.crt&sni=other.invalid", "is not for other.invalid"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        serve_as(cases[i][0], "");
        const char *host = format_address("sesame@%s", cases[i][1]);
        assert_error(try_tls(host, cases[i][2]), BLOOM_ERROR_CONNECTION, cases[i][3]);
        assert_int_equal(read_figure(&redis, "INFO commandstats", "cmdstat_auth:calls="), 0);
    }
}

static void the_checks_can_be_adjusted(void **state) {
    (void)state;
    serve_as("other", "");
    assert_done(try_tls("localhost", "cacert=ca.crt&sni=other.invalid"));
    assert_done(try_tls("localhost", "cacert=ca.crt&verify=ca"));
    serve_as("stranger", "");
    assert_done(try_tls("localhost", "cacert=stranger.crt"));
    assert_done(try_tls("localhost", "verify=none"));
}

static void a_client_certificate_is_offered(void **state) {
    (void)state;
    static const char *const versions[] = {"tls-auth-clients yes\ntls-protocols TLSv1.2",
                                           "tls-auth-clients yes\ntls-protocols TLSv1.3"};
    for (size_t i = 0; i < COUNT_OF(versions); i++) {
        serve_as("server", versions[i]);
        assert_done(try_tls("localhost", "cacert=ca.crt&cert=client.crt&key=client.key"));
        assert_error(try_tls("localhost", "cacert=ca.crt"), BLOOM_ERROR_CONNECTION,
                     "need a client certificate");
        assert_error(try_tls("localhost", "cacert=ca.crt&cert=stranger.crt&key=stranger.key"),
                     BLOOM_ERROR_CONNECTION, "not accept the client certificate");
    }
}

static void install(const char *source, const char *as) {
    assert_int_equal(symlink(source, "next"), 0);
    assert_int_equal(rename("next", as), 0);
}

static bloom_status query_after_reconnecting(bloom_redis *filter) {
    tell(&redis, "CLIENT KILL TYPE normal");
    return try_query(filter, KEYS, 1, NULL);
}

static void renewed_files_are_read_on_reconnecting(void **state) {
    (void)state;
    serve_as("server", "tls-auth-clients yes");
    install("ca.crt", "roots.pem");
    install("client.crt", "mine.crt");
    install("client.key", "mine.key");
    bloom_redis *filter = open_at(format_address(
        "rediss://localhost:%d/f?cacert=roots.pem&cert=mine.crt&key=mine.key", redis.tls_port));

    /* Halfway through a renewal the pair does not match, and the old one still serves. */
    install("stranger.crt", "mine.crt");
    assert_done(query_after_reconnecting(filter));
    tell(&redis, "CONFIG SET tls-ca-cert-file %s/stranger.crt", folder);
    assert_error(query_after_reconnecting(filter), BLOOM_ERROR_CONNECTION, "client certificate");
    install("stranger.key", "mine.key");
    assert_done(query_after_reconnecting(filter));

    tell(&redis, "CONFIG SET tls-cert-file %s/stranger.crt tls-key-file %s/stranger.key", folder,
         folder);
    assert_error(query_after_reconnecting(filter), BLOOM_ERROR_CONNECTION, "not trusted");
    install("stranger.crt", "roots.pem");
    assert_int_equal(chdir(redis.folder), 0); /* as a daemon does */
    bloom_status status = query_after_reconnecting(filter);
    assert_int_equal(chdir(folder), 0);
    assert_done(status);
    bloom_redis_close(filter);
}

static void a_renewal_keeps_the_systems_authorities(void **state) {
    (void)state;
    serve_as("server", "tls-auth-clients yes");
    install("client.crt", "mine.crt");
    install("client.key", "mine.key");
    setenv("SSL_CERT_FILE", "ca.crt", 1);
    bloom_redis *filter = open_at(
        format_address("rediss://localhost:%d/f?cert=mine.crt&key=mine.key", redis.tls_port));
    unsetenv("SSL_CERT_FILE");
    install("stranger.crt", "mine.crt");
    install("stranger.key", "mine.key");
    tell(&redis, "CONFIG SET tls-ca-cert-file %s/stranger.crt", folder);
    assert_done(query_after_reconnecting(filter));
    bloom_redis_close(filter);
}

static void unusable_files_are_named(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"cacert=none.crt", "cacert=none.crt: No such file"},
        {"cacert=ca.key", "cacert=ca.key must hold certificates"},
        {"cacert=ca.crt&cert=client.key", "cert=client.key must hold a certificate"},
        {"cacert=ca.crt&cert=client.crt", "private key"},
        {"cacert=ca.crt&cert=client.crt&key=other.key", "key=other.key must hold"},
        {"cacert=ca.crt&cert=client.crt&key=locked.key", "without a passphrase"},
    };
    serve_as("server", "");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_error(try_tls("localhost", cases[i][0]), BLOOM_ERROR_OPTIONS, cases[i][1]);
    }
}

static void the_wrong_kind_of_port_is_explained(void **state) {
    (void)state;
    serve_as("server", "");
    assert_error(
        try_open_at(format_address("redis://127.0.0.1:%d/f?timeout_ms=1000", redis.tls_port)),
        BLOOM_ERROR_CONNECTION, "rediss://");
    assert_error(try_open_at(format_address("rediss://sesame@127.0.0.1:%d/f" HASTY "&cacert=ca.crt",
                                            redis.port)),
                 BLOOM_ERROR_CONNECTION, "may not speak TLS");
    assert_int_equal(read_figure(&redis, "INFO commandstats", "cmdstat_auth:calls="), 0);
}

static void the_host_name_is_sent_and_the_password_is_not(void **state) {
    (void)state;
    int port = 0;
    int listener = hold_port(&port, true);
    assert_status(try_open_at(format_address(
                      "rediss://sesame@localhost:%d/f?timeout_ms=300&cacert=ca.crt", port)),
                  BLOOM_ERROR_CONNECTION);
    int caller = accept(listener, NULL, NULL);
    char heard[4096];
    ssize_t size = recv(caller, heard, sizeof heard, MSG_WAITALL);
    assert_true(size > 0);
    assert_non_null(memmem(heard, (size_t)size, "localhost", strlen("localhost")));
    assert_null(memmem(heard, (size_t)size, "sesame", strlen("sesame")));
    close(caller);
    close(listener);
}

static void open_and_fail(worker *self) {
    expect(self, try_open_at(self->context) == (bloom_status)self->number, "another status");
}

/* Redis does not tell what it heard, so this plays a master that has no filter. */
static void assert_name_and_close_notify(const char *name, const char *sent, bloom_status status) {
    static const char role[] = "*2\r\n+role\r\n+master\r\n";
    int port = 0;
    int listener = hold_port(&port, true);
    char where[128];
    (void)snprintf(where, sizeof where, "rediss://127.0.0.1:%d/f?cacert=ca.crt&sni=%s", port, name);
    worker client = {open_and_fail, NULL, where, .number = status};
    start_worker(&client);

    SSL_CTX *settings = SSL_CTX_new(TLS_server_method());
    SSL_CTX_set_num_tickets(settings, 0);
    assert_int_equal(SSL_CTX_use_certificate_chain_file(settings, "server.crt"), 1);
    assert_int_equal(SSL_CTX_use_PrivateKey_file(settings, "server.key", SSL_FILETYPE_PEM), 1);
    SSL *session = SSL_new(settings);
    int caller = accept(listener, NULL, NULL);
    SSL_set_fd(session, caller);
    assert_int_equal(SSL_accept(session), 1);
    char heard[512];
    int size;
    while ((size = SSL_read(session, heard, sizeof heard)) > 0) {
        if (memmem(heard, (size_t)size, "HGETALL", strlen("HGETALL"))) {
            SSL_write(session, "*0\r\n", 4);
        }
        SSL_write(session, role, sizeof role - 1);
    }
    close(listener);
    finish_worker(&client);
    assert_string_equal(SSL_get_servername(session, TLSEXT_NAMETYPE_host_name), sent);
    assert_int_equal(SSL_get_error(session, size), SSL_ERROR_ZERO_RETURN);
    SSL_free(session);
    SSL_CTX_free(settings);
    close(caller);
}

static void the_name_has_no_final_dot_and_a_close_is_announced(void **state) {
    (void)state;
    assert_name_and_close_notify("localhost", "localhost", BLOOM_ERROR_NOT_FOUND);
    assert_name_and_close_notify("localhost.", "localhost", BLOOM_ERROR_NOT_FOUND);
    assert_name_and_close_notify("other.invalid.", "other.invalid", BLOOM_ERROR_CONNECTION);
}

/* The nodes name one another by IP address, and their certificates have only a name. */
static void every_node_of_a_cluster_is_reached_through_tls(void **state) {
    (void)state;
    server nodes[NODES];
    start_cluster(nodes, NODES, tls_settings("named", "tls-cluster yes"));
    for (int i = 0; i < NODES; i++) tell(&nodes[i], "ACL SETUSER app on >sesame ~* +@all");
    bloom_redis *filter = share_at(
        format_address("rediss://app:sesame@localhost:%d/f?cacert=ca.crt", nodes[0].tls_port), 60);
    assert_int_equal(must_add(filter, KEYS, 1), KEYS);
    for (int i = 0; i < NODES; i++) {
        assert_int_equal(
            ask_number(&nodes[i], "CLIENT KILL USER app LADDR 127.0.0.1:%d", nodes[i].port), 0);
        assert_true(ask_number(&nodes[i], "CLIENT KILL USER app") > 0);
    }
    assert_int_equal(must_query(filter, 2 * KEYS, 1), KEYS);

    tell(&nodes[2], "CONFIG SET tls-cert-file %s/other.crt tls-key-file %s/other.key", folder,
         folder);
    tell(&nodes[2], "CLIENT KILL USER app");
    assert_error(try_query(filter, KEYS, 1, NULL), BLOOM_ERROR_CONNECTION, "is not for 127.0.0.1");
    bloom_redis_close(filter);
    for (int i = 0; i < NODES; i++) stop_server(&nodes[i]);
}

static void upload_until_cut_off(worker *self) {
    const char *where =
        format_address("rediss://localhost:%d/g?cacert=ca.crt&timeout_ms=1500", redis.tls_port);
    bloom_status status = bloom_redis_upload(self->context, where, BLOOM_SAVE_NEW, NULL);
    expect(self, status == BLOOM_ERROR_CONNECTION, "the upload did not fail");
}

static void an_upload_that_is_cut_off_is_an_error(void **state) {
    (void)state;
    assert_true(signal(SIGPIPE, SIG_DFL) != SIG_ERR);
    serve_as("server", "");
    tell(&redis, "CONFIG RESETSTAT");
    bloom_filter *large = local_filter(200, 5000, 1);
    worker uploader = {upload_until_cut_off, NULL, large, .number = 0};
    start_worker(&uploader);
    await_figure(&redis, "INFO commandstats", "cmdstat_set:calls=", 1);
    kill_server(&redis);
    finish_worker(&uploader);
    bloom_destroy(large);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TLS_TEST(a_hosted_services_url_works_with_a_filter_added),
        TLS_TEST(a_bad_certificate_is_refused_with_its_fault),
        TLS_TEST(the_checks_can_be_adjusted),
        TLS_TEST(a_client_certificate_is_offered),
        TLS_TEST(renewed_files_are_read_on_reconnecting),
        TLS_TEST(a_renewal_keeps_the_systems_authorities),
        TLS_TEST(unusable_files_are_named),
        TLS_TEST(the_wrong_kind_of_port_is_explained),
        TLS_TEST(the_host_name_is_sent_and_the_password_is_not),
        TLS_TEST(the_name_has_no_final_dot_and_a_close_is_announced),
        TLS_TEST(every_node_of_a_cluster_is_reached_through_tls),
        TLS_TEST(an_upload_that_is_cut_off_is_an_error),
    };
    return cmocka_run_group_tests(tests, make_all, remove_all);
}
