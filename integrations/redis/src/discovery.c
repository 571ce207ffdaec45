#include "discovery.h"

#include "error.h"
#include "handshake.h"

/* A master that has been replaced may not know for seconds, so another server's word on who is
 * master is good only for a moment. While no one can be asked, the master is left to work. */
enum { TRUST_MS = 100, TRUST_UNASKED_MS = 5000, LONGEST_CHAIN = 8 };

/* ---- Asking servers in turn until one gives a good answer ---- */

/* Starts out zero. */
typedef struct search {
    bloom_status status; /* of the failure to report */
    kept_message reason;
    bool reason_is_lasting;
    bool has_hope;
} search;

/* A refusal says more than a dead server beside it does, so it is the one to report. */
static void note_search_failure(search *so_far, dialer *way, bloom_status status) {
    if (so_far->status == BLOOM_OK || (way->hopeless && !so_far->reason_is_lasting)) {
        so_far->status = status;
        so_far->reason = keep_message();
        so_far->reason_is_lasting = way->hopeless;
    }
    so_far->has_hope |= !way->hopeless;
    way->hopeless = false;
}

static bloom_status report_search(const search *failed, dialer *way) {
    restore_message(&failed->reason);
    way->hopeless = !failed->has_hope;
    return failed->status;
}

/* ---- Sentinel, by its guidelines for clients ---- */

static bloom_status put_question(redisReply **reply, node *sentinel, dialer *way) {
    const char *set = way->place->options[MASTER_OPTION];
    return linebloom_redis_ask(reply, sentinel, way,
                               WORDS("SENTINEL", "get-master-addr-by-name", set));
}

/* A sentinel gets the servers' password only if it has none of its own, and wants one. */
static bloom_status consult(redisReply **reply, node *sentinel, dialer *way) {
    char *const *options = way->place->options;
    bloom_status status = BLOOM_OK;
    if (!linebloom_redis_resume(sentinel)) {
        status = linebloom_redis_dial(sentinel, way);
        if (status != BLOOM_OK) return status;
        status = linebloom_redis_log_in_as(sentinel, way, options[SENTINEL_USER_OPTION],
                                           options[SENTINEL_PASSWORD_OPTION]);
    }
    if (status == BLOOM_OK) status = put_question(reply, sentinel, way);
    if (status != BLOOM_OK || !is_error(*reply) || !starts_with((*reply)->str, "NOAUTH")) {
        return status;
    }
    freeReplyObject(*reply);
    *reply = NULL;
    status = linebloom_redis_log_in(sentinel, way);
    if (status == BLOOM_OK) status = put_question(reply, sentinel, way);
    if (status == BLOOM_ERROR_CONNECTION || (status == BLOOM_OK && !is_error(*reply)))
        return status;
    return for_good(way, FAIL(BLOOM_ERROR_SERVER,
                              "the sentinel %s said NOAUTH: give its password with "
                              "sentinel_password= or in LINEBLOOM_REDIS_SENTINEL_PASSWORD",
                              sentinel->label));
}

static bloom_status read_answer(cluster *nodes, const node *sentinel, const redisReply *reply,
                                node **named) {
    if (is_error(reply)) return linebloom_redis_report_refusal(sentinel, &nodes->way, reply->str);
    const redisReply *host = element_of(reply, 0);
    const redisReply *digits = element_of(reply, 1);
    uint64_t port = 0;
    if (read_number(digits->str, digits->len, 10, &port)) {
        *named = linebloom_redis_named_node(nodes, sentinel, host->str, host->len, port);
    }
    if (*named != NULL) return BLOOM_OK;
    return for_good(&nodes->way,
                    FAIL(BLOOM_ERROR_SERVER, "the sentinel %s watches no master named %.200s",
                         sentinel->label, nodes->way.place->options[MASTER_OPTION]));
}

static bloom_status ask_sentinel(cluster *nodes, node *sentinel) {
    redisReply *reply = NULL;
    node *named = NULL;
    bloom_status status = consult(&reply, sentinel, &nodes->way);
    if (status == BLOOM_OK) status = read_answer(nodes, sentinel, reply, &named);
    freeReplyObject(reply);
    if (named == NULL) return status;

    nodes->was_outvoted |= named != nodes->master;
    status = linebloom_redis_visit(named, &nodes->way);
    if (status != BLOOM_OK) return status;
    if (named->is_replica) {
        return FAIL(BLOOM_ERROR_SERVER, "the sentinel %s names %s, which is a READONLY replica",
                    sentinel->label, named->label);
    }
    if (nodes->master != NULL && nodes->master != named) linebloom_redis_hang_up(nodes->master);
    nodes->master = named;
    return BLOOM_OK;
}

static void send_first_to_back(node **list) {
    node *first = *list;
    node *last = first;
    while (last->next != NULL) last = last->next;
    if (last == first) return;
    *list = first->next;
    last->next = first;
    first->next = NULL;
}

/* Asks each in turn until one names a server that agrees that it is master. That sentinel is the
 * first to be asked next time. */
static bloom_status ask_sentinels(cluster *nodes) {
    /* A sentinel that is cut off with the old master would go on naming it. */
    if (nodes->suspect != NULL) send_first_to_back(&nodes->sentinels);
    search so_far = {0};
    const node *start = nodes->sentinels;
    do {
        bloom_status status = ask_sentinel(nodes, nodes->sentinels);
        if (status == BLOOM_OK) return BLOOM_OK;
        note_search_failure(&so_far, &nodes->way, status);
        send_first_to_back(&nodes->sentinels);
    } while (nodes->sentinels != start && !is_late(&nodes->way));
    return report_search(&so_far, &nodes->way);
}

/* ---- The nodes of a cluster, and the master of a replica ---- */

static bloom_status ask_for_master(cluster *nodes, node *replica, node **master) {
    redisReply *role = NULL;
    bloom_status status = linebloom_redis_ask(&role, replica, &nodes->way, WORDS("ROLE"));
    if (status != BLOOM_OK) return status;
    const redisReply *host = element_of(role, 1);
    *master = linebloom_redis_named_node(nodes, replica, host->str, host->len,
                                         (uint64_t)element_of(role, 2)->integer);
    if (*master == NULL) {
        status =
            FAIL(BLOOM_ERROR_SERVER, "%s is a READONLY replica, and did not name its master: %s",
                 replica->label, text_of(role));
    }
    freeReplyObject(role);
    return status;
}

/* Even a replica whose link is up lags, and would deny the latest keys. */
static bloom_status follow_replica(cluster *nodes, node *replica) {
    node *at = replica;
    for (int links = 0; links < LONGEST_CHAIN && at->is_replica; links++) {
        bloom_status status = ask_for_master(nodes, at, &at);
        if (status != BLOOM_OK) return status;
        nodes->was_outvoted |= at != nodes->master;
        if (linebloom_redis_visit(at, &nodes->way) == BLOOM_OK) continue;
        kept_message reason = keep_message();
        nodes->way.hopeless = false; /* the replica may yet be promoted */
        return FAIL(BLOOM_ERROR_SERVER,
                    "%s is a READONLY replica, and its master is out of reach (%.300s); %s",
                    replica->label, reason.text,
                    nodes->way.place->reads_replica
                        ? "reads=replica is for queries, and only the master takes writes"
                        : "to query a replica that is in sync, at the risk of missing the latest "
                          "keys, add reads=replica to the address");
    }
    if (at->is_replica) {
        return FAIL(BLOOM_ERROR_SERVER, "%s is a READONLY replica, with no master above it",
                    replica->label);
    }
    nodes->master = at;
    return BLOOM_OK;
}

static bloom_status learn_from(cluster *nodes, node *informant) {
    bloom_status status = linebloom_redis_visit(informant, &nodes->way);
    if (status != BLOOM_OK) return status;
    nodes->is_sharded |= informant->in_cluster;
    if (nodes->is_sharded) return linebloom_redis_read_map(nodes, informant);
    if (informant->is_replica && !nodes->way.accepts_replica) {
        return follow_replica(nodes, informant);
    }
    nodes->master = informant;
    return BLOOM_OK;
}

static node *next_listed(const cluster *nodes, node *after) {
    do {
        after = after != NULL && after->next != NULL ? after->next : nodes->first;
    } while (!after->is_listed);
    return after;
}

/* It goes on from where it stopped, so that silent nodes cannot use up every call's time. */
static bloom_status ask_listed_nodes(cluster *nodes) {
    if (nodes->informant == NULL || nodes->informant == nodes->suspect) {
        nodes->informant = next_listed(nodes, nodes->informant);
    }
    search so_far = {0};
    const node *start = nodes->informant;
    do {
        bloom_status status = learn_from(nodes, nodes->informant);
        if (status == BLOOM_OK) return BLOOM_OK;
        note_search_failure(&so_far, &nodes->way, status);
        nodes->informant = next_listed(nodes, nodes->informant);
    } while (nodes->informant != start && !is_late(&nodes->way));
    return report_search(&so_far, &nodes->way);
}

/* ---- When to ask ---- */

bloom_status linebloom_redis_find_masters(cluster *nodes) {
    bloom_status status = nodes->sentinels != NULL ? ask_sentinels(nodes) : ask_listed_nodes(nodes);
    nodes->stale = status != BLOOM_OK;
    nodes->suspect = NULL;
    nodes->is_unconfirmed = false;
    bool is_hearsay = !nodes->is_sharded && nodes->master != nodes->informant;
    nodes->recheck_ms = is_hearsay ? now_ms() + TRUST_MS : 0;
    return status;
}

static bool is_due_for_recheck(const cluster *nodes) {
    return nodes->recheck_ms != 0 && now_ms() >= nodes->recheck_ms;
}

bool linebloom_redis_trusts_master(cluster *nodes) {
    return !nodes->stale && !is_due_for_recheck(nodes) && linebloom_redis_resume(nodes->master);
}

/* Once all have been silent, a recheck ends at the first that is silent again. The next goes on
 * from there. */
static bloom_status recheck(cluster *nodes) {
    int64_t deadline_ms = nodes->way.deadline_ms;
    if (nodes->is_unconfirmed) nodes->way.deadline_ms = now_ms() + LEAST_WAIT_MS;
    nodes->was_outvoted = false;
    bloom_status status = linebloom_redis_find_masters(nodes);
    nodes->way.deadline_ms = deadline_ms;
    return status;
}

bloom_status linebloom_redis_know_masters(cluster *nodes) {
    if (nodes->stale || (!nodes->is_sharded && !linebloom_redis_resume(nodes->master))) {
        return linebloom_redis_find_masters(nodes);
    }
    if (!is_due_for_recheck(nodes)) return BLOOM_OK;

    bloom_status status = recheck(nodes);
    if (status == BLOOM_OK || nodes->was_outvoted || nodes->master->is_replica ||
        !linebloom_redis_resume(nodes->master)) {
        return status;
    }
    nodes->stale = false;
    nodes->is_unconfirmed = true;
    nodes->recheck_ms = now_ms() + TRUST_UNASKED_MS;
    start_clock(&nodes->way);
    return BLOOM_OK;
}
