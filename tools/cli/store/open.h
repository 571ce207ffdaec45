/* The commands' way to filters by name. */
#ifndef CLI_OPEN_H
#define CLI_OPEN_H

#include "store.h"

const char *kind_name(store_kind kind);

/* True for BLOOM_OK. Otherwise reports the failure of the named filter, or of one in memory if
 * `name` is NULL. Call it before errno can change. */
bool succeeded(bloom_status status, const char *name);

/* The rest report their own failures. */
const store_place *place_of(const char *name);
store *open_store(const char *name, store_access access);

/* Finds out before any long work whether a new filter could be saved under this name. */
bool check_destination(const char *name, bool replace);

/* Before a call that is silent and may take long. */
void announce(const char *doing, const char *name, uint64_t bytes);
void announce_reading(const char *name);

#endif
