#include "masters.h"

#include "greeting.h"
#include "search.h"
#include "sentinel.h"

/* A master that has been replaced may not know for seconds, so another server's word on who is
 * master is good only for a moment. While no one can be asked, the master is left to work. */
enum { TRUST_MS = 100, TRUST_UNASKED_MS = 5000, LONGEST_CHAIN = 8 };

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
        note_failure(&so_far, &nodes->way, status);
        nodes->informant = next_listed(nodes, nodes->informant);
    } while (nodes->informant != start && !is_late(&nodes->way));
    return report_search(&so_far, &nodes->way);
}

bloom_status linebloom_redis_find_masters(cluster *nodes) {
    bloom_status status =
        nodes->sentinels != NULL ? linebloom_redis_ask_sentinels(nodes) : ask_listed_nodes(nodes);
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
