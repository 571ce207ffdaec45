/* A socket that never blocks, raises no SIGPIPE, and belongs to the process that opened it. */
#ifndef LINEBLOOM_REDIS_SOCKET_H
#define LINEBLOOM_REDIS_SOCKET_H

#include <sys/types.h>

#include "address.h"

typedef struct net_socket {
    bool is_open;
    int fd;
    pid_t process;
    unsigned forks;
    dev_t device;
    ino_t inode;

    /* Why it last failed. */
    bool timed_out;
    bool is_permanent; /* another try would fail in the same way */
    char error[400];
} net_socket;

/* Each gives false after a failure, or once the limit has passed. */
bool linebloom_redis_open_socket(net_socket *made, const endpoint *server, int64_t limit_ms);
bool linebloom_redis_await_socket(net_socket *open, short events, int64_t limit_ms);

/* False in a child of the process that opened it, which may only close it. */
bool linebloom_redis_owns_socket(const net_socket *open);

/* `abruptly` drops whatever has not left this machine, so that it cannot arrive much later. */
void linebloom_redis_close_socket(net_socket *old, bool abruptly);

/* Each gives the number of bytes, 0 if it would have to wait, or -1 after a failure. */
ssize_t linebloom_redis_write_socket(net_socket *to, const void *bytes, size_t size);
ssize_t linebloom_redis_read_socket(net_socket *from, void *bytes, size_t size);

/* Keeps the first reason, which caused any others. */
void linebloom_redis_set_socket_error(net_socket *failed, const char *why);

#endif
