/* Readying a server for commands: connecting, logging in, and finding out what it is. */
#ifndef LINEBLOOM_REDIS_GREETING_H
#define LINEBLOOM_REDIS_GREETING_H

#include "node.h"

/* Each starts an exchange, on a new connection if need be. `visit` also has the server show that
 * it is alive and state its role, as it does on every new connection. */
bloom_status linebloom_redis_begin(node *to, dialer *way);
bloom_status linebloom_redis_visit(node *to, dialer *way);

/* The question of its role, as one command of an exchange, and the taking of its reply. That is an
 * error if the server may lack keys that its master has. */
void linebloom_redis_ask_role(node *to, const dialer *way);
bloom_status linebloom_redis_check_role(node *from, dialer *way);

#endif
