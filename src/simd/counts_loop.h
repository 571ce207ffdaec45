/* The loops of counts.h, around one round's work. The file that includes this one defines:
 *
 *     bool try_round(counted_blocks blocks, const key_round *round, bool raising)
 *
 * which does all of the round, or none of it and returns false. */
#ifndef LINEBLOOM_COUNTS_LOOP_H
#define LINEBLOOM_COUNTS_LOOP_H

#include "counts.h"

ALWAYS_INLINE const key_round *run_rounds(counted_blocks blocks, const key_round *round,
                                          const key_round *end, bool raising) {
    for (; round < end; round++) {
        if (end - round > ROUNDS_AHEAD) prefetch_round(blocks, round + ROUNDS_AHEAD);
        if (UNLIKELY(!try_round(blocks, round, raising))) break;
    }
    return round;
}

static const key_round *raise_rounds(counted_blocks blocks, const key_round *round,
                                     const key_round *end) {
    return run_rounds(blocks, round, end, true);
}

static const key_round *lower_rounds(counted_blocks blocks, const key_round *round,
                                     const key_round *end) {
    return run_rounds(blocks, round, end, false);
}

#endif
