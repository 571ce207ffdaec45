/* Counts as they are stored (docs/format.md), which is also how they are copied.
 *
 * Packed, the records are as small as can be, and in the order of their words with no gaps. So a
 * spilled word gives only the size of its record, and the same keys always make the same bytes. */
#ifndef LINEBLOOM_PACKING_H
#define LINEBLOOM_PACKING_H

#include "counting.h"

size_t linebloom_packed_side_words(const bloom_counting *filter);

/* Start one, zeroed but for the filter, for each of the two parts. */
typedef struct packer {
    const bloom_counting *filter;
    size_t offset;  /* of the next word */
    unsigned plane; /* of its record */
} packer;

/* Each writes the next `size` bytes of its part, which are whole words. */
void linebloom_pack_counts(packer *from, uint8_t *to, size_t size);
void linebloom_pack_side_table(packer *from, uint8_t *to, size_t size);

/* The words of records that `size` bytes of packed counts claim. Nothing is checked. */
uint64_t linebloom_claimed_side_words(const uint8_t *counts, size_t size);

/* Whether packed counts are well formed and agree with their bits. `side` has the records that they
 * claim. The counts are added to `*sum`. */
bool linebloom_check_counts(counted_blocks blocks, size_t size, const uint8_t *side, uint64_t *sum);

/* Gives a new filter a side table of exactly this many words, for packed records. */
bloom_status linebloom_expect_packed(bloom_counting *filter, size_t side_words, uint64_t total);

/* Checks the packed counts that it was then filled with, and makes them ready to change. */
bloom_status linebloom_unpack(bloom_counting *filter);

#endif
