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

/* The smallest size of record that would hold these counts, and the sum of that over a filter. */
unsigned linebloom_planes_needed(const side_table *table, side_record record);
size_t linebloom_packed_side_words(const bloom_counting *filter);

#endif
