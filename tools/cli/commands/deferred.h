/* A stored filter whose new keys wait until the lines are safe, for `dedup --filter` with -o. If
 * they were recorded at once, a run that failed would lose its lines along with its output. */
#ifndef CLI_DEFERRED_H
#define CLI_DEFERRED_H

#include "../input/spool.h"
#include "../store/store.h"

/* As a store, it adds to a filter in memory and to the spool, and asks both filters. */
typedef struct deferred {
    store base;
    store *stored, *pending;
    const char *name;
    hash_spool spool;
} deferred;

/* Each reports its own failure. `stored` stays the caller's. */
bool deferred_start(deferred *self, store *stored, const char *name);
bool deferred_record(deferred *self);

void deferred_finish(deferred *self);

#endif
