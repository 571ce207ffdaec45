/* The command line, read into one struct. */
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include <linebloom/bloom.h>

#include "input/reader.h"

typedef enum option {
    OPTION_KEYS = 1 << 0,
    OPTION_RATE = 1 << 1,
    OPTION_BITS = 1 << 2,
    OPTION_HASHES = 1 << 3,
    OPTION_BLOCKS_PER_KEY = 1 << 4,
    OPTION_SEED = 1 << 5,
    OPTION_TRIM = 1 << 6,
    OPTION_HEADER = 1 << 7,
    OPTION_ENCODING = 1 << 8,
    OPTION_NUL = 1 << 9,
    OPTION_U64 = 1 << 10,
    OPTION_FILTER = 1 << 11,
    OPTION_WINDOW = 1 << 12,
    OPTION_FORCE = 1 << 13,
    OPTION_INVERT = 1 << 14,
    OPTION_COUNT = 1 << 15,
    OPTION_JSON = 1 << 16,
    OPTION_HELP = 1 << 17,
    OPTION_VERSION = 1 << 18,

    OPTIONS_SIZE = OPTION_KEYS | OPTION_RATE | OPTION_BITS | OPTION_HASHES | OPTION_BLOCKS_PER_KEY |
                   OPTION_SEED,
    OPTIONS_INPUT = OPTION_TRIM | OPTION_HEADER | OPTION_ENCODING | OPTION_NUL | OPTION_U64
} option;

typedef struct arguments {
    const char *command; /* NULL if there is none */
    char **operands;
    size_t operand_count;
    unsigned given; /* a set of options */
    bloom_options size;
    uint64_t window;
    const char *filter;
    key_format format;
} arguments;

/* Reorders `argv`, which the result points into. Reports what it refuses. */
bool parse_arguments(arguments *args, int argc, char **argv);

static inline bool has_option(const arguments *args, unsigned any_of) {
    return (args->given & any_of) != 0;
}

/* The name of the first option in a set that is not empty. */
const char *option_name(unsigned options);

#endif
