// The counting filter beside a plain one, and one with four-bit counters (docs/counting.md).
// All are given hashes, which leaves the plain filter the least to do.
#include <benchmark/benchmark.h>
#include <linebloom/counting.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <map>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include "four_bit.h"

namespace {

constexpr size_t batch_keys = 4096;
constexpr int64_t target_kib = 614;

void require(bool holds, const char *otherwise) {
    if (!holds) throw std::runtime_error(otherwise);
}

void require(bloom_status status) {
    require(status == BLOOM_OK, bloom_status_string(status));
}

// A plain and a counting filter of one size, and the hashes of twice the keys that they are to get.
struct Pair {
    std::unique_ptr<bloom_filter, decltype(&bloom_destroy)> plain{nullptr, bloom_destroy};
    std::unique_ptr<bloom_counting, decltype(&bloom_counting_destroy)> counting{
        nullptr, bloom_counting_destroy};
    size_t keys;
    std::vector<uint64_t> hashes;

    Pair(int64_t kib, double fpr, int64_t percent_of_capacity) {
        bloom_options options = BLOOM_OPTIONS_INIT;
        options.bits = static_cast<uint64_t>(kib) * 8192;
        options.fpr = fpr;
        bloom_filter *made_plain;
        require(bloom_create_with(&made_plain, &options));
        plain.reset(made_plain);
        bloom_counting *made;
        require(bloom_counting_create_with(&made, &options));
        counting.reset(made);

        bloom_plan plan;
        bloom_get_plan(made_plain, &plan);
        keys = plan.capacity * static_cast<uint64_t>(percent_of_capacity) / 100;
        hashes.resize(2 * keys);
        std::iota(hashes.begin(), hashes.end(), 0);
        bloom_hash_batch_u64(plan.seed, hashes.data(), hashes.size(), hashes.data());
    }

    double times_plain(size_t bytes) const {
        return static_cast<double>(bytes) / static_cast<double>(bloom_size_bytes(plain.get()));
    }
    double memory() const {
        return times_plain(bloom_counting_size_bytes(counting.get()));
    }
    void add(const uint64_t *batch, size_t count) const {
        require(bloom_counting_add_hashes(counting.get(), batch, count, nullptr));
    }
    void remove(const uint64_t *batch, size_t count) const {
        require(bloom_counting_remove_hashes(counting.get(), batch, count, nullptr) == count,
                "a key was lost");
    }
};

// Steps are timed in turn, so that a drift in the machine's speed leaves their ratios alone.
class Laps {
public:
    explicit Laps(size_t keys_a_lap) : keys(keys_a_lap) {}

    template <class Use> void time(const std::string &name, const uint64_t *hashes, Use use) {
        const auto start = std::chrono::steady_clock::now();
        for (size_t i = 0; i < keys; i += batch_keys)
            use(hashes + i, std::min(batch_keys, keys - i));
        const std::chrono::duration<double, std::nano> taken =
            std::chrono::steady_clock::now() - start;
        laps[name].push_back(taken.count() / static_cast<double>(keys));
    }

    // The median nanoseconds a key.
    void report(benchmark::State &state) {
        for (auto &[name, times] : laps) {
            std::sort(times.begin(), times.end());
            state.counters[name] = times[times.size() / 2];
        }
    }

private:
    size_t keys;
    std::map<std::string, std::vector<double>> laps;
};

// ---- Targets ----

struct Target {
    std::string name;
    double measured, limit;
};

std::vector<Target> &targets() {
    static std::vector<Target> all;
    return all;
}

void judge(benchmark::State &state, const Pair &pair) {
    const auto ratio = [&](const char *name, const char *plain) {
        return state.counters[name].value / state.counters[plain].value;
    };
    const std::string kernel = bloom_kernel_name(pair.plain.get());
    targets().push_back({"Memory", state.counters["memory"].value, 2.15});
    // The same code on both sides: the margin is for noise.
    targets().push_back({"Query", ratio("query", "plain_query"), 1.05});
    if (kernel != "avx2" && kernel != "avx512") return;
    const double limit = kernel == "avx2" ? 8 : 14;
    targets().push_back({"Add, " + kernel, ratio("add", "plain_add"), limit});
    targets().push_back({"Removal, " + kernel, ratio("remove", "plain_add"), limit});
}

// ---- Rows ----

double rate_of(int64_t digits) {
    return std::pow(10.0, -static_cast<double>(digits));
}

// From empty to capacity, and back. Half of the keys that are asked for are present.
void speed(benchmark::State &state) {
    const double fpr = rate_of(state.range(1));
    const Pair pair(state.range(0), fpr, 100);
    FourBit four_bit(pair.keys, fpr);
    const uint64_t *present = pair.hashes.data();
    std::vector<uint64_t> asked(pair.keys);
    for (size_t i = 0; i < pair.keys; i++) asked[i] = present[i + present[i] % 2 * pair.keys];
    std::array<uint8_t, batch_keys> found;
    Laps laps(pair.keys);
    const auto time_queries = [&](const char *name, const bloom_filter *filter) {
        laps.time(name, asked.data(),
                  [&](auto... batch) { bloom_query_hashes(filter, batch..., found.data()); });
    };

    while (state.KeepRunning()) {
        bloom_clear(pair.plain.get());
        laps.time("plain_add", present,
                  [&](auto... batch) { bloom_add_hashes(pair.plain.get(), batch..., nullptr); });
        time_queries("plain_query", pair.plain.get());

        bloom_counting_clear(pair.counting.get());
        laps.time("add", present, [&](auto... batch) { pair.add(batch...); });
        time_queries("query", bloom_counting_filter(pair.counting.get()));
        require(bloom_equal(pair.plain.get(), bloom_counting_filter(pair.counting.get())),
                "the bits differ");
        state.counters["memory"] = pair.memory();
        laps.time("remove", present, [&](auto... batch) { pair.remove(batch...); });

        four_bit.clear();
        laps.time("4bit_add", present, [&](auto... batch) { four_bit.add(batch...); });
        laps.time("4bit_query", asked.data(),
                  [&](auto... batch) { four_bit.query(batch..., found.data()); });
        laps.time("4bit_remove", present, [&](const uint64_t *batch, size_t count) {
            require(four_bit.remove(batch, count) == count, "the rival lost a key");
        });
    }
    laps.report(state);
    state.counters["4bit_memory"] = pair.times_plain(four_bit.bytes());
    if (state.range(0) == target_kib && state.range(1) == 2) judge(state, pair);
}

// The filter stays at one load, while a few keys at a time give way to others.
void churn(benchmark::State &state) {
    constexpr size_t few = 256;
    const Pair pair(target_kib, rate_of(state.range(0)), state.range(1));
    const uint64_t *held = pair.hashes.data(), *others = held + pair.keys;
    pair.add(held, pair.keys);
    Laps laps(pair.keys);
    while (state.KeepRunning()) {
        laps.time("remove_and_add", held, [&](const uint64_t *batch, size_t count) {
            for (size_t i = 0; i < count; i += few) {
                pair.remove(batch + i, std::min(few, count - i));
                pair.add(others + (batch - held) + i, std::min(few, count - i));
            }
        });
        std::swap(held, others);
    }
    laps.report(state);
    state.counters["memory"] = pair.memory();
}

void single_calls(benchmark::State &state) {
    const Pair pair(target_kib, 0.01, 100);
    Laps laps(pair.keys);
    const auto time_each = [&](const char *name, auto call) {
        laps.time(name, pair.hashes.data(), [&](const uint64_t *keys, size_t count) {
            std::for_each(keys, keys + count, call);
        });
    };
    bloom_counting *filter = pair.counting.get();
    while (state.KeepRunning()) {
        bloom_clear(pair.plain.get());
        time_each("plain_add", [&](uint64_t key) { bloom_add_u64(pair.plain.get(), key); });
        bloom_counting_clear(filter);
        time_each("add", [&](uint64_t key) { bloom_counting_add_u64(filter, key); });
        require(bloom_counting_get_total(filter) == pair.keys, "an add failed");
        time_each("remove", [&](uint64_t key) { bloom_counting_remove_u64(filter, key); });
        require(bloom_counting_get_total(filter) == 0, "a key was lost");
    }
    laps.report(state);
}

// At capacity, as multiples of the plain filter's. Each rate is measured on as many absent keys.
void memory(benchmark::State &state) {
    const double fpr = rate_of(state.range(0));
    const Pair pair(target_kib, fpr, 100);
    FourBit four_bit(pair.keys, fpr);
    while (state.KeepRunning()) {
        pair.add(pair.hashes.data(), pair.keys);
        four_bit.add(pair.hashes.data(), pair.keys);
    }
    const uint64_t *absent = pair.hashes.data() + pair.keys;
    std::vector<uint8_t> found(pair.keys);
    const auto share = [&](size_t count) {
        return static_cast<double>(count) / static_cast<double>(pair.keys);
    };
    state.counters["memory"] = pair.memory();
    state.counters["rate"] = share(
        bloom_query_hashes(bloom_counting_filter(pair.counting.get()), absent, pair.keys, nullptr));
    state.counters["4bit_memory"] = pair.times_plain(four_bit.bytes());
    state.counters["4bit_rate"] = share(four_bit.query(absent, pair.keys, found.data()));
}

BENCHMARK(speed)
    ->ArgNames({"KiB", "digits"})
    ->ArgsProduct({{24, target_kib}, {2}})
    ->ArgsProduct({{target_kib}, {4, 6}})
    ->Iterations(51);
BENCHMARK(speed)->ArgNames({"KiB", "digits"})->Args({12 << 10, 2})->Iterations(5);
BENCHMARK(speed)->ArgNames({"KiB", "digits"})->Args({100 << 10, 2})->Iterations(3);
BENCHMARK(single_calls)->Iterations(21);
BENCHMARK(churn)
    ->ArgNames({"digits", "load%"})
    ->ArgsProduct({{2}, {50, 100, 125, 150, 200, 1000}})
    ->ArgsProduct({{4, 6}, {100}})
    ->Iterations(5);
BENCHMARK(memory)->ArgName("digits")->DenseRange(1, 4)->Arg(6)->Iterations(1);

} // namespace

int main(int argc, char **argv) {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
    benchmark::RunSpecifiedBenchmarks();
    if (!targets().empty())
        std::printf("\nAs multiples of the plain filter, at 1%% and 0.6 MiB:\n");
    for (const Target &target : targets())
        std::printf("%-16s %5.2f, at most %5.2f: %s\n", target.name.c_str(), target.measured,
                    target.limit, target.measured <= target.limit ? "met" : "MISSED");
}
