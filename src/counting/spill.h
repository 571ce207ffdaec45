/* One word's counts, wherever they are: the rare case that the loops of simd/counts.h leave.
 * Between keys, a word is spilled exactly when it has more than 63 counts. */
#ifndef LINEBLOOM_SPILL_H
#define LINEBLOOM_SPILL_H

#include "counting.h"

/* False, with nothing changed, if the side table cannot grow. */
bool linebloom_raise_count(bloom_counting *filter, size_t offset, unsigned bit);

/* Needs the bit to be set. The word keeps its record, so raising it again cannot fail. */
void linebloom_lower_count(bloom_counting *filter, size_t offset, unsigned bit);

/* Frees the word's record if its counts now fit without. */
void linebloom_unspill(bloom_counting *filter, size_t offset);

#endif
