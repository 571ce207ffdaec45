/* A lock for many readers or one writer, served in the order of arrival. The GIL guards its fields,
 * so a call that keeps the GIL throughout need only see that the lock is free: it costs one load,
 * where a real lock would cost as much as the query. */
#ifndef LINEBLOOM_PYTHON_LOCK_H
#define LINEBLOOM_PYTHON_LOCK_H

#include "binding.h"

/* All zeros is free. */
typedef struct rw_lock {
    unsigned holders;
    bool exclusive;
    struct waiter *queue;
} rw_lock;

static inline bool lock_is_free(const rw_lock *self, bool exclusive) {
    return self->holders == 0 || !(exclusive || self->exclusive);
}

/* Lets go of the GIL while it waits. False once an exception is set. */
bool acquire_lock(rw_lock *self, bool exclusive);
void release_lock(rw_lock *self);

/* Whoever takes any lock first blocks forks, so a child has no filter that is half changed, and
 * no lock that a lost thread holds. */
bool block_forks(void);
void unblock_forks(void);

/* Has os.fork wait for those. */
bool watch_forks(void);

#endif
