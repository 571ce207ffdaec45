/* Noticing that a filter is over its capacity, and saying so once. */
#ifndef CLI_CAPACITY_H
#define CLI_CAPACITY_H

#include "../store/store.h"

/* What to do about it depends on what the filter is to the command. */
typedef enum filter_use { USE_AND_DISCARD, USE_TO_BUILD, USE_STORED } filter_use;

const char *capacity_remedy(filter_use use);

/* `at_least` is a count of keys that is certain, or 0. */
bool is_over_capacity(const bloom_plan *plan, const bloom_health *health, uint64_t at_least);
bool warn_if_over(const char *name, const bloom_plan *plan, const bloom_health *health,
                  uint64_t at_least, filter_use use);

/* For a reader, in a time that does not depend on the filter's size. True if it warned. */
bool warn_if_plainly_over(store *filter, const char *name);

/* Follows a filter that is being added to. Give it the first three members. */
typedef struct capacity_watch {
    store *target;
    const char *name;
    filter_use use;
    uint64_t new_keys; /* which the caller counts */
    uint64_t new_keys_at_check, keys_at_check;
    double check_due;
    bool has_checked, has_warned;
} capacity_watch;

typedef enum urgency {
    CHECK_NOW_AND_THEN,
    CHECK_IF_FULL, /* as soon as it may be over */
    CHECK_AT_LAST
} urgency;

void capacity_check(capacity_watch *self, urgency when);

/* How many more keys it can take, of which `wanted` are at hand. Reports a failure. */
bool capacity_room(capacity_watch *self, size_t wanted, uint64_t *room);

#endif
