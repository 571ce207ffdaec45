/* Real redis-server processes on free loopback ports. They die with the thread that started them,
 * however it ends. Any failure here ends the program.
 *
 * To test another Redis or Valkey, set TEST_REDIS_FOLDER to the absolute path of the folder that
 * holds its redis-server and redis-sentinel. */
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
    int bus_port;        /* 0 unless it is a cluster node */
    int tls_port;        /* 0 unless the settings name a certificate */
    const char *program; /* NULL for redis-server */
    bool is_proxy;
    const char *settings;
    char folder[256];
    redisContext *admin;
} server;

/* `settings` are lines of redis.conf, and must outlive the server. */
void start_server(server *made, const char *settings);
void start_node(server *made, const char *settings);

/* `program` is redis-sentinel. */
void start_sentinel(server *made, const char *program, const char *settings);

/* `program` is nutcracker, and `settings` are the lines of its pool. */
void start_proxy(server *made, const char *program, const char *settings);

/* `count` nodes with equal shares of the slots. */
void start_cluster(server *nodes, int count, const char *settings);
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
long long clock_ms(void);

/* For each turn of a loop that waits for `what`: pauses, or ends the program after a minute. */
void keep_waiting(long long since_ms, const char *what);
void require(bool condition, const char *what);

/* A new folder, and the deleting of it with all that it holds. */
void make_folder(char path[256]);
void remove_folder(const char *path);

/* A loopback socket that listens, or else refuses connections and keeps the port from others. */
int hold_port(int *port, bool listening);

#ifdef __cplusplus
}
#endif

#endif
