/* Every compiler extension that the libraries use, as GCC and Clang spell it. */
#ifndef LINEBLOOM_COMPILER_H
#define LINEBLOOM_COMPILER_H

#include <stdbool.h>
#include <stdint.h>

/* ---- Functions and branches ---- */

#ifdef __OPTIMIZE__
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else /* inlined but not simplified, a kernel takes a minute to compile, and a far larger stack */
#define ALWAYS_INLINE static inline
#endif
#define NEVER_INLINE static __attribute__((noinline))
#define LINE_ALIGNED                                                                               \
    __attribute__((aligned(64)))         /* so its speed does not depend on its neighbours */
#define FLATTEN __attribute__((flatten)) /* inlines all that the function calls */
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define UNREACHABLE() __builtin_unreachable()

/* ---- Sanitizers ---- */

#ifdef __has_feature
#define ADDRESS_SANITIZER __has_feature(address_sanitizer)
#define THREAD_SANITIZER __has_feature(thread_sanitizer)
#elif defined(__SANITIZE_THREAD__)
#define ADDRESS_SANITIZER 0
#define THREAD_SANITIZER 1
#elif defined(__SANITIZE_ADDRESS__)
#define ADDRESS_SANITIZER 1
#define THREAD_SANITIZER 0
#else
#define ADDRESS_SANITIZER 0
#define THREAD_SANITIZER 0
#endif

/* ---- Loops. UNROLL is for those whose count is a small constant once inlined. ---- */

#define KEEP_ROLLED _Pragma("GCC unroll 1")
#ifndef __OPTIMIZE__
#define UNROLL /* GCC would warn of some loops that it ignores the pragma */
#elif ADDRESS_SANITIZER || THREAD_SANITIZER
#define UNROLL /* checked and unrolled, a kernel takes a minute to compile */
#elif defined(__clang__)
#define UNROLL _Pragma("clang loop unroll(full)") /* Clang reads GCC's form as exactly 8 */
#else
#define UNROLL _Pragma("GCC unroll 8")
#endif

#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

/* ---- Limits on the optimiser ----
 *
 * After FORGET_MEMORY it reads memory afresh. After FORGET_VALUE it knows nothing of a variable,
 * which is in a register of the given class, and so cannot move or merge the work around it.
 * FORGET_VALUE_HERE also stays inside its loop. */

#define FORGET_MEMORY() __asm__ volatile("" ::: "memory")
#define FORGET_VALUE(registers, variable) __asm__("" : "+" registers(variable))
#define FORGET_VALUE_HERE(registers, variable) __asm__ volatile("" : "+" registers(variable))

/* ---- Memory ---- */

#define PREFETCH(address) __builtin_prefetch(address)

#define BIG_ENDIAN_CPU (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

/* ---- Asking an x86-64 CPU. XCR0 says which registers the system saves. ---- */

#ifdef __x86_64__
static inline void read_cpuid(uint32_t leaf, uint32_t words[4]) {
    __asm__("cpuid"
            : "=a"(words[0]), "=b"(words[1]), "=c"(words[2]), "=d"(words[3])
            : "a"(leaf), "c"(0));
}

static inline uint32_t read_xcr0(void) {
    uint32_t low;
    __asm__ volatile("xgetbv" : "=a"(low) : "c"(0) : "edx");
    return low;
}
#endif

/* ---- Arithmetic on 64 bits. The counts of zeros need a value that is not 0. ---- */

ALWAYS_INLINE uint64_t swap_bytes(uint64_t x) {
    return __builtin_bswap64(x);
}

ALWAYS_INLINE unsigned count_ones(uint64_t x) {
    return (unsigned)__builtin_popcountll(x);
}

ALWAYS_INLINE unsigned trailing_zeros(uint64_t x) {
#if defined(__clang__) && defined(__x86_64__) && !defined(__BMI__)
    /* Clang 14 would use BSF, which is slow on AMD. Older CPUs read this as that. */
    uint64_t index;
    __asm__("tzcnt %1, %0" : "=r"(index) : "r"(x) : "cc");
    return (unsigned)index;
#else
    return (unsigned)__builtin_ctzll(x);
#endif
}

ALWAYS_INLINE unsigned leading_zeros(uint64_t x) {
    return (unsigned)__builtin_clzll(x);
}

/* The top half of x * factor, for a factor that fits a size_t. */
ALWAYS_INLINE uint64_t multiply_high(uint64_t x, uint64_t factor) {
#if defined(__SIZEOF_INT128__)
    return (uint64_t)(__extension__(unsigned __int128) x * factor >> 64);
#else
    return ((x >> 32) * factor + ((x & UINT32_MAX) * factor >> 32)) >> 32;
#endif
}

#endif
