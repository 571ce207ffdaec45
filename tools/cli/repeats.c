#include "repeats.h"

#include <string.h>

#include "input/batch.h"

void unmark_repeats(const uint64_t *hashes, size_t count, uint8_t *marks) {
    static uint16_t table[BATCH_KEYS * 8]; /* a key's index plus 1 */
    size_t slots = 8;
    while (slots < count * 8) slots *= 2;
    memset(table, 0, slots * sizeof *table);
    for (size_t i = 0; i < count; i++) {
        if (!marks[i]) continue;
        size_t slot = (size_t)hashes[i] & (slots - 1);
        while (table[slot] && hashes[table[slot] - 1] != hashes[i]) slot = (slot + 1) & (slots - 1);
        marks[i] = !table[slot];
        if (marks[i]) table[slot] = (uint16_t)(i + 1);
    }
}
