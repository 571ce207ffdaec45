#include "server.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <ftw.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { SLOTS = 16384, PATIENCE_MS = 60000, PATH_SIZE = 300 };

void require(bool condition, const char *what) {
    if (condition) return;
    (void)fprintf(stderr, "test server: %s\n", what);
    abort();
}

void pause_ms(int milliseconds) {
    (void)poll(NULL, 0, milliseconds);
}

long long clock_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (long long)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void keep_waiting(long long since_ms, const char *what) {
    require(clock_ms() - since_ms < PATIENCE_MS, what);
    pause_ms(3);
}

int hold_port(int *port, bool listening) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int holder = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    require(bind(holder, (struct sockaddr *)&address, size) == 0 &&
                getsockname(holder, (struct sockaddr *)&address, &size) == 0 &&
                (!listening || listen(holder, 16) == 0),
            "no free port");
    *port = ntohs(address.sin_port);
    return holder;
}

static int free_port(void) {
    int port = 0;
    close(hold_port(&port, false));
    return port;
}

static FILE *open_in_folder(const server *owner, const char *name, const char *mode) {
    char path[PATH_SIZE];
    (void)snprintf(path, sizeof path, "%s/%s", owner->folder, name);
    FILE *file = fopen(path, mode);
    require(file != NULL, path);
    return file;
}

static void write_settings(const server *one) {
    FILE *file = open_in_folder(one, "settings", "w");
    if (one->is_proxy) {
        (void)fprintf(file, "pool:\n  listen: 127.0.0.1:%d\n  redis: true\n", one->port);
    } else {
        (void)fprintf(file, "bind 127.0.0.1\nport %d\n", one->port);
    }
    if (one->program == NULL) (void)fputs("save \"\"\nrepl-diskless-sync-delay 0\n", file);
    if (one->bus_port != 0) {
        (void)fprintf(file, "cluster-enabled yes\ncluster-port %d\n", one->bus_port);
    }
    if (one->tls_port != 0) (void)fprintf(file, "tls-port %d\n", one->tls_port);
    (void)fprintf(file, "%s\n", one->settings);
    require(fclose(file) == 0, "cannot write the settings");
}

static bool says_ready(const server *one, const char *log) {
    if (one->is_proxy) return strstr(log, "run, rabbit run") != NULL;
    return strstr(log, "Ready to accept") != NULL || strstr(log, "Loading RDB") != NULL ||
           strstr(log, "+monitor master") != NULL;
}

/* The Redis that the build found, unless the environment names another. */
static const char *find_program(const server *one, char path[PATH_SIZE]) {
    const char *folder = getenv("TEST_REDIS_FOLDER");
    if (folder == NULL || one->is_proxy) return one->program != NULL ? one->program : REDIS_SERVER;
    (void)snprintf(path, PATH_SIZE, "%s/redis-%s", folder,
                   one->program != NULL ? "sentinel" : "server");
    return path;
}

/* Goes by the log, since the port may have gone to someone else, who is then left alone. */
static bool launch(server *one, char *log, size_t log_size) {
    write_settings(one);
    FILE *output = open_in_folder(one, "log", "w+");
    pid_t parent = getpid();
    char path[PATH_SIZE];
    const char *program = find_program(one, path);
    char stats_port[16];
    (void)snprintf(stats_port, sizeof stats_port, "%d", free_port());
    one->process = fork();
    require(one->process >= 0, "cannot fork");
    if (one->process == 0) {
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent &&
            chdir(one->folder) == 0 && dup2(fileno(output), STDOUT_FILENO) >= 0 &&
            dup2(fileno(output), STDERR_FILENO) >= 0) {
            if (one->is_proxy) {
                execl(program, program, "--conf-file=settings", "--verbose=6", "--output=log",
                      "--stats-addr=127.0.0.1", "--stats-port", stats_port, (char *)NULL);
            } else {
                execl(program, program, "./settings", (char *)NULL);
            }
        }
        _exit(127);
    }
    bool listening = false;
    for (int waited = 0; !listening && one->process != 0; waited += 2) {
        require(waited < PATIENCE_MS, log);
        pause_ms(2);
        if (waitpid(one->process, NULL, WNOHANG) != 0) one->process = 0;
        ssize_t size = pread(fileno(output), log, log_size - 1, 0);
        log[size > 0 ? size : 0] = '\0';
        listening = says_ready(one, log);
    }
    (void)fclose(output);
    return one->process != 0;
}

static void keep_launching(server *one, bool new_ports, bool clustered) {
    char log[8192] = "";
    for (int tries = 0;; tries++) {
        if (new_ports) one->port = free_port();
        if (new_ports && clustered) one->bus_port = free_port();
        if (new_ports && strstr(one->settings, "tls-cert-file")) one->tls_port = free_port();
        if (launch(one, log, sizeof log)) return;
        require(tries < 20, log);
        pause_ms(50);
    }
}

void make_folder(char path[256]) {
    const char *scratch = getenv("TMPDIR");
    (void)snprintf(path, 256, "%s/linebloom-redis-XXXXXX", scratch != NULL ? scratch : "/tmp");
    require(mkdtemp(path) != NULL, "cannot make a folder");
}

static void start(server *made, server wanted, bool clustered) {
    *made = wanted;
    make_folder(made->folder);
    keep_launching(made, true, clustered);
}

void start_server(server *made, const char *settings) {
    start(made, (server){.settings = settings}, false);
}

void start_node(server *made, const char *settings) {
    start(made, (server){.settings = settings}, true);
}

void start_sentinel(server *made, const char *program, const char *settings) {
    start(made, (server){.program = program, .settings = settings}, false);
}

void start_proxy(server *made, const char *program, const char *settings) {
    start(made, (server){.program = program, .is_proxy = true, .settings = settings}, false);
}

void restart_server(server *killed) {
    keep_launching(killed, false, false);
}

void kill_server(server *running) {
    if (running->admin != NULL) redisFree(running->admin);
    running->admin = NULL;
    if (running->process == 0) return;
    kill(running->process, SIGKILL);
    waitpid(running->process, NULL, 0);
    running->process = 0;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

void remove_folder(const char *path) {
    if (*path != '\0') nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void stop_server(server *old) {
    kill_server(old);
    remove_folder(old->folder);
    *old = (server){0};
}

static redisReply *ask_with(server *to, const char *format, va_list arguments) {
    if (to->admin == NULL) {
        to->admin = redisConnect("127.0.0.1", to->port);
        require(to->admin != NULL && to->admin->err == 0, "cannot connect");
        (void)fcntl(to->admin->fd, F_SETFD, FD_CLOEXEC);
    }
    va_list again;
    va_copy(again, arguments);
    redisReply *reply = redisvCommand(to->admin, format, arguments);
    if (reply == NULL) { /* a sentinel drops all clients of a server whose role it changes */
        require(redisReconnect(to->admin) == REDIS_OK, format);
        (void)fcntl(to->admin->fd, F_SETFD, FD_CLOEXEC);
        reply = redisvCommand(to->admin, format, again);
    }
    va_end(again);
    require(reply != NULL, format);
    require(reply->type != REDIS_REPLY_ERROR, reply->str);
    return reply;
}

redisReply *ask(server *to, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    redisReply *reply = ask_with(to, format, arguments);
    va_end(arguments);
    return reply;
}

long long ask_number(server *to, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    redisReply *reply = ask_with(to, format, arguments);
    va_end(arguments);
    require(reply->type == REDIS_REPLY_INTEGER, format);
    long long number = reply->integer;
    freeReplyObject(reply);
    return number;
}

/* -1 if the label is not there. */
static long long find_figure(server *from, const char *command, const char *label) {
    redisReply *reply = ask(from, command);
    const char *found = strstr(reply->str, label);
    long long figure = found != NULL ? strtoll(found + strlen(label), NULL, 10) : -1;
    freeReplyObject(reply);
    return figure;
}

long long read_figure(server *from, const char *command, const char *label) {
    long long figure = find_figure(from, command, label);
    return figure > 0 ? figure : 0;
}

void await_figure(server *from, const char *command, const char *label, long long least) {
    long long since = clock_ms();
    while (find_figure(from, command, label) < least) keep_waiting(since, label);
}

void await_text(server *from, const char *command, const char *text) {
    await_figure(from, command, text, 0);
}

void introduce(server *one, server *other) {
    int port = other->tls_port != 0 ? other->tls_port : other->port;
    tell(one, "CLUSTER MEET 127.0.0.1 %d %d", port, other->bus_port);
}

static int share_of_slots(int count) {
    return (SLOTS + count - 1) / count;
}

int node_of_slot(int slot, int count) {
    return slot / share_of_slots(count);
}

void start_cluster(server *nodes, int count, const char *settings) {
    for (int i = 0; i < count; i++) {
        int end = i + 1 < count ? (i + 1) * share_of_slots(count) : SLOTS;
        start_node(&nodes[i], settings);
        tell(&nodes[i], "CLUSTER ADDSLOTSRANGE %d %d", i * share_of_slots(count), end - 1);
        tell(&nodes[i], "CLUSTER SET-CONFIG-EPOCH %d", i + 1);
        for (int other = 0; other < i; other++) introduce(&nodes[i], &nodes[other]);
    }
    for (int i = 0; i < count; i++) await_text(&nodes[i], "CLUSTER INFO", "cluster_state:ok");
}
