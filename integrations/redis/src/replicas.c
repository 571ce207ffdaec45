/* WAIT covers nothing after the last write of its own connection, and a later command may have
 * found its work just done by another client. So unless the very last command wrote, a key is
 * touched first. The same touch shows that a master which has only been read still has its
 * replicas, and so has not been replaced by one. */
#include "replicas.h"

#include <limits.h>

#include "discovery.h"
#include "error.h"
#include "handshake.h"

/* Between slices of the wait, it looks again at who is master and which replicas there are. */
#define SLICE_MS "250"
enum { MOMENT_MS = 1000, MOST_REDIRECTED_TOUCHES = 2 };

typedef struct replica_wait {
    cluster *nodes;
    replica_rule rule;
    size_t asked;
    int silence_ms;
    bool is_last_slice;
    bloom_status status;
    kept_message reason;
    bool is_permanent;
} replica_wait;

/* Takes a failure that has just been explained. */
static void mark_unconfirmed(replica_wait *wait, node *one, bloom_status status) {
    one->is_unconfirmed = true;
    one->waiting_request = NULL;
    if (wait->is_permanent) return;
    wait->status = status;
    wait->reason = keep_message();
    wait->is_permanent = wait->nodes->client.is_permanent;
}

/* A node is waited for as long as it has a `waiting_request`, whose key is the one to touch. */
static void find_last_requests(const pipeline *commands) {
    for (size_t i = 0; i < request_count(commands); i++) {
        const request *one = request_at(commands, i);
        node *from = one->sent_to;
        if (from == NULL || one->reply == NULL || from->is_unconfirmed || from->is_proxy) continue;
        from->waiting_request = one;
        from->needs_touch = !has_written(one);
        from->redirected_touches = 0;
    }
}

/* The key to touch may have just moved to another node. Any other key of this one will do. */
static bool choose_another_key(const pipeline *commands, node *of, const char *error) {
    if (!starts_with(error, "MOVED ") && !starts_with(error, "ASK ")) return false;
    if (of->redirected_touches++ == MOST_REDIRECTED_TOUCHES) return false;
    for (const request *one = of->waiting_request; one != request_at(commands, 0);) {
        one--;
        if (one->sent_to != of || one->reply == NULL) continue;
        of->waiting_request = one;
        return true;
    }
    return false;
}

static size_t larger(size_t one, size_t other) {
    return one > other ? one : other;
}

/* A replica that has lost its link is still on a cluster's map, and can still be promoted. */
static void count_replicas(replica_wait *wait) {
    cluster *nodes = wait->nodes;
    bool all = wait->rule > ASKED_REPLICAS && !(wait->is_last_slice && wait->rule < ALL_REPLICAS);
    for (node *one = nodes->first; one != NULL; one = one->next) {
        one->needed_replicas = wait->asked;
        if (all && one->waiting_request != NULL) linebloom_redis_queue_command(one, WORDS("ROLE"));
    }
    if (!all) return;
    linebloom_redis_exchange(nodes->first, nodes->count, work_wait(&nodes->client));
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->waiting_request == NULL) continue;
        redisReply *role = linebloom_redis_take_reply(one);
        if (role == NULL) {
            mark_unconfirmed(wait, one, linebloom_redis_report_loss(one, &nodes->client));
            continue;
        }
        size_t known = larger(element_of(role, 2)->elements, one->listed_replicas);
        one->needed_replicas = larger(known, wait->asked);
        freeReplyObject(role);
    }
}

static void queue_wait(const pipeline *commands, node *to) {
    if (to->needs_touch) {
        if (to->waiting_request->asked != NULL) linebloom_redis_queue_command(to, WORDS("ASKING"));
        char key[KEY_SIZE];
        linebloom_redis_key_of(key, commands, to->waiting_request);
        linebloom_redis_queue_command(to,
                                      WORDS("EVAL", linebloom_redis_touch_script.text, "1", key));
    }
    char number[DECIMAL_SIZE];
    write_decimal(number, to->needed_replicas);
    linebloom_redis_queue_command(to, WORDS("WAIT", number, SLICE_MS));
}

static void take_refusal(replica_wait *wait, node *from, const char *error) {
    bool is_forbidden = starts_with(error, "NOPERM") || starts_with(error, "ERR unknown command") ||
                        strstr(error, "can't run this command") != NULL;
    if (is_forbidden && wait->asked == 0) {
        from->waiting_request = NULL; /* this user may not wait, and did not ask to */
        return;
    }
    wait->nodes->client.is_permanent = is_forbidden;
    mark_unconfirmed(
        wait, from,
        FAIL(BLOOM_ERROR_SERVER, "%s could not wait for its replicas: %s", from->label, error));
}

static void take_count(replica_wait *wait, node *from, long long count) {
    if (count >= (long long)from->needed_replicas) {
        from->waiting_request = NULL;
    } else if (wait->is_last_slice) {
        client_state *client = &wait->nodes->client;
        mark_unconfirmed(
            wait, from,
            permanent(client,
                      FAIL(BLOOM_ERROR_SERVER,
                           "%lld of %zu replicas caught up with %s within %d ms", count,
                           from->needed_replicas, from->label, client->config->timeout_ms)));
    }
}

static void take_replies(replica_wait *wait, const pipeline *commands, node *from) {
    if (from->needs_touch && from->waiting_request->asked != NULL) {
        freeReplyObject(linebloom_redis_take_reply(from));
    }
    redisReply *touch = from->needs_touch ? linebloom_redis_take_reply(from) : NULL;
    redisReply *count = linebloom_redis_take_reply(from);
    if (count == NULL) {
        mark_unconfirmed(wait, from, linebloom_redis_report_loss(from, &wait->nodes->client));
    } else if (touch != NULL && is_error(touch)) {
        if (!choose_another_key(commands, from, touch->str)) take_refusal(wait, from, touch->str);
    } else if (is_error(count)) {
        take_refusal(wait, from, count->str);
    } else {
        from->needs_touch = false;
        take_count(wait, from, count->integer);
    }
    freeReplyObject(touch);
    freeReplyObject(count);
}

/* Returns a node that is still waiting, or NULL. */
static node *wait_a_slice(replica_wait *wait, const pipeline *commands) {
    cluster *nodes = wait->nodes;
    count_replicas(wait);
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->needed_replicas == 0) one->waiting_request = NULL;
        if (one->waiting_request != NULL) queue_wait(commands, one);
    }
    linebloom_redis_exchange(nodes->first, nodes->count, wait->silence_ms);
    node *waiting = NULL;
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->waiting_request != NULL) take_replies(wait, commands, one);
        if (one->waiting_request != NULL) waiting = one;
    }
    return waiting;
}

static unsigned count_connections(const cluster *nodes) {
    unsigned count = 0;
    for (const node *one = nodes->first; one != NULL; one = one->next) {
        if (one->waiting_request != NULL) count += one->connections;
    }
    return count;
}

/* A master may be without its replica because that has taken its place. */
static void check_still_masters(replica_wait *wait, node *waiting) {
    cluster *nodes = wait->nodes;
    unsigned connections = count_connections(nodes);
    mark_failed(nodes, waiting);
    (void)linebloom_redis_find_masters(nodes);
    nodes->client.is_permanent = false;
    bool reconnected = count_connections(nodes) != connections;
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->waiting_request == NULL || (!reconnected && linebloom_redis_is_master(nodes, one)))
            continue;
        mark_unconfirmed(wait, one,
                         FAIL(BLOOM_ERROR_CONNECTION,
                              "%s was lost as master before its replicas caught up", one->label));
    }
}

bloom_status linebloom_redis_await_replicas(pipeline *commands, replica_rule rule, int64_t limit_ms,
                                            int silence_ms) {
    cluster *nodes = &commands->nodes;
    size_t asked = (size_t)commands->config.replicas;
    if (rule == NO_REPLICAS || (rule == ASKED_REPLICAS && asked == 0)) return BLOOM_OK;
    if (rule == PROMPT_REPLICAS && asked == 0 && now_ms() + MOMENT_MS < limit_ms) {
        limit_ms = now_ms() + MOMENT_MS;
    }
    replica_wait wait = {.nodes = nodes, .rule = rule, .asked = asked, .silence_ms = silence_ms};
    if (silence_ms < INT_MAX - MOMENT_MS) wait.silence_ms += MOMENT_MS; /* for WAIT itself */
    find_last_requests(commands);
    for (node *waiting; (waiting = wait_a_slice(&wait, commands)) != NULL;) {
        check_still_masters(&wait, waiting);
        wait.is_last_slice = now_ms() >= limit_ms;
        /* The later steps of this call do not wait for the same slow replica. */
        if (wait.is_last_slice && rule == PROMPT_REPLICAS) commands->whole_rule = ASKED_REPLICAS;
    }
    nodes->client.is_permanent = wait.is_permanent;
    if (wait.status != BLOOM_OK) restore_message(&wait.reason);
    return wait.status;
}

/* A demoted master keeps its data only if the new one had all of it before taking any write. Its
 * old replication id then stays as the second one, which a full copy would clear. A writable
 * replica proves nothing, since it may have taken the writes afterwards. */
static bool shows_handover(const redisReply *info) {
    const char *second_id = info_field(info, "master_replid2");
    return starts_with(info_field(info, "master_link_status"), "up") &&
           info_number(info, "slave_read_only") == 1 &&
           strspn(second_id, "0") < strcspn(second_id, "\r");
}

/* It has yet to link to its new master, or to hear that there is one. */
static bool is_stepping_down(const cluster *nodes, const node *one, const redisReply *info) {
    return starts_with(info_field(info, "master_link_status"), "down") ||
           (starts_with(info_field(info, "role"), "master") &&
            !linebloom_redis_is_master(nodes, one));
}

/* NULL if there is no answer from that process. */
static redisReply *ask_about_replication(node *one, client_state *client, uint64_t run_id) {
    redisReply *info = NULL;
    /* A server that is demoted closes the connections that were waiting. */
    for (int tries = 0; tries < 2 && info == NULL; tries++) {
        if (linebloom_redis_ensure_connected(one, client) != BLOOM_OK || one->run_id != run_id)
            break;
        (void)linebloom_redis_call(&info, one, client, WORDS("INFO", "replication"));
    }
    return info;
}

bool linebloom_redis_has_handed_over(cluster *nodes, node *demoted, uint64_t run_id) {
    kept_message reason = keep_message();
    int64_t limit_ms = now_ms() + wait_within_deadline(&nodes->client, STEP_LIMIT_MS);
    bool is_proven = false;
    for (unsigned tries = 0; run_id != 0 && now_ms() < limit_ms; back_off(tries++)) {
        redisReply *info = ask_about_replication(demoted, &nodes->client, run_id);
        if (info == NULL) break;
        is_proven = shows_handover(info);
        bool may_change = is_stepping_down(nodes, demoted, info);
        freeReplyObject(info);
        if (!may_change) break;
    }
    nodes->client.is_permanent = false;
    restore_message(&reason);
    return is_proven;
}
