/* Real redis-server processes on free loopback ports. They die with the thread that started them,
 * however it ends. Any failure here ends the program. */
#ifndef LINEBLOOM_TESTS_REDIS_SERVER_H
#define LINEBLOOM_TESTS_REDIS_SERVER_H

#include <stdbool.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#include <hiredis/hiredis.h>

typedef struct server {
    pid_t process; /* 0 while it is down */
    int port;
    int bus_port; /* 0 unless it is a cluster node */
    const char *settings;
    char folder[256];
    redisContext *admin;
} server;

/* `settings` are lines of redis.conf, and must outlive the server. */
void start_server(server *made, const char *settings);
void start_node(server *made);

/* `count` nodes with equal shares of the slots. */
void start_cluster(server *nodes, int count);
void introduce(server *one, server *other);
int node_of_slot(int slot, int count);

/* As by a crash. Its files stay, and it comes back on the same port. */
void kill_server(server *running);
void restart_server(server *killed);

/* Also deletes its files. A server that is all zeros is allowed. */
void stop_server(server *old);

/* Commands in the format of redisCommand. An error reply ends the program. */
redisReply *ask(server *to, const char *format, ...);
long long ask_number(server *to, const char *format, ...);
#define tell(...) freeReplyObject(ask(__VA_ARGS__))

/* The number after `label` in the text that `command` gives, or 0. */
long long read_figure(server *from, const char *command, const char *label);

/* Each waits for up to a minute. */
void await_text(server *from, const char *command, const char *text);
void await_figure(server *from, const char *command, const char *label, long long least);

void pause_ms(int milliseconds);

#ifdef __cplusplus
}
#endif

#endif
