#include "cluster.h"

#include "error.h"

bloom_status linebloom_redis_start_cluster(cluster *nodes, const client_config *config) {
    nodes->client.config = config;
    nodes->client.accepts_replica = config->reads_replica;
    nodes->stale = true;
    node **link = config->has_sentinels ? &nodes->sentinels : &nodes->first;
    for (size_t i = 0; i < config->host_count; i++, link = &(*link)->next) {
        *link = linebloom_redis_new_node(&config->hosts[i]);
        if (*link == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
        (*link)->is_listed = true;
        nodes->count += !config->has_sentinels;
    }
    return config->has_tls ? linebloom_redis_new_tls(&nodes->client.tls, config) : BLOOM_OK;
}

void linebloom_redis_free_cluster(cluster *nodes) {
    linebloom_redis_free_nodes(nodes->first);
    linebloom_redis_free_nodes(nodes->sentinels);
    linebloom_redis_free_tls(nodes->client.tls);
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

bool linebloom_redis_is_master(const cluster *nodes, const node *one) {
    for (unsigned slot = 0; slot < SLOTS; slot++) {
        if (owner_of(nodes, (uint16_t)slot) == one) return true;
    }
    return false;
}

/* An empty host is that of the node that spoke. */
node *linebloom_redis_named_node(cluster *nodes, const node *source, const char *host,
                                 size_t length, uint64_t port) {
    if (length >= HOST_SIZE || port == 0 || port > UINT16_MAX) return NULL;
    endpoint server = source->server.port != 0 ? source->server : (endpoint){"localhost", 0};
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
    node *named =
        linebloom_redis_named_node(nodes, from, space + 1, (size_t)(colon - space - 1), port);
    if (named != NULL) nodes->is_sharded = named->is_listed = true;
    return named;
}

/* [first slot, last slot, [host, port, ...], replicas...]. A wrong owner costs only a
 * redirection. */
static void read_range(cluster *nodes, const node *source, const redisReply *range) {
    for (size_t i = 2; i < range->elements; i++) {
        const redisReply *host = element_of(range->element[i], 0);
        uint64_t port = (uint64_t)element_of(range->element[i], 1)->integer;
        node *found = linebloom_redis_named_node(nodes, source, host->str, host->len, port);
        if (found == NULL) continue;
        /* Replicas are listed too, as someone to ask when the master has gone. */
        found->is_listed = true;
        if (i > 2) continue;
        found->listed_replicas = range->elements - 3;
        uint64_t last = (uint64_t)range->element[1]->integer;
        for (uint64_t slot = (uint64_t)range->element[0]->integer; slot <= last && slot < SLOTS;) {
            nodes->owners[slot++] = found;
        }
    }
}

static void replace_map(cluster *nodes, const node *source, const redisReply *map) {
    memset(nodes->owners, 0, sizeof nodes->owners);
    size_t index = 0;
    for (node *one = nodes->first; one != NULL; one = one->next) {
        one->is_listed = index++ < nodes->client.config->host_count || one == source;
        one->listed_replicas = 0;
    }
    for (size_t i = 0; i < map->elements; i++) read_range(nodes, source, map->element[i]);
    for (node *one = nodes->first; one != NULL; one = one->next) {
        if (!one->is_listed) linebloom_redis_disconnect(one);
    }
}

bloom_status linebloom_redis_read_map(cluster *nodes, node *source) {
    redisReply *map = NULL;
    bloom_status status =
        linebloom_redis_call(&map, source, &nodes->client, WORDS("CLUSTER", "SLOTS"));
    if (status != BLOOM_OK) return status;
    if (map->elements > 0) {
        replace_map(nodes, source, map);
    } else if (!is_error(map)) {
        status = FAIL(BLOOM_ERROR_SERVER,
                      "CLUSTERDOWN: %s knows of no slots; it has left its cluster, or has yet to "
                      "join one",
                      source->label);
    } else if (is_transient(map->str)) {
        status = linebloom_redis_report_refusal(source, &nodes->client, map->str);
    } else {
        for (size_t slot = 0; slot < SLOTS; slot++) {
            if (nodes->owners[slot] == nodes->last_failed) nodes->owners[slot] = NULL;
        }
    }
    freeReplyObject(map);
    if (status == BLOOM_OK) nodes->master = source;
    return status;
}
