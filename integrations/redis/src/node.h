/* One server, and the exchange of commands with it. hiredis only parses: it would raise SIGPIPE,
 * waits on one server at a time, and before 1.0 has no TLS. */
#ifndef LINEBLOOM_REDIS_NODE_H
#define LINEBLOOM_REDIS_NODE_H

#include "buffer.h"
#include "reply.h"
#include "timeouts.h"
#include "tls.h"

/* How a server can be asked whether it is a master. */
typedef enum role_command { BY_HELLO, BY_ROLE, ROLE_UNKNOWN } role_command;

typedef struct node {
    struct node *next;
    endpoint server;
    char label[HOST_SIZE + 8]; /* HOST:PORT, for messages */

    /* The connection. */
    net_socket socket;
    tls_session *tls;
    redisReader *reader;
    unsigned connections; /* so far */
    int64_t last_read_ms;

    /* What it said of itself on that connection. */
    role_command question;
    bool is_proxy;
    bool is_replica;
    bool in_cluster;
    bool has_transactions;
    uint64_t run_id;    /* of the server's process, under replicas=; or 0 */
    bool needs_wakeups; /* see `wake_up` in node.c */

    /* What the address or the cluster's map says of it. */
    bool is_listed;
    size_t listed_replicas;

    /* One exchange. The caller fills `output`, and counts its commands in `awaited`. */
    buffer output;
    size_t awaited;
    size_t sent;
    buffer replies; /* of redisReply pointers */
    size_t taken;
    int64_t deadline_ms;
    int64_t wakeup_ms;
    /* If set, it sees each reply as it arrives. One for which it returns true is not kept. */
    bool (*use_reply)(void *context, const redisReply *reply);
    void *context;

    /* Whether the replies of that exchange can be relied on: see retry.c and replicas.c. */
    bool is_asked_role;
    bool is_unconfirmed;
    bool may_repeat; /* the writes among its unconfirmed replies */
    const struct request *waiting_request;
    bool needs_touch;
    unsigned redirected_touches;
    size_t needed_replicas;
} node;

/* NULL when out of memory. */
node *linebloom_redis_new_node(const endpoint *server);
void linebloom_redis_free_nodes(node *first);

/* A new connection, on which nothing has been said. */
bloom_status linebloom_redis_connect(node *to, client_state *client);
void linebloom_redis_disconnect(node *from);

/* Starts an exchange on the connection that it has, or returns false if that is no longer good. */
bool linebloom_redis_reuse_connection(node *to);

/* Adds a command, whose words end at a NULL, to the exchange. */
void linebloom_redis_queue_command(node *to, const char *const *words);

/* Sends what it can of the exchange so far, so that the server works while the rest is written. */
enum { FLUSH_EVERY = 200 /* commands */ };
void linebloom_redis_flush(node *to);

/* Writes to each of `count` nodes that awaits replies, and reads from all as they answer. One that
 * fails, or is silent for the time limit, is disconnected and keeps the replies it gave. */
void linebloom_redis_exchange(node *first, size_t count, int silence_ms);

/* The next reply, which the caller frees, or NULL if it never came. */
redisReply *linebloom_redis_take_reply(node *from);

/* Explains a reply that never came, and returns BLOOM_ERROR_CONNECTION. */
bloom_status linebloom_redis_report_loss(const node *from, client_state *client);

/* Explains an error reply, and returns BLOOM_ERROR_SERVER. */
bloom_status linebloom_redis_report_refusal(const node *from, client_state *client,
                                            const char *error);

/* A whole exchange of one command, on a node that is connected. The caller frees the reply. */
bloom_status linebloom_redis_call(redisReply **reply, node *to, client_state *client,
                                  const char *const *words);

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

#endif
