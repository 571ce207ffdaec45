/* Adding keys to a store: its form, its transactions, its errors, --strict and --stats. */
#ifndef CLI_FILLING_H
#define CLI_FILLING_H

#include "../arguments.h"
#include "../input/files.h"
#include "capacity.h"

typedef struct filling filling;

/* Handles a batch that is hashed and not empty, within a transaction. It may have no keys. */
typedef bool filling_step(filling *self, const key_batch *batch);

/* The caller gives the members up to `prints`. */
struct filling {
    store *target;
    const char *name; /* NULL for a filter that is in memory */
    filling_step *step;
    const arguments *args;
    filter_use use;
    bool prints; /* so lines are being lost once the filter is over capacity */
    capacity_watch watch;
    bool has_mark; /* for mark_records */
    uint8_t is_new[BATCH_KEYS];
};

/* The plainest step. It leaves the answers in `is_new`, even if it fails. */
bool add_keys(filling *self, const key_batch *batch);

/* Marks the keys that adding them would find new, and changes nothing. */
bool mark_new_keys(filling *self, const key_batch *batch, uint8_t *marks);

/* Runs the step over all the keys, and leaves the store open. */
bool fill(filling *self, const key_files *files);

/* Closes the store whatever has happened, since the keys so far must last. */
bool close_filled(store *target, const char *name);

#endif
