#include "packing.h"

static unsigned planes_needed(const uint8_t *planes, unsigned count) {
    unsigned needed = FEWEST_PLANES;
    while (count > needed && load_little(planes + (size_t)(count - 1) * WORD_BYTES) == 0) count--;
    while (needed < count) needed *= 2;
    return needed;
}

static uint64_t packed_word(unsigned planes) {
    return planes << 1 | SPILLED;
}

/* ---- Packing. A mapped filter is packed already. ---- */

/* The part of the word's record that is needed, which has no planes if the word is not spilled. */
static side_record needed_record(const bloom_counting *filter, size_t offset) {
    uint64_t counts = load_little(filter->blocks.counts + offset);
    if (!is_spilled(counts)) return (side_record){0, 0};
    side_record record = record_of(counts);
    record.planes = planes_needed(plane_at(&filter->side, record, 0), record.planes);
    return record;
}

size_t linebloom_packed_side_words(const bloom_counting *filter) {
    if (is_mapped(filter) || filter->side.used == 0) return filter->side.used;
    size_t words = 0, size = bloom_size_bytes(filter->plain);
    for (size_t offset = 0; offset < size; offset += WORD_BYTES)
        words += needed_record(filter, offset).planes;
    return words;
}

void linebloom_pack_counts(packer *from, uint8_t *to, size_t size) {
    const bloom_counting *filter = from->filter;
    memcpy(to, filter->blocks.counts + from->offset, size);
    for (size_t i = 0; !is_mapped(filter) && i < size; i += WORD_BYTES)
        if (is_spilled(load_little(to + i)))
            store_little(to + i, packed_word(needed_record(filter, from->offset + i).planes));
    from->offset += size;
}

void linebloom_pack_side_table(packer *from, uint8_t *to, size_t size) {
    const bloom_counting *filter = from->filter;
    if (is_mapped(filter) && size > 0) {
        memcpy(to, filter->side.words + from->offset, size);
        from->offset += size;
        return;
    }
    for (; size > 0; from->offset += WORD_BYTES, from->plane = 0) {
        side_record record = needed_record(filter, from->offset);
        for (; from->plane < record.planes; from->plane++, to += WORD_BYTES, size -= WORD_BYTES) {
            if (size == 0) return;
            memcpy(to, plane_at(&filter->side, record, from->plane), WORD_BYTES);
        }
    }
}

/* ---- Checking ---- */

uint64_t linebloom_claimed_side_words(const uint8_t *counts, size_t size) {
    uint64_t words = 0;
    for (size_t offset = 0; offset < size; offset += WORD_BYTES) {
        uint64_t word = load_little(counts + offset);
        if (is_spilled(word)) words += record_of(word).planes;
    }
    return words;
}

/* The last of 64 planes must be empty, so that no run of adds can overflow a count. */
static bool check_record(counted_word word, const uint8_t *side, uint64_t *sum) {
    unsigned planes = record_of(word.counts).planes;
    if (word.counts != packed_word(planes) || planes != planes_needed(side, planes)) return false;
    uint64_t bits = 0, own = 0;
    bool is_large = false;
    for (unsigned i = 0; i < planes; i++) {
        uint64_t plane = load_little(side + (size_t)i * WORD_BYTES);
        if (plane != 0 && i == MOST_PLANES - 1) return false;
        bits |= plane;
        own += sum_of_ones(plane) << i;
        is_large = is_large || own > MOST_UNARY || (plane != 0 && i >= UNARY_PLANES);
    }
    *sum += own;
    return bits == word.bits && is_large;
}

bool linebloom_check_counts(counted_blocks blocks, size_t size, const uint8_t *side,
                            uint64_t *sum) {
    for (size_t offset = 0; offset < size; offset += WORD_BYTES) {
        counted_word word = load_counted(blocks, offset);
        if (is_spilled(word.counts)) {
            if (!check_record(word, side, sum)) return false;
            side += (size_t)record_of(word.counts).planes * WORD_BYTES;
        } else {
            if (sum_of_ones(word.counts) != sum_of_ones(word.bits)) return false;
            *sum += 63 - leading_zeros(word.counts | 1);
        }
    }
    return true;
}

/* ---- Unpacking ---- */

bloom_status linebloom_expect_packed(bloom_counting *filter, size_t side_words, uint64_t total) {
    side_table *side = &filter->side;
    if (side_words > 0 && !linebloom_resize_side_table(side, &filter->plain->allocator, side_words))
        return BLOOM_ERROR_MEMORY;
    side->used = side_words;
    filter->total = total;
    return BLOOM_OK;
}

bloom_status linebloom_unpack(bloom_counting *filter) {
    uint8_t *counts = filter->blocks.counts;
    size_t size = bloom_size_bytes(filter->plain);
    uint64_t sum = 0;
    if (linebloom_claimed_side_words(counts, size) != filter->side.used ||
        !linebloom_check_counts(filter->blocks, size, filter->side.words, &sum) ||
        sum != filter->total * filter->plain->plan.hashes)
        return BLOOM_ERROR_DAMAGED;

    for (side_record next = {0, 0}; next.place < filter->side.used; counts += WORD_BYTES) {
        if (!is_spilled(load_little(counts))) continue;
        next.planes = record_of(load_little(counts)).planes;
        store_little(counts, spilled_to(next));
        next.place += next.planes;
    }
    return BLOOM_OK;
}
