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

typedef struct vigil {
    cluster *nodes;
    replica_rule rule;
    size_t asked;
    int silence_ms;
    bool is_last_slice;
    bloom_status status;
    kept_message reason;
    bool is_hopeless;
} vigil;

/* Takes a failure that has just been explained. */
static void doubt(vigil *wait, node *one, bloom_status status) {
    one->is_doubted = true;
    one->witness = NULL;
    if (wait->is_hopeless) return;
    wait->status = status;
    wait->reason = keep_message();
    wait->is_hopeless = wait->nodes->way.hopeless;
}

/* A node's witness is the last request that it ran, and so names a key that it has. */
static void choose_witnesses(const pipeline *line) {
    for (size_t i = 0; i < request_count(line); i++) {
        const request *one = request_at(line, i);
        node *from = one->sent_to;
        if (from == NULL || one->reply == NULL || from->is_doubted || from->is_proxy) continue;
        from->witness = one;
        from->needs_touch = !has_written(one);
        from->redirected_touches = 0;
    }
}

/* The witness's key may have just moved to another node. Any other key of this one will do. */
static bool choose_another_witness(const pipeline *line, node *of, const char *error) {
    if (!starts_with(error, "MOVED ") && !starts_with(error, "ASK ")) return false;
    if (of->redirected_touches++ == MOST_REDIRECTED_TOUCHES) return false;
    for (const request *one = of->witness; one != request_at(line, 0);) {
        one--;
        if (one->sent_to != of || one->reply == NULL) continue;
        of->witness = one;
        return true;
    }
    return false;
}

static size_t larger(size_t one, size_t other) {
    return one > other ? one : other;
}

/* A replica that has lost its link is still on a cluster's map, and can still be promoted. */
static void count_replicas(vigil *wait) {
    cluster *nodes = wait->nodes;
    bool all = wait->rule > ASKED_REPLICAS && !(wait->is_last_slice && wait->rule < ALL_REPLICAS);
    for (node *one = nodes->first; one != NULL; one = one->next) {
        one->needed_replicas = wait->asked;
        if (all && one->witness != NULL) linebloom_redis_say(one, WORDS("ROLE"));
    }
    if (!all) return;
    linebloom_redis_exchange(nodes->first, nodes->count, work_wait(&nodes->way));
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->witness == NULL) continue;
        redisReply *role = linebloom_redis_take_reply(one);
        if (role == NULL) {
            doubt(wait, one, linebloom_redis_report_loss(one, &nodes->way));
            continue;
        }
        size_t known = larger(element_of(role, 2)->elements, one->listed_replicas);
        one->needed_replicas = larger(known, wait->asked);
        freeReplyObject(role);
    }
}

static void say_wait(const pipeline *line, node *to) {
    if (to->needs_touch) {
        if (to->witness->asked != NULL) linebloom_redis_say(to, WORDS("ASKING"));
        char key[KEY_SIZE];
        linebloom_redis_key_of(key, line, to->witness);
        linebloom_redis_say(to, WORDS("EVAL", linebloom_redis_touch_script.text, "1", key));
    }
    char number[DECIMAL_SIZE];
    write_decimal(number, to->needed_replicas);
    linebloom_redis_say(to, WORDS("WAIT", number, SLICE_MS));
}

static void take_refusal(vigil *wait, node *from, const char *error) {
    bool is_forbidden = starts_with(error, "NOPERM") || starts_with(error, "ERR unknown command") ||
                        strstr(error, "can't run this command") != NULL;
    if (is_forbidden && wait->asked == 0) {
        from->witness = NULL; /* a user with only the first release's rights */
        return;
    }
    wait->nodes->way.hopeless = is_forbidden;
    doubt(wait, from,
          FAIL(BLOOM_ERROR_SERVER, "%s could not wait for its replicas: %s", from->label, error));
}

static void take_count(vigil *wait, node *from, long long count) {
    if (count >= (long long)from->needed_replicas) {
        from->witness = NULL;
    } else if (wait->is_last_slice) {
        dialer *way = &wait->nodes->way;
        doubt(wait, from,
              for_good(way, FAIL(BLOOM_ERROR_SERVER,
                                 "%lld of %zu replicas caught up with %s within %d ms", count,
                                 from->needed_replicas, from->label, way->place->timeout_ms)));
    }
}

static void take_replies(vigil *wait, const pipeline *line, node *from) {
    if (from->needs_touch && from->witness->asked != NULL) {
        freeReplyObject(linebloom_redis_take_reply(from));
    }
    redisReply *touch = from->needs_touch ? linebloom_redis_take_reply(from) : NULL;
    redisReply *count = linebloom_redis_take_reply(from);
    if (count == NULL) {
        doubt(wait, from, linebloom_redis_report_loss(from, &wait->nodes->way));
    } else if (touch != NULL && is_error(touch)) {
        if (!choose_another_witness(line, from, touch->str)) take_refusal(wait, from, touch->str);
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
static node *wait_a_slice(vigil *wait, const pipeline *line) {
    cluster *nodes = wait->nodes;
    count_replicas(wait);
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->needed_replicas == 0) one->witness = NULL;
        if (one->witness != NULL) say_wait(line, one);
    }
    linebloom_redis_exchange(nodes->first, nodes->count, wait->silence_ms);
    node *waiting = NULL;
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->witness != NULL) take_replies(wait, line, one);
        if (one->witness != NULL) waiting = one;
    }
    return waiting;
}

static unsigned count_connections(const cluster *nodes) {
    unsigned count = 0;
    for (const node *one = nodes->first; one != NULL; one = one->next) {
        if (one->witness != NULL) count += one->connections;
    }
    return count;
}

/* A master may be without its replica because that has taken its place. */
static void check_still_masters(vigil *wait, node *waiting) {
    cluster *nodes = wait->nodes;
    unsigned connections = count_connections(nodes);
    suspect_node(nodes, waiting);
    (void)linebloom_redis_find_masters(nodes);
    nodes->way.hopeless = false;
    bool redialled = count_connections(nodes) != connections;
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->witness == NULL || (!redialled && linebloom_redis_leads(nodes, one))) continue;
        doubt(wait, one,
              FAIL(BLOOM_ERROR_CONNECTION, "%s was lost as master before its replicas caught up",
                   one->label));
    }
}

bloom_status linebloom_redis_await_replicas(pipeline *line, replica_rule rule, int64_t limit_ms,
                                            int silence_ms) {
    cluster *nodes = &line->nodes;
    size_t asked = (size_t)line->place.replicas;
    if (rule == NO_REPLICAS || (rule == ASKED_REPLICAS && asked == 0)) return BLOOM_OK;
    if (rule == PROMPT_REPLICAS && asked == 0 && now_ms() + MOMENT_MS < limit_ms) {
        limit_ms = now_ms() + MOMENT_MS;
    }
    vigil wait = {.nodes = nodes, .rule = rule, .asked = asked, .silence_ms = silence_ms};
    if (silence_ms < INT_MAX - MOMENT_MS) wait.silence_ms += MOMENT_MS; /* for WAIT itself */
    choose_witnesses(line);
    for (node *waiting; (waiting = wait_a_slice(&wait, line)) != NULL;) {
        check_still_masters(&wait, waiting);
        wait.is_last_slice = now_ms() >= limit_ms;
        /* The later steps of this call do not wait for the same laggard. */
        if (wait.is_last_slice && rule == PROMPT_REPLICAS) line->whole_rule = ASKED_REPLICAS;
    }
    nodes->way.hopeless = wait.is_hopeless;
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
           (starts_with(info_field(info, "role"), "master") && !linebloom_redis_leads(nodes, one));
}

/* NULL if there is no answer from that process. */
static redisReply *ask_about_replication(node *one, dialer *way, uint64_t run_id) {
    redisReply *info = NULL;
    /* A server that is demoted closes the connections that were waiting. */
    for (int tries = 0; tries < 2 && info == NULL; tries++) {
        if (linebloom_redis_begin(one, way) != BLOOM_OK || one->run_id != run_id) break;
        (void)linebloom_redis_ask(&info, one, way, WORDS("INFO", "replication"));
    }
    return info;
}

bool linebloom_redis_has_handed_over(cluster *nodes, node *demoted, uint64_t run_id) {
    kept_message reason = keep_message();
    int64_t limit_ms = now_ms() + wait_within_deadline(&nodes->way, STEP_PATIENCE_MS);
    bool is_proven = false;
    for (unsigned tries = 0; run_id != 0 && now_ms() < limit_ms; back_off(tries++)) {
        redisReply *info = ask_about_replication(demoted, &nodes->way, run_id);
        if (info == NULL) break;
        is_proven = shows_handover(info);
        bool may_change = is_stepping_down(nodes, demoted, info);
        freeReplyObject(info);
        if (!may_change) break;
    }
    nodes->way.hopeless = false;
    restore_message(&reason);
    return is_proven;
}
