/* Requests to GCC and Clang, for the hot loops. */
#ifndef LINEBLOOM_COMPILER_H
#define LINEBLOOM_COMPILER_H

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NEVER_INLINE static __attribute__((noinline))
#define KEEP_ROLLED _Pragma("GCC unroll 1")

/* For loops whose count is a small constant once inlined. Clang reads GCC's form as exactly 8. */
#ifdef __clang__
#if __has_feature(address_sanitizer)
#define UNROLL /* checked and unrolled, a kernel takes a minute to compile */
#else
#define UNROLL _Pragma("clang loop unroll(full)")
#endif
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define UNROLL _Pragma("GCC unroll 8")
#endif

#endif
