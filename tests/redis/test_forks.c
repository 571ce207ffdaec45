/* One handle on both sides of a fork. */
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "certificates.h"
#include "fixture.h"

enum { KEYS = 500, WORKERS = 4 };

static void assert_child_passed(pid_t child) {
    int how;
    assert_int_equal(waitpid(child, &how, 0), child);
    assert_int_equal(how, 0);
}

/* Each process asks for another number of keys, so a reply that went astray would show. */
static bool keeps_finding(bloom_redis *filter, size_t number) {
    for (int i = 0; i < 30; i++) {
        size_t found;
        if (try_query(filter, KEYS + number, 1, &found) != BLOOM_OK || found != KEYS) return false;
    }
    return try_add(filter, KEYS, 10 + number, NULL) == BLOOM_OK;
}

static void fork_workers(bloom_redis *filter) {
    must_add(filter, KEYS, 1);
    pid_t children[WORKERS + 1];
    for (size_t i = 0; i <= WORKERS; i++) {
        children[i] = fork();
        assert_true(children[i] >= 0);
        if (children[i] != 0) continue;
        bool passed = i == WORKERS || keeps_finding(filter, i); /* the last only closes it */
        bloom_redis_close(filter);
        _exit(!passed);
    }
    assert_true(keeps_finding(filter, WORKERS));
    for (size_t i = 0; i <= WORKERS; i++) assert_child_passed(children[i]);
    for (size_t i = 0; i <= WORKERS; i++) assert_int_equal(must_query(filter, KEYS, 10 + i), KEYS);

    /* A child that queries connects anew, and its closing leaves the parent's alone. */
    for (int queries = 0; queries < 2; queries++) {
        long long before = read_figure(&redis, "INFO stats", "total_connections_received:");
        pid_t child = fork();
        if (child == 0) {
            bool passed = !queries || try_query(filter, KEYS, 1, NULL) == BLOOM_OK;
            bloom_redis_close(filter);
            _exit(!passed);
        }
        assert_child_passed(child);
        long long after = read_figure(&redis, "INFO stats", "total_connections_received:");
        assert_int_equal(after > before, queries);
        assert_int_equal(must_query(filter, KEYS, 1), KEYS);
        assert_int_equal(read_figure(&redis, "INFO stats", "total_connections_received:"), after);
    }
    bloom_redis_close(filter);
}

static void each_process_gets_its_own_connection(void **state) {
    (void)state;
    fork_workers(must_share(&redis, "f", 2));
}

static void each_process_gets_its_own_tls_session(void **state) {
    (void)state;
    const char *folder = make_certificates();
    stop_server(&redis);
    start_server(&redis, tls_settings("server", ""));
    fork_workers(share_at(
        format_address("rediss://localhost:%d/f?cacert=%s/ca.crt", redis.tls_port, folder), 2));
    remove_folder(folder);
}

static void a_daemon_keeps_the_files_that_took_the_sockets_numbers(void **state) {
    (void)state;
    enum { FILES = 64 };
    bloom_redis *filter = must_share(&redis, "f", 2);
    must_add(filter, KEYS, 1);
    pid_t child = fork();
    if (child == 0) {
        for (int fd = 3; fd < FILES; fd++) dup2(STDERR_FILENO, fd);
        bool passed = keeps_finding(filter, 0);
        bloom_redis_close(filter);
        for (int fd = 3; fd < FILES; fd++) passed &= fcntl(fd, F_GETFD) >= 0;
        _exit(!passed);
    }
    assert_child_passed(child);
    bloom_redis_close(filter);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        REDIS_TEST(each_process_gets_its_own_connection),
        REDIS_TEST(each_process_gets_its_own_tls_session),
        REDIS_TEST(a_daemon_keeps_the_files_that_took_the_sockets_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
