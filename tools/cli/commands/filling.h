/* Adding keys to a store: its turns, its errors, and the one warning that it is over capacity. */
#ifndef CLI_FILLING_H
#define CLI_FILLING_H

#include "../input/files.h"
#include "../store/store.h"

typedef struct filling filling;

/* Handles a batch that is hashed and not empty, within a turn. */
typedef bool filling_step(filling *self, const key_batch *batch);

struct filling {
    store *target;
    const char *name; /* NULL for a filter that is never kept */
    filling_step *step;
    uint64_t new_keys, new_keys_at_check;
    double check_due;
    bool warned;
    uint8_t is_new[BATCH_KEYS];
};

/* The plainest step. It leaves the answers in `is_new`, even if it fails. */
bool add_keys(filling *self, const key_batch *batch);

/* Runs `step` over all the keys, and leaves the store open. */
bool fill(store *target, const char *name, const key_files *files, filling_step *step);

/* The same, and then closes it whatever has happened, since the keys so far must last. */
bool fill_and_close(store *target, const char *name, const key_files *files, filling_step *step);

/* Warns, and returns true, if `health` or a certain count of keys is over the capacity. */
bool warn_if_over(const char *name, const bloom_plan *plan, const bloom_health *health,
                  uint64_t at_least);

#endif
