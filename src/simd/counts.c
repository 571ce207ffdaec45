/* Chooses the loops on counts. This file is built with no instruction-set flags. */
#include "counts.h"

#include "cpu.h"

extern const count_loops linebloom_counts_scalar, linebloom_counts_avx2, linebloom_counts_pdep,
    linebloom_counts_avx512, linebloom_counts_neon;

const count_loops *linebloom_count_loops_for(unsigned features, const char *kernel_name) {
#ifdef LINEBLOOM_WITHOUT_PDEP /* to time the other loops on a CPU that has it */
    features &= ~(unsigned)CPU_FAST_PDEP;
#endif
#ifdef LINEBLOOM_X86_KERNELS
    if (strcmp(kernel_name, "avx512") == 0) return &linebloom_counts_avx512;
    if (strcmp(kernel_name, "avx2") == 0)
        return features & CPU_FAST_PDEP ? &linebloom_counts_pdep : &linebloom_counts_avx2;
#endif
#ifdef LINEBLOOM_NEON_KERNEL
    if (strcmp(kernel_name, "neon") == 0) return &linebloom_counts_neon;
#endif
    (void)features;
    (void)kernel_name;
    return &linebloom_counts_scalar;
}
