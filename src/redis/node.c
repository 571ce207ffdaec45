#include "node.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/time.h>

#include "clock.h"
#include "error.h"

node *linebloom_redis_new_node(const endpoint *server) {
    node *made = calloc(1, sizeof *made);
    if (made == NULL) return NULL;
    made->server = *server;
    (void)snprintf(made->label, sizeof made->label, strchr(server->host, ':') ? "[%s]:%u" : "%s:%u",
                   server->host, (unsigned)server->port);
    return made;
}

redisReply *linebloom_redis_take_reply(node *from) {
    if (from->taken == from->replies.size / sizeof(void *)) return NULL;
    return ((void **)from->replies.data)[from->taken++];
}

static void forget_exchange(node *old) {
    for (redisReply *reply; (reply = linebloom_redis_take_reply(old)) != NULL;) {
        freeReplyObject(reply);
    }
    buffer_reset(&old->output);
    buffer_reset(&old->replies);
    old->awaited = old->sent = old->taken = 0;
    old->timed_out = false;
}

void linebloom_redis_hang_up(node *from) {
    if (from->connection != NULL) redisFree(from->connection);
    from->connection = NULL;
    from->awaited = 0;
}

void linebloom_redis_free_node(node *old) {
    forget_exchange(old);
    linebloom_redis_hang_up(old);
    free(old->output.data);
    free(old->replies.data);
    free(old);
}

static void give_up(node *on, const char *why) {
    (void)snprintf(on->trouble, sizeof on->trouble, "%s", why);
    linebloom_redis_hang_up(on);
}

bloom_status linebloom_redis_report_loss(const node *from) {
    return FAIL(BLOOM_ERROR_CONNECTION, "no answer from %s: %s", from->label, from->trouble);
}

static bool would_block(void) {
    return errno == EAGAIN || errno == EINTR;
}

/* Each returns whether any bytes moved. A failure to send is left for `receive` to find, since
 * the server may have said why it hung up. */
static bool transmit(node *to) {
    if (to->sent == to->output.size) return false;
    ssize_t size = send(to->connection->fd, (char *)to->output.data + to->sent,
                        to->output.size - to->sent, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (size < 0 && !would_block()) to->sent = to->output.size;
    if (size > 0) to->sent += (size_t)size;
    return size > 0;
}

static bool receive(node *from) {
    char bytes[16384];
    ssize_t size = recv(from->connection->fd, bytes, sizeof bytes, MSG_DONTWAIT);
    if (size <= 0) {
        if (size == 0) give_up(from, "the server closed the connection");
        if (size < 0 && !would_block()) give_up(from, strerror(errno));
        return false;
    }
    redisReader *reader = from->connection->reader;
    bool parsed = redisReaderFeed(reader, bytes, (size_t)size) == REDIS_OK;
    while (parsed && from->awaited > 0) {
        void *reply = NULL;
        parsed = redisReaderGetReply(reader, &reply) == REDIS_OK;
        if (reply == NULL) break;
        from->awaited--;
        buffer_append(&from->replies, &reply, sizeof reply);
        if (from->replies.failed) {
            freeReplyObject(reply);
            give_up(from, strerror(ENOMEM));
            return false;
        }
    }
    if (!parsed) give_up(from, reader->errstr);
    return true;
}

/* Moves what it can without waiting, and keeps the time limit. */
static void serve(node *one, bool readable, int timeout_ms) {
    bool moved = transmit(one);
    if (readable) moved |= receive(one);
    if (moved) {
        one->deadline_ms = now_ms() + timeout_ms;
    } else if (one->awaited > 0 && now_ms() >= one->deadline_ms) {
        /* One more look, in case it was this process that stood still. */
        if (receive(one) || one->awaited == 0) return;
        char why[48];
        (void)snprintf(why, sizeof why, "timed out after %d ms", timeout_ms);
        one->timed_out = true;
        give_up(one, why);
    }
}

void linebloom_redis_exchange(node *first, size_t count, int timeout_ms) {
    struct pollfd *watched = calloc(count, sizeof *watched);
    node *one = first;
    for (size_t i = 0; i < count; i++, one = one->next) {
        one->deadline_ms = now_ms() + timeout_ms;
        if (one->awaited > 0 && (watched == NULL || one->output.failed)) {
            give_up(one, strerror(ENOMEM));
        }
    }
    while (watched != NULL) {
        int64_t soonest = INT64_MAX;
        one = first;
        for (size_t i = 0; i < count; i++, one = one->next) {
            if (one->awaited > 0) serve(one, (watched[i].revents & ~POLLOUT) != 0, timeout_ms);
            watched[i] = (struct pollfd){.fd = -1};
            if (one->awaited == 0) continue;
            watched[i].fd = one->connection->fd;
            watched[i].events = one->sent < one->output.size ? POLLIN | POLLOUT : POLLIN;
            if (one->deadline_ms < soonest) soonest = one->deadline_ms;
        }
        if (soonest == INT64_MAX) break;
        int64_t left = soonest - now_ms();
        (void)poll(watched, (nfds_t)count, left > 0 ? (int)left : 0);
    }
    free(watched);
}

bloom_status linebloom_redis_ask(redisReply **reply, node *to, const char *const *words,
                                 size_t count, int timeout_ms) {
    buffer_header(&to->output, '*', count);
    for (size_t i = 0; i < count; i++) buffer_text(&to->output, words[i]);
    to->awaited = 1;
    linebloom_redis_exchange(to, 1, timeout_ms);
    *reply = linebloom_redis_take_reply(to);
    if (*reply == NULL) return linebloom_redis_report_loss(to);
    forget_exchange(to);
    return BLOOM_OK;
}

/* A server without AUTH quotes the arguments back, whole or cut short. */
static void drop_password(char *words, const char *password) {
    char *quote = strstr(words, ", with args");
    if (quote != NULL) *quote = '\0';
    if (*password != '\0' && strstr(words, password) != NULL) words[strcspn(words, " ")] = '\0';
}

/* An exchange of its own: commands sent behind a failed AUTH would run as the default user. */
static bloom_status log_in(node *to, const access_rules *access) {
    if (access->user == NULL && access->password == NULL) return BLOOM_OK;
    const char *password = access->password != NULL ? access->password : "";
    const char *words[] = {"AUTH", access->user != NULL ? access->user : password, password};
    redisReply *reply = NULL;
    bloom_status status =
        linebloom_redis_ask(&reply, to, words, access->user != NULL ? 3 : 2, access->timeout_ms);
    if (status != BLOOM_OK) return status;
    if (reply->type == REDIS_REPLY_ERROR) {
        drop_password(reply->str, password);
        status = FAIL(BLOOM_ERROR_SERVER, "%s refused the login: %s", to->label, reply->str);
        linebloom_redis_hang_up(to);
    }
    freeReplyObject(reply);
    return status;
}

static bloom_status dial(node *to, int timeout_ms) {
    int64_t deadline = now_ms() + timeout_ms;
    for (int64_t left = timeout_ms;;) {
        struct timeval limit = {(time_t)(left / 1000), (suseconds_t)(left % 1000 * 1000)};
        to->connection = redisConnectWithTimeout(to->server.host, to->server.port, limit);
        if (to->connection == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
        if (to->connection->err == 0) return BLOOM_OK;

        /* Most releases of hiredis take a signal during the wait for a failure. */
        bool interrupted = strstr(to->connection->errstr, strerror(EINTR)) != NULL;
        give_up(to, to->connection->errstr);
        left = deadline - now_ms();
        if (!interrupted || left <= 0) {
            return FAIL(BLOOM_ERROR_CONNECTION, "cannot connect to %s: %s", to->label, to->trouble);
        }
    }
}

bloom_status linebloom_redis_begin(node *to, const access_rules *access) {
    forget_exchange(to);
    if (to->connection != NULL) {
        /* An idle connection has nothing to read unless it was closed. Finding that out before
         * an add is sent is what makes it safe to go on. */
        char byte;
        if (recv(to->connection->fd, &byte, 1, MSG_DONTWAIT) < 0 && would_block()) return BLOOM_OK;
        linebloom_redis_hang_up(to);
    }
    bloom_status status = dial(to, access->timeout_ms);
    if (status != BLOOM_OK) return status;
    (void)fcntl(to->connection->fd, F_SETFD, FD_CLOEXEC);
    (void)redisEnableKeepAlive(to->connection);
    return log_in(to, access);
}
