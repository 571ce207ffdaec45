/* A decimal that equals an integer or a double has that number's key. Any other is brought to its
 * shortest digits, which are mixed with its exponent. Rounding to a double instead would give one
 * key to thousands of neighbouring 128-bit identifiers. Stored filters depend on every line: see
 * docs/format.md. */
#include "decimal.h"

#include "column.h"
#include "combine_key.h"
#include "float_key.h"

enum { MOST_LIMBS = 8, DOUBLE_DIGITS = 53 };

/* The lowest limb comes first. Those from `used` on are 0, and the one before is not. */
typedef struct magnitude {
    uint32_t limbs[MOST_LIMBS];
    size_t used;
} magnitude;

ALWAYS_INLINE void trim(magnitude *number) {
    while (number->used > 0 && number->limbs[number->used - 1] == 0) number->used--;
}

ALWAYS_INLINE uint64_t word_of(const magnitude *number, size_t index) {
    return number->limbs[2 * index] | (uint64_t)number->limbs[2 * index + 1] << 32;
}

/* Returns whether it was negative. */
ALWAYS_INLINE bool load_magnitude(magnitude *number, const void *integer, size_t limbs) {
    *number = (magnitude){.used = limbs};
    bool negative = row_at(integer, BIG_ENDIAN_CPU ? 0 : limbs - 1) >> 31;
    uint32_t flip = 0 - (uint32_t)negative;
    uint64_t carry = negative;
    for (size_t i = 0; i < limbs; i++, carry >>= 32) {
        carry += row_at(integer, BIG_ENDIAN_CPU ? limbs - 1 - i : i) ^ flip;
        number->limbs[i] = (uint32_t)carry;
    }
    trim(number);
    return negative;
}

/* Changes nothing unless it divides exactly. The divisor is 2, 5 or 10. */
ALWAYS_INLINE bool divide(magnitude *number, uint32_t divisor) {
    uint64_t fives = 0; /* 2^32 is 1 modulo 5 */
    for (size_t i = 0; i < number->used; i++) fives += number->limbs[i];
    if ((divisor != 2 && fives % 5 != 0) || (divisor != 5 && number->limbs[0] % 2 != 0))
        return false;

    uint64_t rest = 0;
    for (size_t i = number->used; i-- > 0; rest %= divisor) {
        rest = rest << 32 | number->limbs[i];
        number->limbs[i] = (uint32_t)(rest / divisor);
    }
    trim(number);
    return true;
}

/* Writes digits * 10^exponent as odd * 2^twos, if `odd` is whole and under 2^64. */
static bool to_binary(magnitude digits, int exponent, uint64_t *odd, int *twos) {
    *twos = exponent;
    for (; exponent < 0; exponent++)
        if (!divide(&digits, 5)) return false;
    while (divide(&digits, 2)) ++*twos;
    if (digits.used > 2) return false;
    for (*odd = word_of(&digits, 0); exponent > 0; exponent--, *odd *= 5)
        if (*odd > UINT64_MAX / 5) return false;
    return true;
}

/* False if neither an integer nor a double equals it. */
static bool binary_key(uint64_t *key, bool negative, uint64_t odd, int twos) {
    int bits = 64 - (int)leading_zeros(odd);
    if (twos >= 0 && bits + twos <= 64 && !(negative && odd << twos > DOUBLE_SIGN)) {
        *key = negative ? 0 - (odd << twos) : odd << twos;
        return true;
    }
    if (bits > DOUBLE_DIGITS) return false;
    uint64_t fraction = odd << (64 - bits) << 1 >> 12;
    *key = (negative ? DOUBLE_SIGN : 0) | (uint64_t)(1023 + bits - 1 + twos) << 52 | fraction;
    return true;
}

uint64_t linebloom_decimal_key(const void *integer, size_t bytes, int scale) {
    magnitude digits;
    bool negative = bytes == 16 ? load_magnitude(&digits, integer, 4) /* the usual size, unrolled */
                                : load_magnitude(&digits, integer, bytes / sizeof(uint32_t));
    uint64_t key = word_of(&digits, 0);
    if (digits.used == 0 || (scale == 0 && digits.used <= 2 && key <= DOUBLE_SIGN))
        return negative ? 0 - key : key;

    int exponent = -scale;
    while (divide(&digits, 10)) exponent++;
    uint64_t odd;
    int twos;
    if (to_binary(digits, exponent, &odd, &twos) && binary_key(&key, negative, odd, twos))
        return key;

    key = combine_key(0, (uint64_t)(int64_t)(2 * exponent + negative));
    for (size_t i = 0; 2 * i < digits.used; i++) key = combine_key(key, word_of(&digits, i));
    return key;
}
