/* The command line, read into one struct. */
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include <linebloom/bloom.h>

#include "input/reader.h"
#include "options.h"

/* The values of -e, each ended by NUL. */
typedef struct key_list {
    char *bytes;
    size_t length;
} key_list;

/* The values of -f. `count` goes on past the limit. */
typedef struct field_list {
    chosen_field items[MOST_PARTS];
    size_t count;
} field_list;

typedef struct arguments {
    const char *command; /* NULL if there is none */
    char **operands;
    size_t operand_count;
    option_set given;
    option_set overridden;              /* by another value, later in the line */
    const char *values[OPTION_NUMBERS]; /* the last of each option */
    bloom_options size;
    uint64_t window;
    uint64_t ttl_ms;
    const char *filter;
    const char *output;
    key_list keys;
    field_list fields;
    key_format format; /* it points into `fields` */
} arguments;

/* Reorders `argv`, which the result points into. Reports what it refuses. */
bool parse_arguments(arguments *args, int argc, char **argv);
void free_arguments(arguments *args);

static inline bool has_option(const arguments *args, option_set any_of) {
    return (args->given & any_of) != 0;
}

/* The name of the first option in a set that is not empty. */
const char *option_name(option_set options);

#endif
