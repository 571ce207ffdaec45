#include "signals.h"

#include <signal.h>
#include <stddef.h>
#include <unistd.h>

static volatile sig_atomic_t stop_signal;
static bool pipe_signal_ends;

/* The signal may come just before a call starts to wait. The alarm interrupts that one too. */
static void request_stop(int number) {
    if (!stop_signal) stop_signal = number;
    alarm(1);
}

/* Only a mapped filter raises this. Nothing can be finished, since its pages are gone. */
static void report_lost_mapping(int number) {
    static const char message[] =
        "linebloom: the filter's file was cut short or written over while in use, as cp does, or "
        "its disk failed or filled; replace a filter with mv, or with `linebloom copy --force`\n";
    (void)number;
    ssize_t written = write(STDERR_FILENO, message, sizeof message - 1);
    (void)written;
    _exit(2);
}

static bool is_ignored(int number) {
    struct sigaction action;
    return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler};
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

void signals_start(void) {
    pipe_signal_ends = !is_ignored(SIGPIPE);
    handle(SIGPIPE, SIG_IGN);
    handle(SIGXFSZ, SIG_IGN);
    handle(SIGBUS, report_lost_mapping);
}

void signals_defer(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    handle(SIGALRM, request_stop);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        if (!is_ignored(numbers[i])) handle(numbers[i], request_stop); /* as under nohup */
    }
}

bool stop_requested(void) {
    return stop_signal != 0;
}

bool stop_for_closed_pipe(void) {
    if (pipe_signal_ends && !stop_signal) stop_signal = SIGPIPE;
    return pipe_signal_ends;
}

void signals_finish(void) {
    if (!stop_signal) return;
    handle((int)stop_signal, SIG_DFL);
    raise((int)stop_signal);
}
