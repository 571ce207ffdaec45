/* What this CPU can run, and so which kernel it gets. */
#ifndef LINEBLOOM_CPU_H
#define LINEBLOOM_CPU_H

#include <stdint.h>

#include "kernel.h"

/* Each stands for all the instruction sets that src/CMakeLists.txt gives that code. */
enum {
    CPU_AVX2 = 1,     /* with BMI1, BMI2 and POPCNT */
    CPU_AVX512 = 2,   /* those, and F, BW, DQ, VL and VBMI */
    CPU_FAST_PDEP = 4 /* CPU_AVX2, and PDEP and PEXT are not microcode */
};

/* Cheap after the first call. 0 on anything but x86-64. */
unsigned linebloom_cpu_features(void);

/* The steps of linebloom_find_kernel, apart, so that they can be shown any CPU. */
enum { EAX, EBX, ECX, EDX, CPUID_WORDS };
typedef struct x86_cpu {
    void (*cpuid)(uint32_t leaf, uint32_t words[CPUID_WORDS]);
    uint32_t (*xcr0)(void);
} x86_cpu;

unsigned linebloom_features_of(const x86_cpu *cpu);
const kernel *linebloom_kernel_for(unsigned features, const char *name);

#endif
