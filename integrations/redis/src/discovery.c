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
    bool reason_is_permanent;
    bool may_pass;
} search;

/* A refusal says more than a dead server beside it does, so it is the one to report. */
static void note_search_failure(search *so_far, client_state *client, bloom_status status) {
    if (so_far->status == BLOOM_OK || (client->is_permanent && !so_far->reason_is_permanent)) {
        so_far->status = status;
        so_far->reason = keep_message();
        so_far->reason_is_permanent = client->is_permanent;
    }
    so_far->may_pass |= !client->is_permanent;
    client->is_permanent = false;
}

static bloom_status report_search(const search *failed, client_state *client) {
    restore_message(&failed->reason);
    client->is_permanent = !failed->may_pass;
    return failed->status;
}

/* ---- Sentinel, by its guidelines for clients ---- */

static bloom_status ask_for_master_address(redisReply **reply, node *sentinel,
                                           client_state *client) {
    const char *set = client->config->options[MASTER_OPTION];
    return linebloom_redis_call(reply, sentinel, client,
                                WORDS("SENTINEL", "get-master-addr-by-name", set));
}

/* A sentinel gets the servers' password only if it has none of its own, and wants one. */
static bloom_status query_sentinel(redisReply **reply, node *sentinel, client_state *client) {
    char *const *options = client->config->options;
    bloom_status status = BLOOM_OK;
    if (!linebloom_redis_reuse_connection(sentinel)) {
        status = linebloom_redis_connect(sentinel, client);
        if (status != BLOOM_OK) return status;
        status = linebloom_redis_log_in_as(sentinel, client, options[SENTINEL_USER_OPTION],
                                           options[SENTINEL_PASSWORD_OPTION]);
    }
    if (status == BLOOM_OK) status = ask_for_master_address(reply, sentinel, client);
    if (status != BLOOM_OK || !is_error(*reply) || !starts_with((*reply)->str, "NOAUTH")) {
        return status;
    }
    freeReplyObject(*reply);
    *reply = NULL;
    status = linebloom_redis_log_in(sentinel, client);
    if (status == BLOOM_OK) status = ask_for_master_address(reply, sentinel, client);
    if (status == BLOOM_ERROR_CONNECTION || (status == BLOOM_OK && !is_error(*reply)))
        return status;
    return permanent(client, FAIL(BLOOM_ERROR_SERVER,
                                  "the sentinel %s said NOAUTH: give its password with "
                                  "sentinel_password= or in LINEBLOOM_REDIS_SENTINEL_PASSWORD",
                                  sentinel->label));
}

static bloom_status read_answer(cluster *nodes, const node *sentinel, const redisReply *reply,
                                node **named) {
    if (is_error(reply))
        return linebloom_redis_report_refusal(sentinel, &nodes->client, reply->str);
    const redisReply *host = element_of(reply, 0);
    const redisReply *digits = element_of(reply, 1);
    uint64_t port = 0;
    if (read_number(digits->str, digits->len, 10, &port)) {
        *named = linebloom_redis_named_node(nodes, sentinel, host->str, host->len, port);
    }
    if (*named != NULL) return BLOOM_OK;
    return permanent(&nodes->client,
                     FAIL(BLOOM_ERROR_SERVER, "the sentinel %s watches no master named %.200s",
                          sentinel->label, nodes->client.config->options[MASTER_OPTION]));
}

static bloom_status ask_sentinel(cluster *nodes, node *sentinel) {
    redisReply *reply = NULL;
    node *named = NULL;
    bloom_status status = query_sentinel(&reply, sentinel, &nodes->client);
    if (status == BLOOM_OK) status = read_answer(nodes, sentinel, reply, &named);
    freeReplyObject(reply);
    if (named == NULL) return status;

    nodes->other_master_named |= named != nodes->master;
    status = linebloom_redis_check_node(named, &nodes->client);
    if (status != BLOOM_OK) return status;
    if (named->is_replica) {
        return FAIL(BLOOM_ERROR_SERVER, "the sentinel %s names %s, which is a READONLY replica",
                    sentinel->label, named->label);
    }
    if (nodes->master != NULL && nodes->master != named) linebloom_redis_disconnect(nodes->master);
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
    if (nodes->last_failed != NULL) send_first_to_back(&nodes->sentinels);
    search so_far = {0};
    const node *start = nodes->sentinels;
    do {
        bloom_status status = ask_sentinel(nodes, nodes->sentinels);
        if (status == BLOOM_OK) return BLOOM_OK;
        note_search_failure(&so_far, &nodes->client, status);
        send_first_to_back(&nodes->sentinels);
    } while (nodes->sentinels != start && !is_late(&nodes->client));
    return report_search(&so_far, &nodes->client);
}

/* ---- The nodes of a cluster, and the master of a replica ---- */

static bloom_status ask_for_master(cluster *nodes, node *replica, node **master) {
    redisReply *role = NULL;
    bloom_status status = linebloom_redis_call(&role, replica, &nodes->client, WORDS("ROLE"));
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

/* Even a replica whose link is up lags, and would answer "absent" for the latest keys. */
static bloom_status follow_replica(cluster *nodes, node *replica) {
    node *at = replica;
    for (int links = 0; links < LONGEST_CHAIN && at->is_replica; links++) {
        bloom_status status = ask_for_master(nodes, at, &at);
        if (status != BLOOM_OK) return status;
        nodes->other_master_named |= at != nodes->master;
        if (linebloom_redis_check_node(at, &nodes->client) == BLOOM_OK) continue;
        kept_message reason = keep_message();
        nodes->client.is_permanent = false; /* the replica may yet be promoted */
        return FAIL(BLOOM_ERROR_SERVER,
                    "%s is a READONLY replica, and its master is out of reach (%.300s); %s",
                    replica->label, reason.text,
                    nodes->client.config->reads_replica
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

static bloom_status learn_from(cluster *nodes, node *source) {
    bloom_status status = linebloom_redis_check_node(source, &nodes->client);
    if (status != BLOOM_OK) return status;
    nodes->is_sharded |= source->in_cluster;
    if (nodes->is_sharded) return linebloom_redis_read_map(nodes, source);
    if (source->is_replica && !nodes->client.accepts_replica) {
        return follow_replica(nodes, source);
    }
    nodes->master = source;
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
    if (nodes->last_asked == NULL || nodes->last_asked == nodes->last_failed) {
        nodes->last_asked = next_listed(nodes, nodes->last_asked);
    }
    search so_far = {0};
    const node *start = nodes->last_asked;
    do {
        bloom_status status = learn_from(nodes, nodes->last_asked);
        if (status == BLOOM_OK) return BLOOM_OK;
        note_search_failure(&so_far, &nodes->client, status);
        nodes->last_asked = next_listed(nodes, nodes->last_asked);
    } while (nodes->last_asked != start && !is_late(&nodes->client));
    return report_search(&so_far, &nodes->client);
}

/* ---- When to ask ---- */

bloom_status linebloom_redis_find_masters(cluster *nodes) {
    bloom_status status = nodes->sentinels != NULL ? ask_sentinels(nodes) : ask_listed_nodes(nodes);
    nodes->stale = status != BLOOM_OK;
    nodes->last_failed = NULL;
    nodes->recheck_failed = false;
    bool is_indirect = !nodes->is_sharded && nodes->master != nodes->last_asked;
    nodes->recheck_ms = is_indirect ? now_ms() + TRUST_MS : 0;
    return status;
}

static bool is_due_for_recheck(const cluster *nodes) {
    return nodes->recheck_ms != 0 && now_ms() >= nodes->recheck_ms;
}

bool linebloom_redis_trusts_master(cluster *nodes) {
    return !nodes->stale && !is_due_for_recheck(nodes) &&
           linebloom_redis_reuse_connection(nodes->master);
}

/* Once all have been silent, a recheck ends at the first that is silent again. The next goes on
 * from there. */
static bloom_status recheck(cluster *nodes) {
    int64_t deadline_ms = nodes->client.deadline_ms;
    if (nodes->recheck_failed) nodes->client.deadline_ms = now_ms() + LEAST_WAIT_MS;
    nodes->other_master_named = false;
    bloom_status status = linebloom_redis_find_masters(nodes);
    nodes->client.deadline_ms = deadline_ms;
    return status;
}

bloom_status linebloom_redis_ensure_masters(cluster *nodes) {
    if (nodes->stale || (!nodes->is_sharded && !linebloom_redis_reuse_connection(nodes->master))) {
        return linebloom_redis_find_masters(nodes);
    }
    if (!is_due_for_recheck(nodes)) return BLOOM_OK;

    bloom_status status = recheck(nodes);
    if (status == BLOOM_OK || nodes->other_master_named || nodes->master->is_replica ||
        !linebloom_redis_reuse_connection(nodes->master)) {
        return status;
    }
    nodes->stale = false;
    nodes->recheck_failed = true;
    nodes->recheck_ms = now_ms() + TRUST_UNASKED_MS;
    start_clock(&nodes->client);
    return BLOOM_OK;
}
