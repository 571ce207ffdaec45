/* The operations of counts_vector.h for 64-bit ARM: two words at a time. */
#include <simde/arm/neon/add.h>
#include <simde/arm/neon/and.h>
#include <simde/arm/neon/bic.h>
#include <simde/arm/neon/cnt.h>
#include <simde/arm/neon/dup_n.h>
#include <simde/arm/neon/eor.h>
#include <simde/arm/neon/ld1.h>
#include <simde/arm/neon/maxv.h>
#include <simde/arm/neon/min.h>
#include <simde/arm/neon/mul.h>
#include <simde/arm/neon/orr.h>
#include <simde/arm/neon/paddl.h>
#include <simde/arm/neon/qsub.h>
#include <simde/arm/neon/qtbl.h>
#include <simde/arm/neon/reinterpret.h>
#include <simde/arm/neon/shl.h>
#include <simde/arm/neon/shr_n.h>
#include <simde/arm/neon/st1.h>
#include <simde/arm/neon/sub.h>
#include <simde/arm/neon/tst.h>

#include "counts.h"

typedef simde_uint8x16_t vector;

#define as_words simde_vreinterpretq_u64_u8
#define as_bytes simde_vreinterpretq_u8_u64

#define splat(value) as_bytes(simde_vdupq_n_u64(value))
#define load_part simde_vld1q_u8
#define store_part simde_vst1q_u8
#define table_of simde_vld1q_u8
#define both simde_vandq_u8
#define either simde_vorrq_u8
#define differ simde_veorq_u8
#define without(a, b) simde_vbicq_u8(b, a)
#define add_words(a, b) as_bytes(simde_vaddq_u64(as_words(a), as_words(b)))
#define subtract_words(a, b) as_bytes(simde_vsubq_u64(as_words(a), as_words(b)))
#define halve_words(x) as_bytes(simde_vshrq_n_u64(as_words(x), 1))
#define add_bytes simde_vaddq_u8
#define subtract_bytes simde_vqsubq_u8
#define least_bytes simde_vminq_u8
#define high_nibbles(x) simde_vshrq_n_u8(x, 4)
#define look_up simde_vqtbl1q_u8

/* A shift reads one signed byte. That of an idle word is far out of range in either direction. */
ALWAYS_INLINE vector shift_up(vector x, vector by) {
    return as_bytes(simde_vshlq_u64(as_words(x), simde_vreinterpretq_s64_u8(by)));
}

ALWAYS_INLINE vector shift_down(vector x, vector by) {
    return shift_up(x, simde_vsubq_u8(splat(0), by));
}

ALWAYS_INLINE vector ones_in_words(vector x) {
    return as_bytes(simde_vpaddlq_u32(simde_vpaddlq_u16(simde_vpaddlq_u8(simde_vcntq_u8(x)))));
}

/* There is no 64-bit multiply, so the low half's sum is carried into the high half. */
ALWAYS_INLINE vector sum_earlier_bytes(vector x) {
    const uint8_t carry[16] = {128, 128, 128, 128, 3, 3, 3, 3, 128, 128, 128, 128, 11, 11, 11, 11};
    vector running = simde_vreinterpretq_u8_u32(
        simde_vmulq_u32(simde_vreinterpretq_u32_u8(x), simde_vdupq_n_u32(0x01010101)));
    return add_bytes(simde_vsubq_u8(running, x), look_up(running, table_of(carry)));
}

ALWAYS_INLINE vector unless_zero(vector test, vector x) {
    return both(as_bytes(simde_vtstq_u64(as_words(test), as_words(test))), x);
}

ALWAYS_INLINE bool is_zero(vector x) {
    return simde_vmaxvq_u32(simde_vreinterpretq_u32_u8(x)) == 0;
}

ALWAYS_INLINE bool any_top_bit(vector x) {
    return !is_zero(both(x, splat(UINT64_C(1) << 63)));
}

#include "counts_nibbles.h"

const count_loops linebloom_counts_neon = {raise_rounds, lower_rounds};
