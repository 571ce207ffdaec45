/* The known word that a mistyped one was meant to be. */
#ifndef CLI_SPELLING_H
#define CLI_SPELLING_H

#include <stddef.h>

/* Give it the first two members. */
typedef struct guess {
    const char *typed;
    size_t length;
    const char *best; /* NULL while no word is near enough */
    size_t slips;
} guess;

void guess_consider(guess *self, const char *word);

#endif
