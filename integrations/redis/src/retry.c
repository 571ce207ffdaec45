/* Getting a pipeline answered: an exchange at a time, until every request has a reply that can be
 * relied on. */
#include "discovery.h"
#include "error.h"
#include "handshake.h"
#include "replicas.h"

enum {
    PROMPT_ROUNDS = 4, /* enough for MOVED, ASK and NOSCRIPT in a row */
    /* A connection can die unnoticed. After so long, it must show life before it gets a command
     * that could not be sent again. */
    IDLE_MS = 1000,
};

typedef struct attempt {
    size_t window; /* the most requests to send */
    size_t sent;
    bool has_unrepeatable;
    bool was_moved;
    bool was_dropped;
    int64_t last_read_ms;
    bloom_status status; /* of the failure that the message explains */
    bool is_final;
} attempt;

static void write_request(const pipeline *commands, const request *one) {
    buffer *output = &one->sent_to->output;
    if (one->asked != NULL) linebloom_redis_queue_command(one->sent_to, WORDS("ASKING"));
    if (one->script == NULL) {
        buffer_header(output, '*', 1 + one->word_count);
        buffer_text(output, one->verb);
    } else {
        buffer_header(output, '*', 3 + one->word_count);
        buffer_text(output, one->needs_text ? "EVAL" : "EVALSHA");
        buffer_text(output, one->needs_text ? one->script->text : one->script->sha1);
        buffer_text(output, "1");
    }
    buffer_append(output, (const char *)commands->words.data + one->start, one->size);
    one->sent_to->awaited++;
}

static bloom_status ready_node(cluster *nodes, node *to, const request *first) {
    client_state *client = &nodes->client;
    if (to->is_proxy && client->config->replicas > 0) {
        return permanent(client, FAIL(BLOOM_ERROR_SERVER,
                                      "%s is a proxy, which cannot wait for replicas", to->label));
    }
    if (first->wrote == NULL || now_ms() - to->last_read_ms < IDLE_MS) {
        return nodes->is_sharded ? linebloom_redis_ensure_connected(to, client) : BLOOM_OK;
    }
    bloom_status status = linebloom_redis_check_node(to, client);
    if (status != BLOOM_OK || nodes->is_sharded || !to->is_replica || client->accepts_replica) {
        return status;
    }
    return FAIL(BLOOM_ERROR_SERVER, "%s has become a READONLY replica", to->label);
}

/* Readies the unanswered requests. If a node is out of reach, nothing goes to any. */
static bloom_status route(pipeline *commands, attempt *now) {
    cluster *nodes = &commands->nodes;
    if (nodes->is_sharded) linebloom_redis_find_slots(commands);
    for (size_t i = 0; i < request_count(commands); i++) {
        request *one = request_at(commands, i);
        one->sent_to = NULL;
        if (one->reply != NULL || now->sent == now->window) continue;
        one->sent_to = one->asked != NULL ? one->asked : owner_of(nodes, one->slot);
        bloom_status status = BLOOM_OK;
        if (one->sent_to->awaited == 0) status = ready_node(nodes, one->sent_to, one);
        if (status != BLOOM_OK) {
            for (node *each = nodes->first; each != NULL; each = each->next) each->awaited = 0;
            mark_failed(nodes, one->sent_to);
            one->asked = NULL;
            return status;
        }
        write_request(commands, one);
        one->run_id = one->sent_to->run_id;
        /* A lone master cannot turn out to be out of reach now, and may as well start. */
        if (++now->sent % FLUSH_EVERY == 0 && !nodes->is_sharded)
            linebloom_redis_flush(one->sent_to);
        if (one->wrote != NULL) now->has_unrepeatable = true;
    }
    /* A demoted master keeps its clients, and answers their reads from what it last had. In a
     * cluster it redirects them. */
    if (!nodes->is_sharded) linebloom_redis_queue_role_check(nodes->master, &nodes->client);
    return BLOOM_OK;
}

/* Takes a failure that has just been explained. The first that is final is the one to report. */
static void note_failure(attempt *now, const client_state *client, bloom_status status) {
    now->status = status;
    now->is_final = client->is_permanent;
}

static void note_loss(cluster *nodes, request *one, const char *error, attempt *now) {
    one->lost = true;
    one->asked = NULL;
    if (!one->sent_to->socket.timed_out) now->was_dropped = true;
    mark_failed(nodes, one->sent_to);
    if (now->is_final) return;
    nodes->client.is_permanent = one->wrote != NULL;
    bloom_status status = linebloom_redis_report_loss(one->sent_to, &nodes->client);
    if (error != NULL) {
        linebloom_redis_set_error("the proxy %s lost its server: %s", one->sent_to->label, error);
    }
    note_failure(now, &nodes->client, status);
}

/* Returns whether the error says how to send the command so that it will run. */
static bool take_redirection(cluster *nodes, request *one, const char *error, attempt *now) {
    if (starts_with(error, "NOSCRIPT") && !one->needs_text) {
        one->needs_text = true;
        return true;
    }
    one->asked = NULL;
    if (starts_with(error, "ASK ")) {
        one->asked = linebloom_redis_redirection(nodes, one->sent_to, error);
        return one->asked != NULL;
    }
    if (!starts_with(error, "MOVED ")) return false;
    nodes->owners[one->slot] = linebloom_redis_redirection(nodes, one->sent_to, error);
    now->was_moved = true;
    return nodes->owners[one->slot] != NULL;
}

/* twemproxy's words when its own connection breaks, perhaps after the command ran. */
static bool is_proxy_loss(const node *from, const char *error) {
    return from->is_proxy && !is_transient(error) &&
           (starts_with(error, "ERR Connection") || starts_with(error, "ERR Broken pipe") ||
            starts_with(error, "ERR Invalid argument") || starts_with(error, "ERR unknown"));
}

static void take_error(cluster *nodes, request *one, const char *error, attempt *now) {
    if (take_redirection(nodes, one, error, now)) return;
    node *from = one->sent_to;
    if (is_proxy_loss(from, error)) {
        note_loss(nodes, one, error, now);
        return;
    }
    if (is_transient(error)) mark_failed(nodes, from);
    /* After a failover, the host's name may lead to the new master. */
    if (strstr(error, "READONLY ") != NULL) linebloom_redis_disconnect(from);
    if (now->is_final) return;
    note_failure(now, &nodes->client, linebloom_redis_report_refusal(from, &nodes->client, error));
}

/* Hands out the replies. */
static void collect(pipeline *commands, attempt *now) {
    for (size_t i = 0; i < request_count(commands); i++) {
        request *one = request_at(commands, i);
        node *from = one->sent_to;
        if (from == NULL) continue;
        if (one->asked != NULL) freeReplyObject(linebloom_redis_take_reply(from));
        redisReply *reply = linebloom_redis_take_reply(from);
        if (reply == NULL) {
            note_loss(&commands->nodes, one, NULL, now);
        } else if (!is_error(reply) || strstr(reply->str, "WRONGTYPE ") != NULL) {
            one->reply = reply;
            if (from->last_read_ms > now->last_read_ms) now->last_read_ms = from->last_read_ms;
        } else {
            linebloom_redis_find_slots(commands);
            take_error(&commands->nodes, one, reply->str, now);
            freeReplyObject(reply);
        }
    }
}

static void check_master(cluster *nodes, attempt *now) {
    if (!nodes->master->is_asked_role) return;
    kept_message earlier;
    if (now->status != BLOOM_OK) earlier = keep_message();
    bloom_status status = linebloom_redis_check_role(nodes->master, &nodes->client);
    if (status == BLOOM_OK) return;
    nodes->master->is_unconfirmed = true;
    if (now->status != BLOOM_OK) {
        restore_message(&earlier);
    } else {
        note_failure(now, &nodes->client, status);
    }
}

/* A write whose master is in doubt may survive or not, so it is sent again, and both replies count.
 * If it did not survive, another client may by then have been told that its keys are new. That is
 * so of any add that Redis loses, but replicas= rules it out, and so needs proof that it survived.
 */
static bool may_repeat_write(pipeline *commands, const request *one) {
    node *from = one->sent_to;
    if (one->first_reply != NULL) return false;
    if (commands->config.replicas == 0 || from->may_repeat) return true;
    from->may_repeat = linebloom_redis_has_handed_over(&commands->nodes, from, one->run_id);
    return from->may_repeat;
}

/* Drops the replies of nodes that may not be masters, to be asked for again. A write that cannot be
 * repeated keeps its reply, and ends the call. Returns how many requests have no reply. */
static size_t drop_unconfirmed_replies(pipeline *commands, attempt *now) {
    size_t unanswered = 0;
    for (size_t i = 0; i < request_count(commands); i++) {
        request *one = request_at(commands, i);
        if (one->sent_to != NULL && one->sent_to->is_unconfirmed) {
            if (!has_written(one)) {
                freeReplyObject(one->reply);
            } else if (!now->is_final && may_repeat_write(commands, one)) {
                one->first_reply = one->reply;
            } else {
                if (!commands->nodes.client.is_permanent) now->status = BLOOM_ERROR_CONNECTION;
                now->is_final = true;
                continue;
            }
            one->reply = NULL;
        }
        unanswered += one->reply == NULL;
    }
    for (node *each = commands->nodes.first; each != NULL; each = each->next) {
        if (each->is_unconfirmed) mark_failed(&commands->nodes, each);
        each->is_unconfirmed = each->may_repeat = false;
    }
    return unanswered;
}

static void send_and_collect(pipeline *commands, replica_rule rule, attempt *now) {
    cluster *nodes = &commands->nodes;
    client_state *client = &nodes->client;
    int silence_ms = now->has_unrepeatable ? client->config->timeout_ms : work_wait(client);
    linebloom_redis_exchange(nodes->first, nodes->count, silence_ms);
    collect(commands, now);
    check_master(nodes, now);
    if (now->is_final) return;
    int64_t limit_ms = now->last_read_ms + client->config->timeout_ms;
    bloom_status status = linebloom_redis_await_replicas(commands, rule, limit_ms, silence_ms);
    if (status != BLOOM_OK) note_failure(now, client, status);
}

static bool has_timed_out(const cluster *nodes) {
    for (int list = 0; list < 2; list++) {
        for (const node *one = list ? nodes->sentinels : nodes->first; one; one = one->next) {
            if (one->socket.timed_out) return true;
        }
    }
    return false;
}

bloom_status linebloom_redis_run(pipeline *commands, replica_rule rule) {
    if (commands->requests.failed || commands->words.failed)
        return fail_plainly(BLOOM_ERROR_MEMORY);
    cluster *nodes = &commands->nodes;
    client_state *client = &nodes->client;
    if (!commands->keeps_clock) start_clock(client);
    commands->keeps_clock = client->is_permanent = false;
    size_t left = request_count(commands);
    size_t window = left;
    bloom_status failure = BLOOM_OK;
    for (unsigned round = 0, failures = 0; left > 0; round++) {
        attempt now = {.window = window};
        bloom_status status = linebloom_redis_ensure_masters(nodes);
        if (status == BLOOM_OK) status = route(commands, &now);
        size_t before = left;
        if (status == BLOOM_OK) {
            send_and_collect(commands, rule, &now);
            left = drop_unconfirmed_replies(commands, &now);
        } else {
            note_failure(&now, client, status);
        }
        if (now.is_final) return now.status;
        if (now.status != BLOOM_OK) failure = now.status;

        /* Slots seldom move alone. Later rounds trust the redirections, which are newer. */
        nodes->stale |= now.was_moved && round == 0;
        /* A server drops a client whose replies outgrow its output limit. */
        if (now.was_dropped && !now.has_unrepeatable) window = (now.sent + 1) / 2;
        if (now.status != BLOOM_OK && has_timed_out(nodes)) double_silence_limit(client);
        if (left < before) {
            failures = 0;
            int64_t renewed_ms = now.last_read_ms + client->config->timeout_ms;
            if (renewed_ms > client->deadline_ms) client->deadline_ms = renewed_ms;
        }
        if (now.status == BLOOM_OK && (left < before || round < PROMPT_ROUNDS)) continue;
        if (!is_late(client)) back_off(failures++);
        if (!is_late(client)) continue;
        if (failure != BLOOM_OK) return failure;
        return FAIL(BLOOM_ERROR_SERVER, "the cluster's nodes kept redirecting to one another");
    }
    return BLOOM_OK;
}
