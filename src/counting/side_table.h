/* Where the counts of a word go when they pass 63 in all.
 *
 * A record there holds them in binary, as 4, 8, 16, 32 or 64 planes: bit b of plane p is bit p of
 * the count of bit b. The word of counts says where its record is, so nothing is searched for. */
#ifndef LINEBLOOM_SIDE_TABLE_H
#define LINEBLOOM_SIDE_TABLE_H

#include <linebloom/bloom.h>

#include "simd/counts_word.h"

enum { FEWEST_PLANES = 4, MOST_PLANES = 64, RECORD_SIZES = 5 };
enum { UNARY_PLANES = 6 }; /* enough for a count of 63 */

/* Lengths and places are in words. */
typedef struct side_table {
    uint8_t *words; /* little-endian */
    size_t used, room;
    size_t first_free[RECORD_SIZES]; /* a place plus 1, or 0; a free record holds the next */
} side_table;

typedef struct side_record {
    uint64_t place;
    unsigned planes;
} side_record;

/* Both end bits are set, so the loops of counts.h take the word as spilled and as full. */
static inline uint64_t spilled_to(side_record record) {
    return UINT64_C(1) << 63 | record.place << 8 | record.planes << 1 | SPILLED;
}

static inline side_record record_of(uint64_t counts) {
    return (side_record){.place = counts << 1 >> 9, .planes = (unsigned)counts >> 1 & 127};
}

static inline uint8_t *plane_at(const side_table *table, side_record record, unsigned plane) {
    return table->words + ((size_t)record.place + plane) * WORD_BYTES;
}

/* Sets the place of a record of that many planes, whose contents are undefined. The words may
 * move. False if there is no memory. */
bool linebloom_take_record(side_table *table, const bloom_allocator *allocator,
                           side_record *record);
void linebloom_free_record(side_table *table, side_record record);

/* Makes the room exactly this, which is not 0 nor less than is used. */
bool linebloom_resize_side_table(side_table *table, const bloom_allocator *allocator, size_t room);

/* Leaves it empty, and ready for use. */
void linebloom_release_side_table(side_table *table, const bloom_allocator *allocator);

#endif
