/* Every option, as a bit. Each also has a row in arguments.c and one in docs/cli.md. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include <stdint.h>

typedef uint64_t option_set;

#define OPTION(number) ((option_set)1 << (number))

#define OPTION_KEYS OPTION(0)
#define OPTION_RATE OPTION(1)
#define OPTION_BITS OPTION(2)
#define OPTION_HASHES OPTION(3)
#define OPTION_BLOCKS_PER_KEY OPTION(4)
#define OPTION_SEED OPTION(5)
#define OPTIONS_SIZE                                                                               \
    (OPTION_KEYS | OPTION_RATE | OPTION_BITS | OPTION_HASHES | OPTION_BLOCKS_PER_KEY | OPTION_SEED)

#define OPTION_HEADER OPTION(10)
#define OPTION_ENCODING OPTION(11)
#define OPTION_NUL OPTION(12)
#define OPTION_FIELD OPTION(13)
#define OPTION_DELIMITER OPTION(14)
#define OPTION_COMMENT OPTION(15)
#define OPTION_KEY OPTION(16)
#define OPTIONS_INPUT                                                                              \
    (OPTION_HEADER | OPTION_ENCODING | OPTION_NUL | OPTION_FIELD | OPTION_DELIMITER |              \
     OPTION_COMMENT | OPTION_KEY)

#define OPTION_TRIM OPTION(20)
#define OPTION_U64 OPTION(21)
#define OPTION_IGNORE_CASE OPTION(22)
#define OPTION_DIGITS OPTION(23)
#define OPTIONS_FORM (OPTION_TRIM | OPTION_U64 | OPTION_IGNORE_CASE | OPTION_DIGITS)

#define OPTION_INVERT OPTION(30)
#define OPTION_COUNT OPTION(31)
#define OPTION_JSON OPTION(32)
#define OPTION_OUTPUT OPTION(33)
#define OPTION_QUIET OPTION(34)
#define OPTION_REPEATS OPTION(35)
#define OPTION_STATS OPTION(36)
#define OPTION_STRICT OPTION(37)

#define OPTION_HELP OPTION(40)
#define OPTION_VERSION OPTION(41)

#define OPTION_FILTER OPTION(50)
#define OPTION_WINDOW OPTION(51)
#define OPTION_FORCE OPTION(52)

#define OPTION_EXPIRE OPTION(56)

#define OPTION_COUNTING OPTION(59)
#define OPTION_PLAIN OPTION(60)

#endif
