/* The connection to one server. hiredis connects and parses. The socket is driven here, since
 * hiredis would raise SIGPIPE, and waits on one server at a time. */
#ifndef LINEBLOOM_REDIS_NODE_H
#define LINEBLOOM_REDIS_NODE_H

#include <hiredis/hiredis.h>

#include "address.h"
#include "buffer.h"

typedef struct node {
    struct node *next;
    endpoint server;
    char label[HOST_SIZE + 8]; /* HOST:PORT, for messages */
    redisContext *connection;  /* or NULL */

    /* One exchange. The caller fills `output`, and counts its commands in `awaited`. */
    buffer output;
    size_t awaited;
    size_t sent;
    buffer replies; /* of redisReply pointers */
    size_t taken;
    int64_t deadline_ms;
    bool timed_out;
    char trouble[160]; /* why replies are missing */
} node;

/* NULL when out of memory. */
node *linebloom_redis_new_node(const endpoint *server);
void linebloom_redis_free_node(node *old);

/* Starts an exchange: connects and logs in, unless the connection is still good. */
bloom_status linebloom_redis_begin(node *to, const access_rules *access);
void linebloom_redis_hang_up(node *from);

/* Writes to each of `count` nodes that awaits replies, and then reads from all as they answer. One
 * that fails, or is silent for the time limit, is hung up on and keeps the replies it gave. */
void linebloom_redis_exchange(node *first, size_t count, int timeout_ms);

/* The next reply, which the caller frees, or NULL if it never came. */
redisReply *linebloom_redis_take_reply(node *from);

/* Explains a reply that never came, and returns BLOOM_ERROR_CONNECTION. */
bloom_status linebloom_redis_report_loss(const node *from);

/* A whole exchange of one command, on a node that has begun. */
bloom_status linebloom_redis_ask(redisReply **reply, node *to, const char *const *words,
                                 size_t count, int timeout_ms);

#endif
