#include "spill.h"

/* ---- Between unary and planes ---- */

static void planes_from_unary(counted_word word, uint64_t planes[UNARY_PLANES]) {
    for (uint64_t unary = word.counts >> 1; word.bits != 0;) {
        unsigned bit = 63 - leading_zeros(word.bits);
        unsigned count = trailing_zeros(unary) + 1;
        for (unsigned plane = 0; count >> plane != 0; plane++)
            planes[plane] |= (uint64_t)(count >> plane & 1) << bit;
        word.bits ^= UINT64_C(1) << bit;
        unary >>= count;
    }
}

static uint64_t unary_from_planes(uint64_t bits, const uint64_t planes[UNARY_PLANES]) {
    uint64_t counts = 0;
    for (unsigned sum = 0; bits != 0;) {
        unsigned bit = 63 - leading_zeros(bits);
        for (unsigned plane = 0; plane < UNARY_PLANES; plane++)
            sum += (unsigned)(planes[plane] >> bit & 1) << plane;
        counts |= UINT64_C(1) << sum;
        bits ^= UINT64_C(1) << bit;
    }
    return counts;
}

/* ---- Raising ---- */

/* False, with nothing changed, if the count would need another plane. */
static bool raise_in_record(const side_table *table, side_record record, uint64_t mask) {
    uint64_t carry = mask;
    for (unsigned plane = 0; plane < record.planes; plane++)
        carry &= load_little(plane_at(table, record, plane));
    if (carry) return false;
    uint8_t *at = plane_at(table, record, 0);
    for (unsigned plane = 0; plane < record.planes; plane++, at += WORD_BYTES) {
        uint64_t old = load_little(at);
        store_little(at, old ^ mask);
        mask &= old;
    }
    return true;
}

/* Moves a full word's counts, or those of a full record, to a new record, with one more. */
static bool raise_in_new_record(bloom_counting *filter, counted_word *word, uint64_t mask) {
    side_table *table = &filter->side;
    side_record old = record_of(word->counts), record = {.planes = FEWEST_PLANES};
    uint64_t planes[MOST_PLANES] = {0};
    if (is_spilled(word->counts))
        for (unsigned i = 0; i < old.planes; i++) planes[i] = load_little(plane_at(table, old, i));
    else
        planes_from_unary(*word, planes);

    for (unsigned i = 0; i < MOST_PLANES; i++) {
        planes[i] ^= mask;
        mask &= ~planes[i];
        while (planes[i] != 0 && i >= record.planes) record.planes *= 2;
    }
    if (!linebloom_take_record(table, &filter->plain->allocator, &record)) return false;
    for (unsigned i = 0; i < record.planes; i++)
        store_little(plane_at(table, record, i), planes[i]);
    if (is_spilled(word->counts)) linebloom_free_record(table, old);
    word->counts = spilled_to(record);
    return true;
}

bool linebloom_raise_count(bloom_counting *filter, size_t offset, unsigned bit) {
    counted_word word = load_counted(filter->blocks, offset);
    uint64_t mask = UINT64_C(1) << bit;
    if (has_no_room(word.counts)) {
        bool raised =
            is_spilled(word.counts) && raise_in_record(&filter->side, record_of(word.counts), mask);
        if (!raised && !raise_in_new_record(filter, &word, mask)) return false;
        word.bits |= mask;
    } else {
        word = raise_unary(word, bit);
    }
    store_counted(filter->blocks, offset, word);
    return true;
}

/* ---- Lowering ---- */

/* Returns the bits whose counts are not 0. */
static uint64_t lower_in_record(const side_table *table, side_record record, uint64_t mask) {
    uint64_t bits = 0;
    uint8_t *at = plane_at(table, record, 0);
    for (unsigned plane = 0; plane < record.planes; plane++, at += WORD_BYTES) {
        uint64_t lowered = load_little(at) ^ mask;
        store_little(at, lowered);
        mask &= lowered;
        bits |= lowered;
    }
    return bits;
}

void linebloom_lower_count(bloom_counting *filter, size_t offset, unsigned bit) {
    counted_word word = load_counted(filter->blocks, offset);
    if (is_spilled(word.counts))
        word.bits = lower_in_record(&filter->side, record_of(word.counts), UINT64_C(1) << bit);
    else
        word = lower_unary(word, bit);
    store_counted(filter->blocks, offset, word);
}

void linebloom_unspill(bloom_counting *filter, size_t offset) {
    counted_word word = load_counted(filter->blocks, offset);
    if (!is_spilled(word.counts)) return;
    side_record record = record_of(word.counts);
    uint64_t planes[UNARY_PLANES] = {0}, sum = 0;
    for (unsigned i = 0; i < record.planes; i++) {
        uint64_t plane = load_little(plane_at(&filter->side, record, i));
        if (plane == 0) continue;
        sum += sum_of_ones(plane) << i;
        if (i >= UNARY_PLANES || sum > MOST_UNARY) return;
        planes[i] = plane;
    }
    store_little(filter->blocks.counts + offset, unary_from_planes(word.bits, planes));
    linebloom_free_record(&filter->side, record);
}
