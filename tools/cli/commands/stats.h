/* --stats, on standard error. */
#ifndef CLI_STATS_H
#define CLI_STATS_H

#include "../input/files.h"
#include "../store/store.h"

/* Of the keys, `count` were `these`, and the rest `others`. It reads the whole filter. */
void print_stats(const input_totals *input, const char *these, uint64_t count, const char *others,
                 store *filter);

#endif
