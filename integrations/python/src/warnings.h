/* When to give a KeyWarning or a CapacityWarning. _warnings.py has the words. Each call gives false
 * once an exception is set, as it is for a warning that the program has made an error. */
#ifndef LINEBLOOM_PYTHON_WARNINGS_H
#define LINEBLOOM_PYTHON_WARNINGS_H

#include "context.h"
#include "filter.h"

bool import_warnings(void);

bool give_key_warnings(filter_object *self, const key_context *context);

/* Gives those that this filter has not had yet. */
static inline bool warn_about_keys(filter_object *self, const key_context *context) {
    return !(context->warnings & ~self->warned) || give_key_warnings(self, context);
}

/* For adds_until_check. No program makes half as many. */
#define NO_MORE_CHECKS INT64_MAX

bool check_capacity(filter_object *self);

/* Estimating the keys reads the whole filter, so it waits until enough may have been added. */
static inline bool count_adds(filter_object *self, size_t count) {
    self->adds_until_check -= (int64_t)count;
    return self->adds_until_check >= 0 || check_capacity(self);
}

#endif
