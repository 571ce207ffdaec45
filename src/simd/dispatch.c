/* Chooses a kernel at run time. This file is built with no instruction-set flags. */
#include <string.h>

#include "cpu.h"
#include "kernel.h"

extern const kernel linebloom_scalar, linebloom_avx2, linebloom_avx512, linebloom_neon;

/* Fastest first. */
static const struct {
    const kernel *kernel;
    unsigned needs;
} kernels[] = {
#ifdef LINEBLOOM_X86_KERNELS
    {&linebloom_avx512, CPU_AVX512},
    {&linebloom_avx2, CPU_AVX2},
#endif
#ifdef LINEBLOOM_NEON_KERNEL
    {&linebloom_neon, 0}, /* part of every 64-bit ARM CPU */
#endif
    {&linebloom_scalar, 0},
};

const kernel *linebloom_kernel_for(unsigned features, const char *name) {
    for (size_t i = 0; i < sizeof kernels / sizeof *kernels; i++) {
        bool runs = (kernels[i].needs & ~features) == 0;
        if (runs && (!name || strcmp(name, kernels[i].kernel->name) == 0)) return kernels[i].kernel;
    }
    return NULL;
}

const kernel *linebloom_find_kernel(const char *name) {
    return linebloom_kernel_for(linebloom_cpu_features(), name);
}
