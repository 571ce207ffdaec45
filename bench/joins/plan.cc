// Planning a filter, which an engine does for each query.
#include "data.h"

#include <benchmark/benchmark.h>

namespace joins {
namespace {

void plan(benchmark::State &state, uint64_t capacity, double fpr, uint64_t bits) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.fpr = fpr;
    options.bits = bits;
    bloom_plan made;
    while (state.KeepRunning()) check(bloom_make_plan(&made, &options));
}

BENCHMARK_CAPTURE(plan, capacity_and_rate, 10'000'000, 1e-2, 0);
BENCHMARK_CAPTURE(plan, capacity_and_low_rate, 10'000'000, 1e-8, 0);
BENCHMARK_CAPTURE(plan, capacity_and_bits, 10'000'000, 0, 100'000'000);
BENCHMARK_CAPTURE(plan, bits_and_rate, 0, 1e-2, 100'000'000);
BENCHMARK_CAPTURE(plan, bits_and_low_rate, 0, 1e-8, 100'000'000);

} // namespace
} // namespace joins
