/* The kernel for any CPU, of either byte order.
 *
 * Method. Where a round uses all eight words, each byte of its probe word indexes a table of masks.
 * Where it uses fewer, only those are read, from the first of them and wrapping round. */
#include "plain_rows.h"
#include "scalar_lanes.h"
#include "words.h"

enum { NEAR_BYTES = 256 << 10 };

/* Gives all ones if the word had its bit. Testing with the other bits needs no and-not. */
ALWAYS_INLINE uint64_t probe_word_at(uint8_t *block, const uint64_t *probe, size_t word,
                                     bool adding) {
    uint64_t old = load_word(block, word);
    uint8_t byte = probe_byte(probe, word);
    if (adding) store_word(block, word, old | named_bit[byte]);
    return old | other_bits[byte];
}

/* Returns whether the bits were all set. */
ALWAYS_INLINE bool probe_words(uint8_t *block, const uint64_t *probe, bool adding) {
    uint64_t all = UINT64_MAX;
    UNROLL
    for (unsigned word = 0; word < BLOCK_WORDS; word++) {
        all &= probe_word_at(block, probe, word, adding);
    }
    return all == UINT64_MAX;
}

ALWAYS_INLINE bool probe_block(uint8_t *block, uint64_t probe, bool adding) {
    return probe_words(block, &probe, adding);
}

ALWAYS_INLINE unsigned lacking_words(const uint8_t *block, uint64_t probe) {
    unsigned lacking = 0;
    UNROLL
    for (unsigned word = BLOCK_WORDS; word-- > 0;) {
        uint64_t bit = named_bit[probe_byte(&probe, word)];
        lacking = 2 * lacking + ((bit & ~load_shared_word(block, word)) != 0);
    }
    return lacking;
}

#define SKIPS_IDLE_WORDS
ALWAYS_INLINE bool probe_used_words(uint8_t *block, const uint64_t *probe, size_t first,
                                    unsigned used, bool adding) {
    uint64_t all = 1;
    UNROLL
    for (unsigned i = 0; i < BLOCK_WORDS; i++) {
        if (i == used) break;
        size_t word = i == 0 ? first : (first + i) % BLOCK_WORDS;
        uint64_t old = load_word(block, word);
        unsigned bit = (probe_byte(probe, word) ^ BYTE_ORDER_FLIP) % 64;
        all &= old >> bit;
        if (adding) store_word(block, word, old | UINT64_C(1) << bit);
    }
    return all;
}

/* As probe_used_words(), for an add whose answer is wanted. Two shifts a word would be slower than
 * these two look-ups. */
ALWAYS_INLINE bool test_and_set_used_words(uint8_t *block, const uint64_t *probe, size_t first,
                                           unsigned used) {
    uint64_t all = UINT64_MAX;
    UNROLL
    for (unsigned i = 0; i < used; i++) {
        all &= probe_word_at(block, probe, i == 0 ? first : (first + i) % BLOCK_WORDS, true);
    }
    return all == UINT64_MAX;
}

/* `used` is the count of words in the last round. */
ALWAYS_INLINE unsigned probe_keys(const group keys, unsigned rounds, unsigned used, bool adding,
                                  bool answers) {
    unsigned present = 0;
    UNROLL
    for (unsigned key = 0; key < GROUP_KEYS; key++) {
        uint8_t *block = keys.data + keys.offsets[key];
        FORGET_VALUE_HERE("r", block); /* or GCC adds the offset again for each word */
        const uint64_t *last = &keys.probes[rounds - 1][key];
        bool found = rounds == 1 || probe_words(block, &keys.probes[0][key], adding);
        size_t first = (size_t)keys.first_words[key];
        found &= used == BLOCK_WORDS ? probe_words(block, last, adding)
                 : adding && answers ? test_and_set_used_words(block, last, first, used)
                                     : probe_used_words(block, last, first, used, adding);
        present |= (unsigned)found << key;
        if (!adding) FORGET_VALUE_HERE("r", present); /* or it runs out of registers */
    }
    return present;
}

/* A copy for each count of words. They are out of line, so that the driver's loops share them. */
typedef unsigned group_prober(const group *keys);
#define PROBER(name, used, rounds, adding, answers)                                                \
    NEVER_INLINE unsigned name##_##used(const group *keys) {                                       \
        unsigned present = probe_keys(*keys, rounds, used, adding, answers);                       \
        return (answers) ? present : 0;                                                            \
    }
/* clang-format off */
#define PROBERS(name, ...)                                                                         \
    PROBER(name, 8, __VA_ARGS__) PROBER(name, 7, __VA_ARGS__) PROBER(name, 6, __VA_ARGS__)         \
    PROBER(name, 5, __VA_ARGS__) PROBER(name, 4, __VA_ARGS__) PROBER(name, 3, __VA_ARGS__)         \
    PROBER(name, 2, __VA_ARGS__) PROBER(name, 1, __VA_ARGS__)                                      \
    static group_prober *const name[BLOCK_WORDS] = {                                               \
        name##_8, name##_7, name##_6, name##_5, name##_4, name##_3, name##_2, name##_1};
/* clang-format on */

PROBERS(query_once, 1, false, true)
PROBERS(query_twice, 2, false, true)
PROBERS(add_once, 1, true, false)
PROBERS(add_twice, 2, true, false)
PROBERS(test_and_add_once, 1, true, true)
PROBERS(test_and_add_twice, 2, true, true)

ALWAYS_INLINE unsigned probe_group(const group *keys, unsigned rounds, bool adding) {
    group_prober *const *by_idle_count =
        !adding               ? (rounds == 1 ? query_once : query_twice)
        : keys->wants_answers ? (rounds == 1 ? test_and_add_once : test_and_add_twice)
                              : (rounds == 1 ? add_once : add_twice);
    return by_idle_count[keys->idle_count](keys);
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

typedef unsigned quarter_result;

ALWAYS_INLINE quarter_result query_quarter(uint8_t *data, const uint64_t *located,
                                           unsigned quarter) {
    located += quarter * QUARTER_KEYS;
    unsigned present = 0;
    KEEP_ROLLED
    for (const uint64_t *key = located + QUARTER_KEYS; key-- > located;) {
        present = 2 * present + probe_half(located_half(data, key), located_hash(key), false);
    }
    return present << quarter * QUARTER_KEYS;
}

ALWAYS_INLINE unsigned join_quarters(const quarter_result present[QUARTERS]) {
    return present[0] | present[1] | present[2] | present[3];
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
