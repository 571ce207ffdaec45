/* Everything that goes to standard error. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include <stdbool.h>

#define PRINTF_LIKE __attribute__((format(printf, 1, 2)))

/* One line each, with control characters escaped. Words from the command line must have been
 * through `shown`. `fail` returns false, for `return fail(...)`. */
bool fail(const char *format, ...) PRINTF_LIKE;
void warning(const char *format, ...) PRINTF_LIKE;

/* On a terminal only: a line that the next message, or `progress_clear`, replaces. */
void progress(const char *format, ...) PRINTF_LIKE;
void progress_clear(void);

double seconds_now(void);

#endif
