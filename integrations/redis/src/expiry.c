#include "expiry.h"

#include <stdio.h>

#include "error.h"
#include "handshake.h"

/* So near its end, nothing is gained by calling a filter damaged. */
enum { LAST_MOMENTS_MS = 5000 };

/* Unix time in milliseconds, or 0 if it will not say. */
static uint64_t read_clock(node *of, client_state *client) {
    redisReply *reply = NULL;
    if (of->is_proxy || linebloom_redis_ensure_connected(of, client) != BLOOM_OK ||
        linebloom_redis_call(&reply, of, client, WORDS("TIME")) != BLOOM_OK) {
        return 0;
    }
    const redisReply *digits = element_of(reply, 0);
    uint64_t seconds = 0;
    if (!read_number(digits->str, digits->len, 10, &seconds)) seconds = 0;
    freeReplyObject(reply);
    return seconds * 1000;
}

bool linebloom_redis_is_expiring(cluster *nodes, uint64_t expires_ms) {
    if (expires_ms == 0) return false;
    kept_message reason = keep_message();
    uint64_t latest_ms = 0;
    for (node *one = nodes->first; one != NULL; one = one->next) {
        uint64_t its_ms =
            linebloom_redis_is_master(nodes, one) ? read_clock(one, &nodes->client) : 0;
        if (its_ms > latest_ms) latest_ms = its_ms;
    }
    if (latest_ms == 0) latest_ms = (uint64_t)time(NULL) * 1000;
    restore_message(&reason);
    return latest_ms + LAST_MOMENTS_MS >= expires_ms;
}

static bool may_evict(const redisReply *info, uint64_t expires_ms) {
    const char *policy = info_field(info, "maxmemory_policy");
    /* Some hosted services have a limit, and do not show it. */
    bool has_limit = !starts_with(info_field(info, "maxmemory"), "0");
    return (starts_with(policy, "allkeys-") ||
            (starts_with(policy, "volatile-") && expires_ms != 0)) &&
           (has_limit || info_number(info, "evicted_keys") > 0);
}

/* Only the head's node is asked: the loss of a piece is noticed, but that of the head looks like a
 * name that was never used. */
void linebloom_redis_warn_of_eviction(pipeline *commands, uint64_t expires_ms) {
    const char *key = commands->config.head_key;
    node *holder = owner_of(&commands->nodes, linebloom_redis_slot(key, strlen(key)));
    client_state *client = &commands->nodes.client;
    redisReply *info = NULL;
    if (!holder->is_proxy && linebloom_redis_reuse_connection(holder) &&
        linebloom_redis_call(&info, holder, client, WORDS("INFO")) == BLOOM_OK &&
        may_evict(info, expires_ms)) {
        const char *policy = info_field(info, "maxmemory_policy");
        unsigned long long evicted = info_number(info, "evicted_keys");
        char so_far[64] = "";
        if (evicted > 0) {
            (void)snprintf(so_far, sizeof so_far, ", and has already evicted %llu keys", evicted);
        }
        linebloom_redis_set_error(
            "%s has maxmemory-policy %.*s%s. If it evicts this filter, one that "
            "is made in its place will have forgotten every key; set "
            "maxmemory-policy noeviction",
            holder->label, (int)strcspn(policy, "\r"), policy, so_far);
    } else {
        linebloom_redis_set_error("%s", "");
    }
    freeReplyObject(info);
}
