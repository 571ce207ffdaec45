#include "hashing.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

static inline uint64_t hash_key(const key_batch *batch, size_t index) {
    if (batch->numbers) return XXH3_64bits(&batch->numbers[index], sizeof *batch->numbers);
    return XXH3_64bits(batch->lines[index], batch->lengths[index]);
}

static bool same_key(const key_batch *batch, size_t one, size_t other) {
    if (batch->numbers) return batch->numbers[one] == batch->numbers[other];
    return batch->lengths[one] == batch->lengths[other] &&
           memcmp(batch->lines[one], batch->lines[other], batch->lengths[one]) == 0;
}

void unmark_repeats(const key_batch *batch, uint8_t *marks) {
    static uint16_t table[BATCH_KEYS * 8]; /* a key's index plus 1 */
    size_t slots = 8;
    while (slots < batch->count * 8) slots *= 2;
    memset(table, 0, slots * sizeof *table);
    for (size_t i = 0; i < batch->count; i++) {
        if (!marks[i]) continue;
        size_t slot = (size_t)hash_key(batch, i) & (slots - 1);
        while (table[slot] && !same_key(batch, table[slot] - 1U, i))
            slot = (slot + 1) & (slots - 1);
        marks[i] = !table[slot];
        if (marks[i]) table[slot] = (uint16_t)(i + 1);
    }
}

void tally_add(key_tally *tally, const key_batch *batch) {
    for (size_t i = 0; i < batch->count; i++) {
        uint64_t hash = hash_key(batch, i);
        uint8_t *best = &tally->ranks[hash >> (64 - TALLY_BITS)];
        uint8_t rank = (uint8_t)(1 + __builtin_clzll(hash << TALLY_BITS | 1));
        if (rank > *best) *best = rank;
    }
    tally->keys += batch->count;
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
