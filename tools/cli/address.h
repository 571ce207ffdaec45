/* Telling addresses from paths, and keeping their passwords out of messages. */
#ifndef CLI_ADDRESS_H
#define CLI_ADDRESS_H

#include <stdbool.h>

/* Also for one that is mistyped or has another scheme, which must not become a file. */
bool is_address(const char *word);

bool has_redis_scheme(const char *word);

/* The length of the number in redis://HOST/3 or redis://HOST/3/NAME, which other clients take for
 * a database, and here is all or part of the filter's name; else 0. `number` is set to its start.
 */
int find_misplaced_database(const char *address, const char **number);

/* Call once. An unquoted password with a space spills into the next word, so `shown` is more
 * careful when the command line has an address. */
void notice_addresses(int count, char *const *words);

typedef struct shown_word {
    char text[1024];
} shown_word;

/* A word of the command line, with *** for whatever could be a password. */
shown_word shown(const char *word);

#endif
