/* Shows the dispatcher x86 CPUs that this machine is not. The bits are those of <cpuid.h>. */
#include <cpuid.h>
#include <string.h>

#include "simd/cpu.h"
#include "support.h"

/* This program has a dispatcher of its own, whose kernels are only names. */
const kernel linebloom_avx512 = {.name = "avx512"}, linebloom_avx2 = {.name = "avx2"},
             linebloom_scalar = {.name = "scalar"};

typedef enum { VENDOR, HIGHEST_LEAF, SIGNATURE, ECX_1, EBX_7, ECX_7, XCR0, FIELDS } field;

static uint32_t shown[FIELDS];

static const struct {
    field word;
    uint32_t bit;
    const char *without;
} needs[] = {
    {ECX_1, bit_OSXSAVE, "scalar"},  {ECX_1, bit_AVX, "scalar"},
    {ECX_1, bit_POPCNT, "scalar"},   {EBX_7, bit_AVX2, "scalar"},
    {EBX_7, bit_BMI, "scalar"},      {EBX_7, bit_BMI2, "scalar"},
    {XCR0, 1 << 1, "scalar"},        {XCR0, 1 << 2, "scalar"},
    {EBX_7, bit_AVX512F, "avx2"},    {EBX_7, bit_AVX512DQ, "avx2"},
    {EBX_7, bit_AVX512BW, "avx2"},   {EBX_7, (uint32_t)bit_AVX512VL, "avx2"},
    {ECX_7, bit_AVX512VBMI, "avx2"}, {XCR0, 1 << 5, "avx2"},
    {XCR0, 1 << 6, "avx2"},          {XCR0, 1 << 7, "avx2"},
};

static void shown_cpuid(uint32_t leaf, uint32_t words[CPUID_WORDS]) {
    const uint32_t leaves[8][CPUID_WORDS] = {[0] = {shown[HIGHEST_LEAF], shown[VENDOR]},
                                             [1] = {shown[SIGNATURE], 0, shown[ECX_1]},
                                             [7] = {0, shown[EBX_7], shown[ECX_7]}};
    assert_in_range(leaf, 0, shown[HIGHEST_LEAF]);
    memcpy(words, leaves[leaf], sizeof *leaves);
}

static uint32_t shown_xcr0(void) {
    assert_true(shown[ECX_1] & bit_OSXSAVE); /* or the instruction would fault */
    return shown[XCR0];
}

static unsigned features(void) {
    return linebloom_features_of(&(x86_cpu){shown_cpuid, shown_xcr0});
}

static const char *fastest(void) {
    return linebloom_kernel_for(features(), NULL)->name;
}

/* A CPU with what the AVX-512 kernel needs, and nothing else. */
static int show_barest_avx512(void **state) {
    (void)state;
    memset(shown, 0, sizeof shown);
    shown[VENDOR] = signature_INTEL_ebx;
    shown[HIGHEST_LEAF] = 7;
    shown[SIGNATURE] = 0x606a6;
    for (size_t i = 0; i < COUNT_OF(needs); i++) shown[needs[i].word] |= needs[i].bit;
    return 0;
}

static void avx512_is_found(void **state) {
    (void)state;
    assert_string_equal(fastest(), "avx512");
    assert_ptr_equal(linebloom_kernel_for(features(), "avx2"), &linebloom_avx2);
    assert_null(linebloom_kernel_for(features(), "neon"));
}

static void every_bit_is_needed(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(needs); i++) {
        shown[ECX_1] = shown[EBX_7] = shown[ECX_7] = shown[XCR0] = UINT32_MAX;
        shown[needs[i].word] &= ~needs[i].bit;
        assert_string_equal(fastest(), needs[i].without);
        assert_null(linebloom_kernel_for(features(), "avx512"));
    }
}

static void missing_leaves_are_not_read(void **state) {
    (void)state;
    shown[HIGHEST_LEAF] = 6;
    assert_string_equal(fastest(), "scalar");
}

static void pdep_is_slow_before_zen_3(void **state) {
    (void)state;
    const uint32_t excavator = 0x660f51, zen_2 = 0x830f10, dhyana = 0x900f01, zen_3 = 0xa00f11,
                   zen_5 = 0xb40f40;
    const struct {
        const char *vendor;
        uint32_t signature;
        bool fast;
    } cpus[] = {{"GenuineIntel", 0x306c3, true}, {"AuthenticAMD", excavator, false},
                {"AuthenticAMD", zen_2, false},  {"HygonGenuine", dhyana, false},
                {"AuthenticAMD", zen_3, true},   {"AuthenticAMD", zen_5, true}};
    for (size_t i = 0; i < COUNT_OF(cpus); i++) {
        memcpy(&shown[VENDOR], cpus[i].vendor, sizeof *shown);
        shown[SIGNATURE] = cpus[i].signature;
        assert_int_equal((features() & CPU_FAST_PDEP) != 0, cpus[i].fast);
    }
    shown[EBX_7] &= ~(uint32_t)bit_BMI2;
    assert_int_equal(features(), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(avx512_is_found, show_barest_avx512),
        cmocka_unit_test_setup(every_bit_is_needed, show_barest_avx512),
        cmocka_unit_test_setup(missing_leaves_are_not_read, show_barest_avx512),
        cmocka_unit_test_setup(pdep_is_slow_before_zen_3, show_barest_avx512),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
