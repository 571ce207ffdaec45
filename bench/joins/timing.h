// Times two rivals in turn, so that a drift in the machine's speed leaves their ratio alone.
#ifndef LINEBLOOM_BENCH_JOINS_TIMING_H
#define LINEBLOOM_BENCH_JOINS_TIMING_H

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <utility>
#include <vector>

namespace joins {

using Pair = std::pair<double, double>;

template <typename Work> double seconds_of(Work &work) {
    auto start = std::chrono::steady_clock::now();
    work();
    benchmark::ClobberMemory();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline double median(std::vector<double> &samples) {
    std::sort(samples.begin(), samples.end());
    return samples[samples.size() / 2];
}

// The median seconds of each.
template <typename First, typename Second>
Pair time_in_turn(benchmark::State &state, First first, Second second) {
    std::vector<double> firsts;
    std::vector<double> seconds;
    while (state.KeepRunning()) {
        firsts.push_back(seconds_of(first));
        seconds.push_back(seconds_of(second));
    }
    return {median(firsts), median(seconds)};
}

} // namespace joins

#endif
