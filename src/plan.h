/* What the rest of the library needs from the planner. */
#ifndef LINEBLOOM_PLAN_H
#define LINEBLOOM_PLAN_H

#include <linebloom/bloom.h>

/* Copies the caller's options, which may come from an older or a newer header. */
bloom_status linebloom_read_options(bloom_options *known, const bloom_options *given);

/* For settings that were stored: checks that the plan's first six fields are in range, and fills
 * in the rest. It does not ask whether the rate is met, so later models open earlier files. */
bloom_status linebloom_complete_plan(bloom_plan *plan);

#endif
