/* A store's status, in the words of the command. */
#ifndef CLI_ERRORS_H
#define CLI_ERRORS_H

#include <linebloom/bloom.h>

/* True for BLOOM_OK. Otherwise reports the failure of the named filter, or of one in memory if
 * `name` is NULL. Call it before errno can change. */
bool succeeded(bloom_status status, const char *name);

/* Replaces the usual words for BLOOM_ERROR_EXISTS, for the rest of the command. They are kept. */
void advise_if_taken(const char *words);

#endif
