#include "node.h"

#include <errno.h>
#include <stdio.h>

#include "error.h"

enum { WAKEUP_MS = 50 };

node *linebloom_redis_new_node(const endpoint *server) {
    node *made = calloc(1, sizeof *made);
    if (made == NULL) return NULL;
    made->server = *server;
    if (server->port == 0) {
        (void)snprintf(made->label, sizeof made->label, "%s", server->host);
    } else {
        (void)snprintf(made->label, sizeof made->label,
                       strchr(server->host, ':') ? "[%s]:%u" : "%s:%u", server->host,
                       (unsigned)server->port);
    }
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
}

void linebloom_redis_disconnect(node *from) {
    bool abruptly = from->awaited > 0;
    linebloom_redis_end_tls(from->tls, abruptly);
    linebloom_redis_close_socket(&from->socket, abruptly);
    if (from->reader != NULL) redisReaderFree(from->reader);
    from->tls = NULL;
    from->reader = NULL;
    from->awaited = 0;
}

void linebloom_redis_free_nodes(node *first) {
    for (node *old = first; old != NULL; old = first) {
        first = old->next;
        forget_exchange(old);
        linebloom_redis_disconnect(old);
        free(old->output.data);
        free(old->replies.data);
        free(old);
    }
}

static void fail_node(node *on, const char *why) {
    linebloom_redis_set_socket_error(&on->socket, why);
    linebloom_redis_disconnect(on);
}

static bloom_status report_socket(const node *from, client_state *client, const char *what,
                                  const char *hint) {
    client->is_permanent |= from->socket.is_permanent;
    if (!from->socket.timed_out) {
        return FAIL(BLOOM_ERROR_CONNECTION, "%s %s: %s", what, from->label, from->socket.error);
    }
    return FAIL(BLOOM_ERROR_CONNECTION, "%s %s: timed out after %d ms%s", what, from->label,
                client->config->timeout_ms, hint);
}

bloom_status linebloom_redis_report_loss(const node *from, client_state *client) {
    return report_socket(from, client, "no answer from", "");
}

bloom_status linebloom_redis_report_refusal(const node *from, client_state *client,
                                            const char *error) {
    client->is_permanent |= !is_transient(error);
    return FAIL(BLOOM_ERROR_SERVER, "%s said: %s", from->label, error);
}

bloom_status linebloom_redis_connect(node *to, client_state *client) {
    forget_exchange(to);
    linebloom_redis_disconnect(to);
    to->connections++;
    if (!linebloom_redis_open_socket(&to->socket, &to->server, now_ms() + step_wait(client))) {
        return report_socket(to, client, "cannot connect to", "");
    }
    to->socket.timed_out = false;
    if (client->tls != NULL) {
        int64_t limit_ms = now_ms() + step_wait(client);
        to->tls = linebloom_redis_start_tls(client->tls, &to->socket, &to->server, limit_ms);
        if (to->tls == NULL) {
            linebloom_redis_disconnect(to);
            return report_socket(to, client, "cannot connect to",
                                 " in the TLS handshake; this port may not speak TLS");
        }
    }
    to->reader = redisReaderCreate();
    if (to->reader != NULL) return BLOOM_OK;
    linebloom_redis_disconnect(to);
    return permanent(client, fail_plainly(BLOOM_ERROR_MEMORY));
}

static ssize_t read_some(node *from, void *bytes, size_t size) {
    return from->tls != NULL ? linebloom_redis_read_tls(from->tls, bytes, size)
                             : linebloom_redis_read_socket(&from->socket, bytes, size);
}

bool linebloom_redis_reuse_connection(node *to) {
    forget_exchange(to);
    /* An idle connection has nothing to read unless it was closed. Finding that out before an add
     * is sent is what makes it safe to go on. */
    char byte;
    if (to->socket.is_open && linebloom_redis_owns_socket(&to->socket) &&
        read_some(to, &byte, 1) == 0) {
        return true;
    }
    linebloom_redis_disconnect(to);
    return false;
}

/* Each returns whether any bytes moved. A failure to send is left for `receive` to find, since
 * the server may have said why it hung up. */
static bool transmit(node *to) {
    size_t before = to->sent;
    for (ssize_t size = 1; size > 0 && to->sent < to->output.size;) {
        const char *bytes = (const char *)to->output.data + to->sent;
        size_t left = to->output.size - to->sent;
        size = to->tls != NULL ? linebloom_redis_write_tls(to->tls, bytes, left)
                               : linebloom_redis_write_socket(&to->socket, bytes, left);
        to->sent += size < 0 ? left : (size_t)size;
    }
    return to->sent > before;
}

void linebloom_redis_flush(node *to) {
    if (!to->output.failed) (void)transmit(to);
}

static void parse(node *from, const char *bytes, size_t size) {
    bool parsed = redisReaderFeed(from->reader, bytes, size) == REDIS_OK;
    while (parsed && from->awaited > 0) {
        void *reply = NULL;
        parsed = redisReaderGetReply(from->reader, &reply) == REDIS_OK;
        if (reply == NULL) break;
        from->awaited--;
        if (from->use_reply != NULL && from->use_reply(from->context, reply)) {
            freeReplyObject(reply);
            continue;
        }
        buffer_append(&from->replies, &reply, sizeof reply);
        if (from->replies.failed) {
            freeReplyObject(reply);
            fail_node(from, strerror(ENOMEM));
            return;
        }
    }
    if (parsed) return;
    from->socket.is_permanent = true; /* whatever it is, it is not Redis */
    fail_node(from, from->reader->errstr);
}

static bool receive(node *from) {
    char bytes[16384];
    bool moved = false;
    for (bool more = true; more && from->awaited > 0;) {
        ssize_t size = read_some(from, bytes, sizeof bytes);
        if (size < 0) linebloom_redis_disconnect(from);
        if (size <= 0) break;
        moved = true;
        more = from->tls != NULL;
        parse(from, bytes, (size_t)size);
    }
    if (moved) from->last_read_ms = now_ms();
    return moved;
}

/* After a pause, such as that of a planned failover, Valkey 9.1.0 leaves the rest of a long
 * pipeline unread until more bytes come. An empty line is no command, and has no reply. */
static void wake_up(node *silent) {
    silent->wakeup_ms = now_ms() + WAKEUP_MS;
    if (silent->sent < silent->output.size) return;
    buffer_append(&silent->output, "\r\n", 2);
    linebloom_redis_flush(silent);
}

static void restart_timers(node *one, int silence_ms) {
    int64_t now = now_ms();
    one->deadline_ms = now + silence_ms;
    one->wakeup_ms = one->needs_wakeups ? now + WAKEUP_MS : INT64_MAX;
}

/* Moves what it can without waiting, and keeps the time limit. */
static void serve(node *one, bool readable, int silence_ms) {
    bool moved = transmit(one);
    if (readable) moved |= receive(one);
    if (moved) {
        restart_timers(one, silence_ms);
    } else if (one->awaited > 0 && now_ms() >= one->deadline_ms) {
        /* One more look, in case it was this process that stood still. */
        if (receive(one) || one->awaited == 0) return;
        one->socket.timed_out = true;
        linebloom_redis_disconnect(one);
    } else if (one->awaited > 0 && now_ms() >= one->wakeup_ms) {
        wake_up(one);
    }
}

void linebloom_redis_exchange(node *first, size_t count, int silence_ms) {
    struct pollfd *watched = calloc(count, sizeof *watched);
    node *one = first;
    for (size_t i = 0; i < count; i++, one = one->next) {
        if (one->awaited == 0) continue;
        restart_timers(one, silence_ms);
        if (watched == NULL || one->output.failed) fail_node(one, strerror(ENOMEM));
    }
    while (watched != NULL) {
        int64_t soonest = INT64_MAX;
        one = first;
        for (size_t i = 0; i < count; i++, one = one->next) {
            if (one->awaited > 0) serve(one, (watched[i].revents & ~POLLOUT) != 0, silence_ms);
            watched[i] = (struct pollfd){.fd = -1};
            if (one->awaited == 0) continue;
            watched[i].fd = one->socket.fd;
            watched[i].events = one->sent < one->output.size ? POLLIN | POLLOUT : POLLIN;
            if (one->deadline_ms < soonest) soonest = one->deadline_ms;
            if (one->wakeup_ms < soonest) soonest = one->wakeup_ms;
        }
        if (soonest == INT64_MAX) break;
        int64_t left = soonest - now_ms();
        (void)poll(watched, (nfds_t)count, left > 0 ? (int)left : 0);
    }
    free(watched);
}

void linebloom_redis_queue_command(node *to, const char *const *words) {
    size_t count = 0;
    while (words[count] != NULL) count++;
    buffer_header(&to->output, '*', count);
    for (size_t i = 0; i < count; i++) buffer_text(&to->output, words[i]);
    to->awaited += to->socket.is_open;
}

bloom_status linebloom_redis_call(redisReply **reply, node *to, client_state *client,
                                  const char *const *words) {
    linebloom_redis_queue_command(to, words);
    linebloom_redis_exchange(to, 1, step_wait(client));
    *reply = linebloom_redis_take_reply(to);
    forget_exchange(to);
    return *reply != NULL ? BLOOM_OK : linebloom_redis_report_loss(to, client);
}
