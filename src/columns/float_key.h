/* The keys of floating-point numbers. Stored filters depend on every line: see docs/format.md.
 *
 * Only the bits are looked at. So the garbage under a null raises no exception, and neither the
 * flush-to-zero mode nor -ffast-math can change a key. */
#ifndef LINEBLOOM_COLUMNS_FLOAT_KEY_H
#define LINEBLOOM_COLUMNS_FLOAT_KEY_H

#include "simd/layout.h"

#define DOUBLE_SIGN (UINT64_C(1) << 63)
#define DOUBLE_INFINITY UINT64_C(0x7ff0000000000000)
#define NAN_KEY UINT64_C(0x7ff8000000000000)

ALWAYS_INLINE uint64_t key_of_double(uint64_t bits) {
    uint64_t magnitude = bits & ~DOUBLE_SIGN;
    if (magnitude == 0) return 0;
    if (magnitude > DOUBLE_INFINITY) return NAN_KEY;

    uint64_t exponent = (magnitude >> 52) - 1023; /* wraps round below 1.0 */
    if (exponent > 63) return bits;
    uint64_t digits = bits << 11 | DOUBLE_SIGN;
    uint64_t whole = digits >> (63 - exponent);
    uint64_t negative = 0 - (bits >> 63);

    /* Masks, since branches on the sign and the fraction of real data are unpredictable. */
    uint64_t integer = (whole ^ negative) - negative;
    uint64_t lost = digits << exponent << 1 | ((integer ^ negative) & negative & DOUBLE_SIGN);
    uint64_t inexact = 0 - (uint64_t)(lost != 0);
    return (bits & inexact) | (integer & ~inexact);
}

/* The bits of the double that equals a float. */
ALWAYS_INLINE uint64_t widen_float(uint32_t bits) {
    uint64_t sign = (uint64_t)(bits >> 31) << 63;
    uint32_t magnitude = bits & 0x7fffffff;
    if (magnitude == 0) return sign;
    if (magnitude >= 0x7f800000) return sign | DOUBLE_INFINITY | (uint64_t)magnitude << 29;

    /* A subnormal float is a normal double: move its leading 1 up into the exponent. */
    unsigned shift = magnitude < 0x00800000 ? leading_zeros(magnitude) - 40 : 0;
    return sign | (((uint64_t)magnitude << (29 + shift)) + ((uint64_t)(1023 - 127 - shift) << 52));
}

#endif
