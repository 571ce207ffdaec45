/* The commands' way to filters by name. Each call reports its own failure. */
#ifndef CLI_PLACES_H
#define CLI_PLACES_H

#include "store.h"

#include <stdint.h>

/* A filter that is only read may also come down a pipe. */
const store_place *place_of(const char *name);
const store_place *place_to_read(const char *name);

store *open_store(const char *name, store_access access);

/* Counting, or else plain. NULL if that kind cannot be kept under this name. */
const store_kind *kind_to_make(const char *name, bool counting);

/* Finds out before any long work whether a new filter could be saved under this name. */
bool check_destination(const char *name, bool replace);

/* The same, and keeps other writers away, for a destination that may also be a source. */
bool reserve_destination(const char *name, bool replace);

/* Quietly: false if there is no filter of this name, or if it cannot be read. */
bool holds_keys(const char *name);

/* A plain filter in memory, which the caller destroys. */
bloom_filter *load_filter(const char *name);
bool save_filter(const char *name, const bloom_filter *filter, bool replace);

/* A store in memory, of a kind that can be kept under that name. */
bool save_store(const char *name, const store *source, bool replace);

/* ---- A line of progress, before a call that is silent and may take long ---- */

void announce(const char *doing, const char *name, uint64_t bytes);
void announce_reading(const char *name);

#endif
