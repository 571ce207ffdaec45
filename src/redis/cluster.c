#include "cluster.h"

#include "clock.h"
#include "error.h"

bloom_status linebloom_redis_start_cluster(cluster *nodes, const endpoint *server,
                                           const access_rules *access) {
    nodes->access = access;
    nodes->first = linebloom_redis_new_node(server);
    if (nodes->first == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    nodes->count = 1;
    nodes->stale = true;
    return BLOOM_OK;
}

void linebloom_redis_free_cluster(cluster *nodes) {
    while (nodes->first != NULL) {
        node *old = nodes->first;
        nodes->first = old->next;
        linebloom_redis_free_node(old);
    }
}

/* CRC-16/XMODEM, a byte at a time. */
uint16_t linebloom_redis_slot(const char *key, size_t length) {
    unsigned crc = 0;
    for (size_t i = 0; i < length; i++) {
        unsigned top = (crc >> 8 ^ (unsigned char)key[i]) & 0xff;
        top ^= top >> 4;
        crc = crc << 8 ^ top << 12 ^ top << 5 ^ top;
    }
    return (uint16_t)(crc % SLOTS);
}

/* Adds the node if it is new. An empty host is that of the node that spoke. */
static node *find_node(cluster *nodes, const node *speaker, const char *host, size_t length,
                       uint64_t port) {
    if (length >= HOST_SIZE || port == 0 || port > UINT16_MAX) return NULL;
    endpoint server = speaker->server;
    server.port = (uint16_t)port;
    if (length > 0) {
        memcpy(server.host, host, length);
        server.host[length] = '\0';
    }
    node **link = &nodes->first;
    for (; *link != NULL; link = &(*link)->next) {
        const endpoint *known = &(*link)->server;
        if (known->port == port && strcmp(known->host, server.host) == 0) return *link;
    }
    *link = linebloom_redis_new_node(&server);
    nodes->count += *link != NULL;
    return *link;
}

/* "MOVED 3999 HOST:PORT", where an IPv6 host has no brackets. */
node *linebloom_redis_redirection(cluster *nodes, const node *from, const char *error) {
    const char *space = strrchr(error, ' ');
    const char *colon = space != NULL ? strrchr(space, ':') : NULL;
    uint64_t port = 0;
    if (colon == NULL || !read_number(colon + 1, strlen(colon + 1), 10, &port)) return NULL;
    return find_node(nodes, from, space + 1, (size_t)(colon - space - 1), port);
}

/* [first slot, last slot, [host, port, ...], replicas...]. A field of another type reads as zero
 * or as empty, and a wrong owner costs only a redirection. */
static void read_range(cluster *nodes, const node *speaker, const redisReply *range) {
    for (size_t i = 2; i < range->elements; i++) {
        const redisReply *server = range->element[i];
        if (server->elements < 2) return;
        const redisReply *host = server->element[0];
        /* Replicas are noted too, as someone to ask when the master has gone. */
        node *found =
            find_node(nodes, speaker, host->str, host->len, (uint64_t)server->element[1]->integer);
        if (i > 2) continue;
        uint64_t last = (uint64_t)range->element[1]->integer;
        for (uint64_t slot = (uint64_t)range->element[0]->integer; slot <= last && slot < SLOTS;) {
            nodes->owners[slot++] = found;
        }
    }
}

static bloom_status ask_for_map(cluster *nodes, node *speaker) {
    static const char *const words[] = {"CLUSTER", "SLOTS"};
    redisReply *map = NULL;
    bloom_status status = linebloom_redis_begin(speaker, nodes->access);
    if (status == BLOOM_OK) {
        status = linebloom_redis_ask(&map, speaker, words, 2, nodes->access->timeout_ms);
    }
    if (status != BLOOM_OK) return status;
    for (size_t slot = 0; map->elements == 0 && nodes->suspect != NULL && slot < SLOTS; slot++) {
        if (owner_of(nodes, (uint16_t)slot) == nodes->suspect) nodes->owners[slot] = speaker;
    }
    for (size_t i = 0; i < map->elements; i++) read_range(nodes, speaker, map->element[i]);
    freeReplyObject(map);
    return BLOOM_OK;
}

bloom_status linebloom_redis_map_cluster(cluster *nodes) {
    int64_t deadline = now_ms() + nodes->access->timeout_ms;
    bloom_status status = BLOOM_OK;
    for (size_t asked = 0; asked < nodes->count; asked++) {
        /* Starting after the suspect, so that silent nodes cannot use up every call's time. */
        node *speaker = nodes->suspect != NULL ? nodes->suspect->next : NULL;
        if (speaker == NULL) speaker = nodes->first;
        status = ask_for_map(nodes, speaker);
        nodes->suspect = status == BLOOM_OK ? NULL : speaker;
        if (status == BLOOM_OK || now_ms() >= deadline) break;
    }
    nodes->stale = status != BLOOM_OK;
    return status;
}
