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

double linebloom_block_rate(double load, unsigned probes) {
    return load > 0 ? -expm1(-exp(curve_at(log2(load), probes))) : 0;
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
