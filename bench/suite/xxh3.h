// XXH3, inlined as it is in linebloom.
#ifndef BENCH_XXH3_H
#define BENCH_XXH3_H

// GCC 12 warns falsely in the AVX-512 path, which is for keys longer than any here.
#ifdef __AVX512F__
#define XXH_VECTOR XXH_AVX2
#endif

#define XXH_INLINE_ALL
#include <xxhash.h>

#endif
