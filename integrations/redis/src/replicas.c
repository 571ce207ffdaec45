/* WAIT speaks only of the writes of its own connection, and a command may have found its work
 * already done. So a key is touched first. The same touch shows that a master which has only been
 * read still has its replicas, and so has not been replaced by one. */
#include "replicas.h"

#include "error.h"
#include "masters.h"

/* Between slices of the wait, it looks again at who is master and which replicas there are. */
#define SLICE_MS "250"
enum { MOMENT_MS = 1000 };

typedef struct vigil {
    cluster *nodes;
    replica_rule rule;
    size_t asked;
    bool is_first_slice;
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

/* A node's witness is a request whose key it has, and if possible one that wrote. */
static void choose_witnesses(const pipeline *line) {
    for (size_t i = 0; i < request_count(line); i++) {
        const request *one = request_at(line, i);
        node *from = one->sent_to;
        if (from == NULL || one->reply == NULL || from->is_doubted || from->is_proxy) continue;
        if (from->witness == NULL || (!has_written(from->witness) && has_written(one))) {
            from->witness = one;
        }
    }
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

static bool needs_touch(const vigil *wait, const node *one) {
    return wait->is_first_slice && !has_written(one->witness);
}

static void say_wait(const vigil *wait, const pipeline *line, node *to) {
    if (needs_touch(wait, to)) {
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

static void take_replies(vigil *wait, node *from) {
    int count = !needs_touch(wait, from) ? 1 : from->witness->asked != NULL ? 3 : 2;
    while (count-- > 0 && from->witness != NULL) {
        redisReply *reply = linebloom_redis_take_reply(from);
        if (reply == NULL) {
            doubt(wait, from, linebloom_redis_report_loss(from, &wait->nodes->way));
        } else if (is_error(reply)) {
            take_refusal(wait, from, reply->str);
        } else if (count == 0) {
            take_count(wait, from, reply->integer);
        }
        freeReplyObject(reply);
    }
}

/* Returns a node that is still waiting, or NULL. */
static node *wait_a_slice(vigil *wait, const pipeline *line) {
    cluster *nodes = wait->nodes;
    count_replicas(wait);
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->needed_replicas == 0) one->witness = NULL;
        if (one->witness != NULL) say_wait(wait, line, one);
    }
    linebloom_redis_exchange(nodes->first, nodes->count, work_wait(&nodes->way) + MOMENT_MS);
    node *waiting = NULL;
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (one->witness != NULL) take_replies(wait, one);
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

bloom_status linebloom_redis_await_replicas(pipeline *line, replica_rule rule, int64_t limit_ms) {
    cluster *nodes = &line->nodes;
    size_t asked = (size_t)line->place.replicas;
    if (rule == NO_REPLICAS || (rule == ASKED_REPLICAS && asked == 0)) return BLOOM_OK;
    if (rule == PROMPT_REPLICAS && asked == 0 && now_ms() + MOMENT_MS < limit_ms) {
        limit_ms = now_ms() + MOMENT_MS;
    }
    vigil wait = {.nodes = nodes, .rule = rule, .asked = asked, .is_first_slice = true};
    choose_witnesses(line);
    for (node *waiting; (waiting = wait_a_slice(&wait, line)) != NULL;) {
        check_still_masters(&wait, waiting);
        wait.is_first_slice = false;
        wait.is_last_slice = now_ms() >= limit_ms;
        /* The later steps of this call do not wait for the same laggard. */
        if (wait.is_last_slice && rule == PROMPT_REPLICAS) line->whole_rule = ASKED_REPLICAS;
    }
    nodes->way.hopeless = wait.is_hopeless;
    if (wait.status != BLOOM_OK) restore_message(&wait.reason);
    return wait.status;
}
