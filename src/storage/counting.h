/* Counting filters as stored bytes: a plain filter, its counts, and their side table. */
#ifndef LINEBLOOM_STORED_COUNTING_H
#define LINEBLOOM_STORED_COUNTING_H

#include "counting/packing.h"
#include "input.h"
#include "output.h"

/* It points into itself, and can be written once. */
typedef struct stored_counting {
    stored_filter whole;
    packer counts, side_table;
} stored_counting;

void linebloom_describe_counting(stored_counting *stored, const bloom_counting *filter);

/* A checked copy in memory. `*filter` must be NULL, and stays so after a failure. */
bloom_status linebloom_read_counting(bloom_counting **filter, const input *from,
                                     const bloom_allocator *allocator);

/* Checks the counts against the bits and the header, in little memory. */
bloom_status linebloom_verify_counts(const input *from, const stored_header *header);

#endif
