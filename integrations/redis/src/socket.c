#include "socket.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "buffer.h"
#include "timeouts.h"

/* Where these are missing, `configure` does their work. */
#ifndef MSG_NOSIGNAL
#define MSG_NOSIGNAL 0
#endif
#ifndef SOCK_CLOEXEC
#define SOCK_CLOEXEC 0
#endif

/* A process id can come round again, and not every way to fork runs the handlers. So both count. */
static unsigned forks;

static void count_fork(void) {
    forks++;
}

static void watch_for_forks(void) {
    (void)pthread_atfork(NULL, NULL, count_fork);
}

bool linebloom_redis_owns_socket(const net_socket *open) {
    return open->forks == forks && open->process == getpid();
}

void linebloom_redis_set_socket_error(net_socket *failed, const char *why) {
    if (failed->error[0] != '\0') return;
    (void)snprintf(failed->error, sizeof failed->error, "%s", why);
}

static bool fail_with_errno(net_socket *failed) {
    linebloom_redis_set_socket_error(failed, strerror(errno));
    return false;
}

/* A daemon closes all that it inherits, and the number may since have gone to another file. */
static bool is_same_socket(const net_socket *inherited) {
    struct stat facts;
    return fstat(inherited->fd, &facts) == 0 && S_ISSOCK(facts.st_mode) &&
           facts.st_dev == inherited->device && facts.st_ino == inherited->inode;
}

void linebloom_redis_close_socket(net_socket *old, bool abruptly) {
    if (!old->is_open) return;
    old->is_open = false;
    if (!linebloom_redis_owns_socket(old)) {
        if (!is_same_socket(old)) return;
    } else if (abruptly) {
        (void)setsockopt(old->fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0},
                         sizeof(struct linger));
    }
    (void)close(old->fd);
}

bool linebloom_redis_await_socket(net_socket *open, short events, int64_t limit_ms) {
    for (;;) {
        int64_t left = limit_ms - now_ms();
        struct pollfd watched = {open->fd, events, 0};
        if (poll(&watched, 1, left < 0 ? 0 : left > INT_MAX ? INT_MAX : (int)left) > 0) return true;
        open->timed_out = left <= 0;
        if (open->timed_out) return false;
    }
}

static void set_option(int fd, int level, int name, int value) {
    (void)setsockopt(fd, level, name, &value, sizeof value);
}

static bool configure(net_socket *made, int family) {
    struct stat facts;
    if (fcntl(made->fd, F_SETFD, FD_CLOEXEC) != 0 || fcntl(made->fd, F_SETFL, O_NONBLOCK) != 0 ||
        fstat(made->fd, &facts) != 0) {
        return fail_with_errno(made);
    }
    made->device = facts.st_dev;
    made->inode = facts.st_ino;
#ifdef SO_NOSIGPIPE
    set_option(made->fd, SOL_SOCKET, SO_NOSIGPIPE, 1);
#endif
    if (family == AF_UNIX) return true;
    set_option(made->fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(made->fd, SOL_SOCKET, SO_KEEPALIVE, 1);
#ifdef TCP_KEEPIDLE
    set_option(made->fd, IPPROTO_TCP, TCP_KEEPIDLE, 15); /* sooner than a NAT forgets */
#endif
    return true;
}

static bool await_connect(net_socket *made, const struct sockaddr *address, socklen_t size,
                          int64_t limit_ms) {
    if (connect(made->fd, address, size) == 0) return true;
    if (errno != EINPROGRESS && errno != EINTR) return fail_with_errno(made);
    if (!linebloom_redis_await_socket(made, POLLOUT, limit_ms)) return false;
    int error = 0;
    socklen_t length = sizeof error;
    if (getsockopt(made->fd, SOL_SOCKET, SO_ERROR, &error, &length) == 0) errno = error;
    return errno == 0 || fail_with_errno(made);
}

static bool connect_address(net_socket *made, const struct sockaddr *address, socklen_t size,
                            int64_t limit_ms) {
    made->fd = socket(address->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (made->fd < 0) return fail_with_errno(made);
    made->is_open =
        configure(made, address->sa_family) && await_connect(made, address, size, limit_ms);
    if (!made->is_open) (void)close(made->fd);
    return made->is_open;
}

/* Tries each of the host's addresses, IPv4 first, for its share of the time. */
static void connect_host(net_socket *made, const endpoint *server, int64_t limit_ms) {
    char port[DECIMAL_SIZE];
    write_decimal(port, server->port);
    struct addrinfo *list = NULL;
    int64_t allowed_ms = limit_ms - now_ms();
    int error =
        getaddrinfo(server->host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &list);
    if (error != 0) {
        linebloom_redis_set_socket_error(made, error == EAI_SYSTEM ? strerror(errno)
                                                                   : gai_strerror(error));
        return;
    }
    int count = 0;
    for (const struct addrinfo *one = list; one != NULL; one = one->ai_next) count++;
    for (int pass = 0; pass < 2; pass++) {
        for (const struct addrinfo *one = list; one && !made->is_open; one = one->ai_next) {
            if ((one->ai_family == AF_INET) != (pass == 0)) continue;
            connect_address(made, one->ai_addr, one->ai_addrlen, now_ms() + allowed_ms / count);
        }
    }
    freeaddrinfo(list);
}

bool linebloom_redis_open_socket(net_socket *made, const endpoint *server, int64_t limit_ms) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, watch_for_forks);
    *made = (net_socket){.process = getpid(), .forks = forks};
    if (server->port != 0) {
        connect_host(made, server, limit_ms);
    } else {
        struct sockaddr_un address = {.sun_family = AF_UNIX};
        memcpy(address.sun_path, server->host, sizeof address.sun_path - 1);
        connect_address(made, (const struct sockaddr *)&address, sizeof address, limit_ms);
        made->is_permanent = !made->is_open && errno == EACCES;
    }
    if (made->is_open) made->error[0] = '\0';
    return made->is_open;
}

static ssize_t count_or_error(net_socket *used, ssize_t moved) {
    if (moved >= 0) return moved;
    if (errno == EAGAIN || errno == EINTR) return 0;
    fail_with_errno(used);
    return -1;
}

ssize_t linebloom_redis_write_socket(net_socket *to, const void *bytes, size_t size) {
    return count_or_error(to, send(to->fd, bytes, size, MSG_NOSIGNAL));
}

ssize_t linebloom_redis_read_socket(net_socket *from, void *bytes, size_t size) {
    ssize_t moved = recv(from->fd, bytes, size, 0);
    if (moved != 0) return count_or_error(from, moved);
    linebloom_redis_set_socket_error(from, "the server closed the connection");
    return -1;
}
