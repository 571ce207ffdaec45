#include "spill.h"

/* ---- Between unary and planes, by way of a byte for each count ---- */

/* The lowest bit of each byte, as one byte: the opposite of spread_bits. */
static uint64_t gather_bits(uint64_t bytes) {
    return (bytes & EACH_BYTE) * 0x0102040810204080 >> 56;
}

static uint64_t reverse_bits(uint64_t x) {
    x = (x & 0x55 * EACH_BYTE) << 1 | (x >> 1 & 0x55 * EACH_BYTE);
    x = (x & 0x33 * EACH_BYTE) << 2 | (x >> 2 & 0x33 * EACH_BYTE);
    return swap_bytes((x & 0x0f * EACH_BYTE) << 4 | (x >> 4 & 0x0f * EACH_BYTE));
}

static void planes_from_unary(counted_word word, uint64_t planes[UNARY_PLANES]) {
    uint8_t counts[64] = {0};
    uint64_t unary = reverse_bits(word.counts | 1);
    for (unsigned last = trailing_zeros(unary); word.bits != 0; word.bits &= word.bits - 1) {
        unary &= unary - 1;
        counts[trailing_zeros(word.bits)] = (uint8_t)(trailing_zeros(unary) - last);
        last = trailing_zeros(unary);
    }
    for (unsigned plane = 0; plane < UNARY_PLANES; plane++) {
        planes[plane] = 0;
        UNROLL
        for (unsigned first = 0; first < 64; first += 8)
            planes[plane] |= gather_bits(load_little(counts + first) >> plane) << first;
    }
}

static uint64_t unary_from_planes(uint64_t bits, const uint64_t planes[UNARY_PLANES]) {
    uint8_t counts[64];
    for (unsigned first = 0; first < 64; first += 8) {
        uint64_t eight = 0;
        UNROLL
        for (unsigned plane = 0; plane < UNARY_PLANES; plane++)
            eight |= spread_bits(planes[plane] >> first) << plane;
        store_little(counts + first, eight);
    }
    uint64_t unary = 0;
    for (; bits != 0; bits &= bits - 1) unary = (unary | 1) << counts[trailing_zeros(bits)];
    return unary;
}

/* ---- Raising ---- */

/* False, with nothing changed, if the count would need another plane. */
static bool raise_in_record(const side_table *table, side_record record, uint64_t mask) {
    uint8_t *first = plane_at(table, record, 0), *end = plane_at(table, record, record.planes);
    uint64_t carry = mask;
    for (uint8_t *at = first; at < end; at += WORD_BYTES) {
        uint64_t old = load_little(at);
        store_little(at, old ^ carry);
        carry &= old;
    }
    if (!carry) return true;
    for (uint8_t *at = first; at < end; at += WORD_BYTES) store_little(at, load_little(at) | mask);
    return false;
}

/* Moves a full word's counts, or those of a full record, to a new record, with one more. */
static bool raise_in_new_record(bloom_counting *filter, counted_word *word, uint64_t mask) {
    side_table *table = &filter->side;
    side_record old = record_of(word->counts), record = {.planes = FEWEST_PLANES};
    uint64_t planes[MOST_PLANES];
    unsigned used = is_spilled(word->counts) ? old.planes : UNARY_PLANES;
    if (is_spilled(word->counts))
        for (unsigned i = 0; i < used; i++) planes[i] = load_little(plane_at(table, old, i));
    else
        planes_from_unary(*word, planes);

    /* No run of adds is long enough to fill a record of the largest size. */
    planes[used++] = 0;
    for (unsigned i = 0; i < used; i++) {
        planes[i] ^= mask;
        mask &= ~planes[i];
        while (planes[i] != 0 && i >= record.planes) record.planes *= 2;
    }
    if (!linebloom_take_record(table, &filter->plain->allocator, &record)) return false;
    for (unsigned i = 0; i < record.planes; i++)
        store_little(plane_at(table, record, i), i < used ? planes[i] : 0);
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
    for (unsigned i = record.planes; i-- > 0;) {
        uint64_t plane = load_little(plane_at(&filter->side, record, i));
        if (plane == 0) continue;
        sum += sum_of_ones(plane) << i;
        if (i >= UNARY_PLANES || sum > MOST_UNARY) return;
        planes[i] = plane;
    }
    store_little(filter->blocks.counts + offset, unary_from_planes(word.bits, planes));
    linebloom_free_record(&filter->side, record);
}
