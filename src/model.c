#include "model.h"

#include <math.h>
#include <stdint.h>

#include "rate_table.h"

/* The tabulated curve, by a cubic through four neighbours. Beyond either end, -log(1 - rate) is
 * proportional to the load. */
static double curve_at(double log2_load, unsigned probes) {
    const double *curve = rate_curves[probes - 1];
    const int last = CURVE_POINTS - 1;
    const double slope = M_LN2 / STEPS_PER_DOUBLING;
    double place = (log2_load - LOWEST_LOG2_LOAD) * STEPS_PER_DOUBLING;
    if (place <= 0) return curve[0] + place * slope;
    if (place >= last) return curve[last] + (place - last) * slope;

    int start = (int)place - 1;
    start = start < 0 ? 0 : start > last - 3 ? last - 3 : start;
    const double *y = curve + start;
    double t = place - start;
    double first = y[1] - y[0];
    double second = (y[2] - 2 * y[1] + y[0]) * (1.0 / 2);
    double third = (y[3] - 3 * y[2] + 3 * y[1] - y[0]) * (1.0 / 6);
    return y[0] + t * (first + (t - 1) * (second + (t - 2) * third));
}

/* ---- A file can record a computed rate, and libm's last digit depends on the system and the CPU.
 * So the rate uses only operations that IEEE 754 rounds exactly. ---- */

enum { SERIES_TERMS = 16 };

static double portable_log2(double value) {
    int exponent;
    double fraction = frexp(value, &exponent);
    double ratio = (fraction - M_SQRT1_2) / (fraction + M_SQRT1_2), sum = 0;
    for (int term = SERIES_TERMS; term-- > 0;) sum = sum * ratio * ratio + 1.0 / (2 * term + 1);
    return exponent - 0.5 + 2 * ratio * sum / M_LN2;
}

/* For a power from -0.5 to 0.5. */
static double small_expm1(double power) {
    double sum = 0;
    for (int term = SERIES_TERMS; term > 0; term--) sum = (sum + 1) * power / term;
    return sum;
}

static double portable_exp(double power) {
    double doublings = round(power / M_LN2);
    return ldexp(1 + small_expm1(power - doublings * M_LN2), (int)doublings);
}

double linebloom_block_rate(double load, unsigned probes) {
    if (!(load > 0)) return 0;
    if (load == HUGE_VAL) return 1;
    double hits = fmin(portable_exp(curve_at(portable_log2(load), probes)), 100);
    return hits < 0.5 ? -small_expm1(-hits) : 1 - portable_exp(-hits);
}

double linebloom_block_load(double rate, unsigned probes) {
    double goal = log(-log1p(-rate));
    double log2_load = -48; /* far below one key in the largest filter */
    for (uint32_t step = UINT32_C(1) << 31; step > 0; step /= 2) {
        double higher = log2_load + step * 0x1p-26;
        if (curve_at(higher, probes) <= goal) log2_load = higher;
    }
    return exp2(log2_load);
}
