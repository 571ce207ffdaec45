#include "relay.h"

#include <arpa/inet.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { LISTENER, CLIENT, SERVER, SOCKETS };

static int connect_to(int port) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)port),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int made = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    require(made >= 0 && connect(made, (struct sockaddr *)&address, sizeof address) == 0,
            "the relay cannot connect");
    return made;
}

static size_t count_allowed(const relay *self, const char *bytes, size_t size) {
    const char *text = self->text;
    if (text == NULL) return size;
    size_t at = 0;
    for (int left = self->count;; at++) {
        const char *found = memmem(bytes + at, size - at, text, strlen(text));
        if (found == NULL) return size;
        at = (size_t)(found - bytes);
        if (--left == 0) return at;
    }
}

static bool forward(relay *self, int from, int to) {
    char bytes[65536];
    ssize_t size = recv(from, bytes, sizeof bytes, 0);
    if (size <= 0) return false;
    size_t early = count_allowed(self, bytes, (size_t)size);
    size_t late = (size_t)size - early;
    if (send(to, bytes, early, MSG_NOSIGNAL) < 0) return false;
    self->is_holding = late > 0;
    while (late > 0 && self->text != NULL) pause_ms(1);
    return send(to, bytes + early, late, MSG_NOSIGNAL) >= 0;
}

static void disconnect(struct pollfd *sockets) {
    for (int i = CLIENT; i <= SERVER; i++) {
        if (sockets[i].fd >= 0) close(sockets[i].fd);
        sockets[i].fd = -1;
    }
}

static void *run_relay(void *context) {
    relay *self = context;
    struct pollfd sockets[] = {{self->listener, POLLIN, 0}, {-1, POLLIN, 0}, {-1, POLLIN, 0}};
    while (!self->should_stop) {
        if (poll(sockets, SOCKETS, 20) <= 0) continue;
        if (sockets[LISTENER].revents != 0) {
            disconnect(sockets);
            sockets[CLIENT].fd = accept4(self->listener, NULL, NULL, SOCK_CLOEXEC);
            sockets[SERVER].fd = connect_to(self->server_port);
            continue;
        }
        int from = sockets[CLIENT].revents != 0 ? CLIENT : SERVER;
        int to = from == CLIENT ? SERVER : CLIENT;
        if (!forward(self, sockets[from].fd, sockets[to].fd)) disconnect(sockets);
    }
    disconnect(sockets);
    return NULL;
}

void start_relay(relay *made, const server *to) {
    *made = (relay){.server_port = to->port};
    made->listener = hold_port(&made->port, true);
    require(pthread_create(&made->thread, NULL, run_relay, made) == 0, "cannot start the relay");
}

void hold_at(relay *through, const char *text, int count) {
    through->count = count;
    through->text = text;
}

void await_hold(const relay *through) {
    for (long long since = clock_ms(); !through->is_holding;) keep_waiting(since, "the relay");
}

void release(relay *through) {
    through->text = NULL;
}

void stop_relay(relay *old) {
    if (old->listener == 0) return;
    release(old);
    old->should_stop = true;
    pthread_join(old->thread, NULL);
    close(old->listener);
    old->listener = 0;
}
