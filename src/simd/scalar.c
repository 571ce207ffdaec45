/* The kernel for any CPU, of either byte order. */
#include "scalar_hashes.h"
#include "table_rows.h"

ALWAYS_INLINE bool query_block(const uint8_t *block, uint64_t probe) {
    uint64_t missing = 0;
    UNROLL
    for (unsigned word = 0; word < BLOCK_WORDS; word++)
        missing |= probed_bit(probe, word) & ~load_word(block, word);
    return missing == 0;
}

ALWAYS_INLINE bool add_block(uint8_t *block, uint64_t probe) {
    uint64_t missing = 0;
    UNROLL
    for (unsigned word = 0; word < BLOCK_WORDS; word++) {
        uint64_t old = load_word(block, word);
        missing |= probed_bit(probe, word) & ~old;
        store_word(block, word, old | probed_bit(probe, word));
    }
    return missing != 0;
}

ALWAYS_INLINE unsigned probe_group(uint8_t *data, const visit *at, unsigned rounds, bool adding) {
    unsigned present = 0;
    for (unsigned key = 0; key < GROUP_KEYS; key++) {
        bool found = true;
        for (unsigned round = 0; round < rounds; round++) {
            uint8_t *block = data + at->offsets[key];
            uint64_t probe = at->probes[round][key];
            found &= adding ? !add_block(block, probe) : query_block(block, probe);
        }
        present |= (unsigned)found << key;
    }
    return present;
}

#include "driver.h"

const kernel linebloom_scalar = KERNEL("scalar");
