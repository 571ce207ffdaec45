#include "distinct.h"

#include <math.h>

void tally_add(key_tally *tally, const uint64_t *hashes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint8_t *best = &tally->ranks[hashes[i] >> (64 - TALLY_BITS)];
        uint8_t rank = (uint8_t)(1 + __builtin_clzll(hashes[i] << TALLY_BITS | 1));
        if (rank > *best) *best = rank;
    }
    tally->keys += count;
}

uint64_t tally_bound(const key_tally *tally) {
    const double registers = sizeof tally->ranks;
    double sum = 0;
    double empty = 0;
    for (size_t i = 0; i < sizeof tally->ranks; i++) {
        sum += ldexp(1, -tally->ranks[i]);
        empty += tally->ranks[i] == 0;
    }
    double estimate = 0.7213 * registers * registers / sum;
    if (estimate <= 2.5 * registers && empty > 0) estimate = registers * log(registers / empty);
    /* The margin is over seven standard errors. */
    uint64_t bound = (uint64_t)(estimate * 1.03) + 8;
    return bound < tally->keys ? bound : tally->keys;
}
