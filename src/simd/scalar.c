/* The kernel for any CPU, of either byte order.
 *
 * Method: each byte of a probe word indexes a table of masks, which has none for an idle word. So
 * a key takes eight loads and eight look-ups, with no branch and no variable shift. */
#include "plain_rows.h"
#include "scalar_lanes.h"
#include "words.h"

enum { NEAR_BYTES = 256 << 10 };

/* Returns whether the bits were all set. Testing with the other bits needs no and-not. */
ALWAYS_INLINE bool probe_words(uint8_t *block, const uint64_t *probe, bool adding) {
    uint64_t all = UINT64_MAX;
    UNROLL
    for (unsigned word = 0; word < BLOCK_WORDS; word++) {
        uint64_t old = load_word(block, word);
        uint8_t byte = probe_byte(probe, word);
        all &= old | other_bits[byte];
        if (adding) store_word(block, word, old | named_bit[byte]);
    }
    return all == UINT64_MAX;
}

ALWAYS_INLINE bool probe_block(uint8_t *block, uint64_t probe, bool adding) {
    return probe_words(block, &probe, adding);
}

ALWAYS_INLINE unsigned probe_group(const group *keys, unsigned rounds, bool adding) {
    unsigned present = 0;
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++) {
        bool found = true;
        UNROLL
        for (unsigned round = 0; round < rounds; round++) {
            found &=
                probe_words(keys->data + keys->offsets[key], &keys->probes[round][key], adding);
        }
        present |= (unsigned)found << key;
    }
    return present;
}

/* ---- Half blocks: a multiply and a look-up for each 32-bit word ---- */

#define HALF_BIT(n) (UINT32_C(1) << ((n) ^ (BIG_ENDIAN_CPU ? 24 : 0)))
#define HALF_BITS_4(n) ~HALF_BIT(n), ~HALF_BIT((n) + 1), ~HALF_BIT((n) + 2), ~HALF_BIT((n) + 3)
#define HALF_BITS_16(n)                                                                            \
    HALF_BITS_4(n), HALF_BITS_4((n) + 4), HALF_BITS_4((n) + 8), HALF_BITS_4((n) + 12)
static const uint32_t other_half_bits[32] = {HALF_BITS_16(0), HALF_BITS_16(16)};

ALWAYS_INLINE bool probe_half(uint8_t *half, uint32_t low_hash, bool adding) {
    uint32_t all = UINT32_MAX;
    UNROLL
    for (unsigned word = 0; word < HALF_WORDS; word++) {
        uint32_t others = other_half_bits[bit_in_half_word(low_hash, word)];
        uint32_t bits;
        memcpy(&bits, half + word * sizeof bits, sizeof bits);
        all &= bits | others;
        bits |= ~others;
        if (adding) memcpy(half + word * sizeof bits, &bits, sizeof bits);
    }
    return all == UINT32_MAX;
}

ALWAYS_INLINE unsigned query_halves(uint8_t *data, const uint64_t *located) {
    unsigned present = 0;
    KEEP_ROLLED
    for (const uint64_t *key = located + HALF_GROUP_KEYS; key-- > located;) {
        present = 2 * present + probe_half(located_half(data, key), located_hash(key), false);
    }
    return present;
}

/* ---- Answering ---- */

ALWAYS_INLINE void spread_64_bits(uint64_t bits, uint8_t *bytes) {
    UNROLL
    for (unsigned at = 0; at < 64; at += 8) {
        spread_8_bits(bits >> at & 0xff, bytes + at);
    }
}

#include "driver.h"

const kernel linebloom_scalar = KERNEL("scalar");
