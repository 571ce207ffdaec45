/* A lock for many readers or one writer, who are let in as they came. The GIL guards its fields,
 * so a call that keeps the GIL throughout need only see that the gate is open: it costs one load,
 * where a real lock would cost as much as the query. */
#ifndef LINEBLOOM_PYTHON_GATE_H
#define LINEBLOOM_PYTHON_GATE_H

#include "binding.h"

/* All zeros is open. */
typedef struct gate {
    unsigned inside;
    bool exclusive;
    struct waiter *queue;
} gate;

static inline bool gate_is_open(const gate *self, bool exclusive) {
    return self->inside == 0 || !(exclusive || self->exclusive);
}

/* Lets go of the GIL while it waits. False once an exception is set. */
bool gate_enter(gate *self, bool exclusive);
void gate_leave(gate *self);

/* Whoever enters any gate first holds forks off, so a child has no filter that is half changed, and
 * no gate that a lost thread holds. */
bool hold_forks(void);
void release_forks(void);

/* Has os.fork wait for those. */
bool watch_forks(void);

#endif
