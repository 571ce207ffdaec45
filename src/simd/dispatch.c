/* Chooses a kernel at run time. This file is built with no instruction-set flags. */
#include <string.h>

#include "kernel.h"

extern const kernel linebloom_scalar, linebloom_avx2, linebloom_avx512, linebloom_neon;

static bool always(void) {
    return true;
}

#ifdef LINEBLOOM_X86_KERNELS
/* The built-in asks the OS too, whether it saves the wide registers. */
static bool has_avx2(void) {
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
}

static bool has_avx512(void) {
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
           __builtin_cpu_supports("avx512vbmi");
}
#endif

/* Fastest first. */
static const struct {
    const kernel *kernel;
    bool (*runs_here)(void);
} kernels[] = {
#ifdef LINEBLOOM_X86_KERNELS
    {&linebloom_avx512, has_avx512},
    {&linebloom_avx2, has_avx2},
#endif
#ifdef LINEBLOOM_NEON_KERNEL
    {&linebloom_neon, always}, /* part of every 64-bit ARM CPU */
#endif
    {&linebloom_scalar, always},
};

const kernel *linebloom_find_kernel(const char *name) {
    for (size_t i = 0; i < sizeof kernels / sizeof *kernels; i++)
        if ((!name || strcmp(name, kernels[i].kernel->name) == 0) && kernels[i].runs_here())
            return kernels[i].kernel;
    return NULL;
}
