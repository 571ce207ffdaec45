/* Readying a server for commands: connecting, logging in, and finding out what it is. */
#ifndef LINEBLOOM_REDIS_HANDSHAKE_H
#define LINEBLOOM_REDIS_HANDSHAKE_H

#include "node.h"

/* Each starts an exchange, on a new connection if need be. `check_node` also has the server show
 * that it is alive and state its role, as it does on every new connection. */
bloom_status linebloom_redis_ensure_connected(node *to, client_state *client);
bloom_status linebloom_redis_check_node(node *to, client_state *client);

/* The question of its role, as one command of an exchange, and the taking of its reply. That is an
 * error if the server may lack keys that its master has. */
void linebloom_redis_queue_role_check(node *to, const client_state *client);
bloom_status linebloom_redis_check_role(node *from, client_state *client);

/* AUTH is an exchange of its own, since commands sent behind one that failed would run as the
 * default user. A failure closes the connection. Either word may be NULL; with neither, nothing is
 * sent. */
bloom_status linebloom_redis_log_in_as(node *to, client_state *client, const char *user,
                                       const char *password);

/* With the credentials that the handle has for servers. */
bloom_status linebloom_redis_log_in(node *to, client_state *client);

#endif
