/* Chooses the loops on counts. This file is built with no instruction-set flags. */
#include "counts.h"

extern const count_loops linebloom_counts_scalar, linebloom_counts_avx2, linebloom_counts_avx512,
    linebloom_counts_neon;

const count_loops *linebloom_find_count_loops(const char *kernel_name) {
#ifdef LINEBLOOM_X86_KERNELS
    if (strcmp(kernel_name, "avx512") == 0) return &linebloom_counts_avx512;
    if (strcmp(kernel_name, "avx2") == 0) return &linebloom_counts_avx2;
#endif
#ifdef LINEBLOOM_NEON_KERNEL
    if (strcmp(kernel_name, "neon") == 0) return &linebloom_counts_neon;
#endif
    (void)kernel_name;
    return &linebloom_counts_scalar;
}
