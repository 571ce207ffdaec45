#include "sentinel.h"

#include "greeting.h"
#include "login.h"
#include "search.h"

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

bloom_status linebloom_redis_ask_sentinels(cluster *nodes) {
    /* A sentinel that is cut off with the old master would go on naming it. */
    if (nodes->suspect != NULL) send_first_to_back(&nodes->sentinels);
    search so_far = {0};
    const node *start = nodes->sentinels;
    do {
        bloom_status status = ask_sentinel(nodes, nodes->sentinels);
        if (status == BLOOM_OK) return BLOOM_OK;
        note_failure(&so_far, &nodes->way, status);
        send_first_to_back(&nodes->sentinels);
    } while (nodes->sentinels != start && !is_late(&nodes->way));
    return report_search(&so_far, &nodes->way);
}
