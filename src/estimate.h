/* Health from a count of set bits. Inline, since the Redis library needs it too. */
#ifndef LINEBLOOM_ESTIMATE_H
#define LINEBLOOM_ESTIMATE_H

#include <linebloom/bloom.h>

#include <math.h>

#include "shape.h"

static inline bloom_health estimate_health(const bloom_plan *plan, uint64_t set_bits) {
    /* Below this many clear bits, the estimate hangs on too few of them to be trusted. */
    const double fewest_clear = fmax(8, (double)plan->bits / 10000);
    double bits = (double)plan->bits;
    double clear = bits - (double)set_bits;

    /* A second round names a bit of the first once in 64 times. */
    unsigned probes = probes_in_block(plan);
    double distinct = probes - (probes > BLOCK_WORDS ? (probes - BLOCK_WORDS) / 64.0 : 0);
    double keys =
        log(fmax(clear, fewest_clear) / bits) / (blocks_read(plan) * log1p(-distinct / bits));

    bloom_health health = {(double)set_bits / bits, 0, (uint64_t)(keys + 0.5),
                           clear < fewest_clear};
    health.fpr = health.saturated ? pow(health.fill, plan->hashes)
                                  : bloom_expected_fpr(plan, health.estimated_keys);
    return health;
}

#endif
