/* Asks the CPU itself, since the compilers' built-ins need a run-time library that some lack. */
#include "cpu.h"

#include <stdatomic.h>

#include "compiler.h"

enum { VENDOR_LEAF = 0, BASIC_LEAF = 1, EXTENDED_LEAF = 7 };

/* The first four letters of "AuthenticAMD" and "HygonGenuine". */
enum { AMD = 0x68747541, HYGON = 0x6f677948, ZEN_3_FAMILY = 0x19 };

#define FLAG(n) (UINT32_C(1) << (n))
#define HAS_XCR0_AVX_POPCNT (FLAG(27) | FLAG(28) | FLAG(23))              /* basic ECX */
#define HAS_BMI1_AVX2_BMI2 (FLAG(3) | FLAG(5) | FLAG(8))                  /* extended EBX */
#define HAS_AVX512_F_DQ_BW_VL (FLAG(16) | FLAG(17) | FLAG(30) | FLAG(31)) /* extended EBX */
#define HAS_AVX512_VBMI FLAG(1)                                           /* extended ECX */
#define SAVES_YMM (FLAG(1) | FLAG(2))                                     /* XCR0 */
#define SAVES_ZMM (FLAG(5) | FLAG(6) | FLAG(7))                           /* XCR0 */

static bool has_all(uint32_t word, uint32_t bits) {
    return (word & bits) == bits;
}

static uint32_t family_of(uint32_t signature) {
    uint32_t family = signature >> 8 & 0xf;
    return family == 0xf ? family + (signature >> 20 & 0xff) : family;
}

unsigned linebloom_features_of(const x86_cpu *cpu) {
    uint32_t vendor[CPUID_WORDS], basic[CPUID_WORDS], extended[CPUID_WORDS];
    cpu->cpuid(VENDOR_LEAF, vendor);
    if (vendor[EAX] < EXTENDED_LEAF) return 0;
    cpu->cpuid(BASIC_LEAF, basic);
    cpu->cpuid(EXTENDED_LEAF, extended);
    if (!has_all(basic[ECX], HAS_XCR0_AVX_POPCNT) || !has_all(extended[EBX], HAS_BMI1_AVX2_BMI2))
        return 0;

    /* Wide registers are of no use unless the system saves them when it switches threads. */
    uint32_t saved = cpu->xcr0();
    if (!has_all(saved, SAVES_YMM)) return 0;

    unsigned features = CPU_AVX2;
    if (has_all(saved, SAVES_ZMM) && has_all(extended[EBX], HAS_AVX512_F_DQ_BW_VL) &&
        has_all(extended[ECX], HAS_AVX512_VBMI))
        features |= CPU_AVX512;
    if ((vendor[EBX] != AMD && vendor[EBX] != HYGON) || family_of(basic[EAX]) >= ZEN_3_FAMILY)
        features |= CPU_FAST_PDEP;
    return features;
}

unsigned linebloom_cpu_features(void) {
#ifdef LINEBLOOM_X86_KERNELS
    /* CPUID takes microseconds in a virtual machine. Threads that race store the same value. */
    enum { ASKED = 1 << 16 };
    static atomic_uint remembered;
    unsigned features = atomic_load_explicit(&remembered, memory_order_relaxed);
    if (UNLIKELY(!features)) {
        features = ASKED | linebloom_features_of(&(x86_cpu){read_cpuid, read_xcr0});
        atomic_store_explicit(&remembered, features, memory_order_relaxed);
    }
    return features - ASKED;
#else
    return 0;
#endif
}
