#include "expiry.h"

#include <stdio.h>

#include "error.h"
#include "greeting.h"
#include "sweep.h"

/* So near its end, nothing is gained by calling a filter damaged. */
enum { LAST_MOMENTS_MS = 5000 };

/* If a rival changed the expiry meanwhile, these commands may have landed after the rival's, so
 * they are sent again with the newer time. */
bloom_status linebloom_redis_spread_expiry(bloom_redis *filter, head stored) {
    pipeline *line = &filter->line;
    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        head applied = stored;
        revision live = {stored.live, count_pieces(filter->settings.plan.bits)};
        bloom_status status = linebloom_redis_expire_pieces(line, live, stored.expires_ms);
        if (status == BLOOM_OK) status = linebloom_redis_read_head(&stored, line, 0);
        /* Whoever made another revision live has seen to its expiry. */
        if (status != BLOOM_OK || stored.live != applied.live ||
            stored.expires_ms == applied.expires_ms) {
            return status;
        }
    }
    return linebloom_redis_report_rivals(filter);
}

/* Unix time in milliseconds, or 0 if it will not say. */
static uint64_t read_clock(node *of, dialer *way) {
    redisReply *reply = NULL;
    if (of->is_proxy || linebloom_redis_begin(of, way) != BLOOM_OK ||
        linebloom_redis_ask(&reply, of, way, WORDS("TIME")) != BLOOM_OK) {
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
        uint64_t its_ms = linebloom_redis_leads(nodes, one) ? read_clock(one, &nodes->way) : 0;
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
void linebloom_redis_warn_of_eviction(pipeline *line, uint64_t expires_ms) {
    const char *key = line->place.head_key;
    node *holder = owner_of(&line->nodes, linebloom_redis_slot(key, strlen(key)));
    dialer *way = &line->nodes.way;
    redisReply *info = NULL;
    if (!holder->is_proxy && linebloom_redis_resume(holder) &&
        linebloom_redis_ask(&info, holder, way, WORDS("INFO")) == BLOOM_OK &&
        may_evict(info, expires_ms)) {
        const char *policy = info_field(info, "maxmemory_policy");
        unsigned long long evicted = info_number(info, "evicted_keys");
        char so_far[64] = "";
        if (evicted > 0) {
            (void)snprintf(so_far, sizeof so_far, ", and has already evicted %llu keys", evicted);
        }
        linebloom_redis_explain(
            "%s has maxmemory-policy %.*s%s. If it evicts this filter, one that "
            "is made in its place will have forgotten every key; set "
            "maxmemory-policy noeviction",
            holder->label, (int)strcspn(policy, "\r"), policy, so_far);
    } else {
        linebloom_redis_explain("%s", "");
    }
    freeReplyObject(info);
}

bloom_status bloom_redis_expire(bloom_redis *filter, uint64_t milliseconds) {
    const uint64_t thousand_years = UINT64_C(1000) * 31557600 * 1000;
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    if (milliseconds > thousand_years) {
        return FAIL(BLOOM_ERROR_OPTIONS, "an expiry must be within a thousand years; 0 is never");
    }
    pipeline *line = &filter->line;
    line->whole_rule = PROMPT_REPLICAS;
    head stored;
    bloom_status status = linebloom_redis_prepare_to_write(filter);
    if (status == BLOOM_OK)
        status = linebloom_redis_set_expiry(&stored, line, filter->id, milliseconds);
    if (status == BLOOM_OK) status = linebloom_redis_recognize(filter, &stored);
    if (status == BLOOM_OK) status = linebloom_redis_spread_expiry(filter, stored);
    /* Once the head has expired, nothing lists what an interrupted call left. But while a replica
     * lags, a failover may yet need it. */
    if (status == BLOOM_OK && line->whole_rule == PROMPT_REPLICAS) {
        line->whole_rule = ALL_REPLICAS;
        status = linebloom_redis_sweep(line, stored);
    }
    if (status == BLOOM_OK) linebloom_redis_warn_of_eviction(line, stored.expires_ms);
    return status;
}

bloom_status bloom_redis_get_expiry(bloom_redis *filter, uint64_t *unix_ms) {
    if (filter == NULL || unix_ms == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    head stored;
    bloom_status status = linebloom_redis_catch_up(filter, &stored);
    if (status != BLOOM_OK) return status;
    *unix_ms = stored.expires_ms;
    linebloom_redis_warn_of_eviction(&filter->line, stored.expires_ms);
    return BLOOM_OK;
}
