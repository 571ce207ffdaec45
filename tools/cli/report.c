#include "report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "input/utf8.h"

enum { LONGEST_MESSAGE = 4096, ESCAPE_SIZE = 4, FRAME_SIZE = 32 };

static bool progress_showing;

static bool is_control(const char *text) {
    const unsigned char *bytes = (const unsigned char *)text;
    return bytes[0] < 0x20 || bytes[0] == 0x7f || (bytes[0] == 0xc2 && bytes[1] < 0xa0);
}

/* A file's name can then neither forge a line nor steer the terminal. */
static void escape(char *out, const char *text, size_t columns) {
    for (size_t left = strlen(text); left > 0 && columns >= ESCAPE_SIZE;) {
        size_t size = utf8_character(text, left);
        if (size == 0 || is_control(text)) {
            size = 1;
            out += snprintf(out, ESCAPE_SIZE + 1, "\\x%02x", (unsigned char)*text);
            columns -= ESCAPE_SIZE;
        } else {
            memcpy(out, text, size);
            out += size;
            columns -= size;
        }
        text += size;
        left -= size;
    }
    *out = 0;
}

__attribute__((format(printf, 2, 0))) static void
print(const char *prefix, const char *format, va_list arguments, size_t columns, const char *end) {
    char text[LONGEST_MESSAGE];
    char escaped[LONGEST_MESSAGE + 1];
    vsnprintf(text, sizeof text, format, arguments);
    escape(escaped, text, columns);
    /* In one write, which musl's fprintf is not, so that commands side by side keep whole lines. */
    char line[LONGEST_MESSAGE + FRAME_SIZE];
    snprintf(line, sizeof line, "%s%s%s", prefix, escaped, end);
    fputs(line, stderr);
}

bool fail(const char *format, ...) {
    progress_clear();
    va_list arguments;
    va_start(arguments, format);
    print("linebloom: ", format, arguments, LONGEST_MESSAGE, "\n");
    va_end(arguments);
    return false;
}

void warning(const char *format, ...) {
    progress_clear();
    va_list arguments;
    va_start(arguments, format);
    print("linebloom: warning: ", format, arguments, LONGEST_MESSAGE, "\n");
    va_end(arguments);
}

void progress(const char *format, ...) {
    if (!isatty(STDERR_FILENO)) return;
    /* A background job would write over the prompt. */
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    if (foreground > 0 && foreground != getpgrp()) return;
    /* A line that wraps could not be replaced. */
    struct winsize window = {0};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) != 0 || window.ws_col == 0) window.ws_col = 80;
    va_list arguments;
    va_start(arguments, format);
    print("\r", format, arguments, window.ws_col < 200 ? window.ws_col : 200U, "\033[K");
    va_end(arguments);
    progress_showing = true;
}

void progress_clear(void) {
    if (progress_showing) fputs("\r\033[K", stderr);
    progress_showing = false;
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}
