/* AUTH, on a new connection. It is an exchange of its own, since commands sent behind one that
 * failed would run as the default user. After a failure the node is hung up on. */
#ifndef LINEBLOOM_REDIS_LOGIN_H
#define LINEBLOOM_REDIS_LOGIN_H

#include "node.h"

/* Either may be NULL. With neither, nothing is sent. */
bloom_status linebloom_redis_log_in_as(node *to, dialer *way, const char *user,
                                       const char *password);

/* With the credentials that the handle has for servers. */
bloom_status linebloom_redis_log_in(node *to, dialer *way);

#endif
