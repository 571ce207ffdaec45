/* TLS over a socket, through OpenSSL. */
#ifndef LINEBLOOM_REDIS_TLS_H
#define LINEBLOOM_REDIS_TLS_H

#include "socket.h"

/* The roots and the client's certificate, which all of a handle's connections share. */
typedef struct tls_context tls_context;
typedef struct ssl_st tls_session;

/* Keeps the pointer to `config`. Free the context even after a failure, and after its sessions. */
bloom_status linebloom_redis_new_tls(tls_context **made, const client_config *config);
void linebloom_redis_free_tls(tls_context *old);

/* Reads the certificates again if their files have changed, shakes hands, and checks the server's.
 * NULL after a failure, which the socket explains. */
tls_session *linebloom_redis_start_tls(tls_context *context, net_socket *over,
                                       const endpoint *server, int64_t limit_ms);

/* Comes before the socket is closed. It sends close_notify, unless the socket is to be closed
 * `abruptly` or is a child's copy of its parent's. NULL is allowed. */
void linebloom_redis_end_tls(tls_session *old, bool abruptly);

/* As in socket.h. Bytes may be waiting to be read though the socket has none. */
ssize_t linebloom_redis_write_tls(tls_session *to, const void *bytes, size_t size);
ssize_t linebloom_redis_read_tls(tls_session *from, void *bytes, size_t size);

#endif
