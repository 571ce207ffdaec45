/* One function a command. Each reports its own failures, and has the operands that it needs. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include <unistd.h>

#include "../arguments.h"
#include "../input/files.h"

typedef enum exit_status { EXIT_OK = 0, EXIT_NO_LINES = 1, EXIT_TROUBLE = 2 } exit_status;

static inline exit_status exit_for(bool ok) {
    return ok ? EXIT_OK : EXIT_TROUBLE;
}

static inline key_files files_from(const arguments *args, size_t first) {
    return (key_files){.names = args->operands + first,
                       .count = args->operand_count - first,
                       .given_keys = {args->keys.bytes, args->keys.length},
                       .format = args->format,
                       .concern = PADDING_OF_MOST_LINES};
}

static inline char separator_of(const arguments *args) {
    return has_option(args, OPTION_NUL) ? '\0' : '\n';
}

exit_status run_dedup(const arguments *args);
exit_status run_build(const arguments *args);
exit_status run_add(const arguments *args);
exit_status run_subtract(const arguments *args);
exit_status run_query(const arguments *args);
exit_status run_info(const arguments *args);
exit_status run_plan(const arguments *args);
exit_status run_create(const arguments *args);
exit_status run_merge(const arguments *args);
exit_status run_copy(const arguments *args);
exit_status run_verify(const arguments *args);
exit_status run_clear(const arguments *args);
exit_status run_remove(const arguments *args);

#endif
