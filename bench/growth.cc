// Growing and expiring filters beside a plain one that was sized in advance (docs/growth.md).
#include <benchmark/benchmark.h>
#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numeric>
#include <stdexcept>

namespace {

constexpr uint64_t first_capacity = 10240;
constexpr uint64_t all_keys = 1000 * first_capacity;
constexpr size_t batch_keys = 4096;

void require(bloom_status status) {
    if (status != BLOOM_OK) throw std::runtime_error(bloom_status_string(status));
}

// Each ends up holding `all_keys` keys.
struct plain {
    std::unique_ptr<bloom_filter, decltype(&bloom_destroy)> filter{nullptr, bloom_destroy};
    explicit plain(double fpr) {
        bloom_filter *made;
        require(bloom_create(&made, all_keys, fpr));
        filter.reset(made);
    }
    void add(const uint64_t *keys, size_t count, uint8_t *is_new) const {
        bloom_add_batch_u64(filter.get(), keys, count, is_new);
    }
    size_t query(const uint64_t *keys, size_t count, uint8_t *found) const {
        return bloom_query_batch_u64(filter.get(), keys, count, found);
    }
    size_t bytes() const {
        return bloom_size_bytes(filter.get());
    }
};

struct growing {
    std::unique_ptr<bloom_growing, decltype(&bloom_growing_destroy)> filter{nullptr,
                                                                            bloom_growing_destroy};
    explicit growing(double fpr) {
        bloom_growing *made;
        require(bloom_growing_create(&made, first_capacity, fpr, 0));
        filter.reset(made);
    }
    void add(const uint64_t *keys, size_t count, uint8_t *is_new) const {
        require(bloom_growing_add_batch_u64(filter.get(), keys, count, is_new, nullptr));
    }
    size_t query(const uint64_t *keys, size_t count, uint8_t *found) const {
        return bloom_growing_query_batch_u64(filter.get(), keys, count, found);
    }
    size_t bytes() const {
        return bloom_growing_size_bytes(filter.get());
    }
};

struct expiring {
    std::unique_ptr<bloom_expiring, decltype(&bloom_expiring_destroy)> filter{
        nullptr, bloom_expiring_destroy};
    explicit expiring(double fpr) {
        bloom_expiring *made;
        require(bloom_expiring_create(&made, all_keys / 2, fpr, 2));
        filter.reset(made);
    }
    void add(const uint64_t *keys, size_t count, uint8_t *is_new) const {
        bloom_expiring_add_batch_u64(filter.get(), keys, count, is_new);
    }
    size_t query(const uint64_t *keys, size_t count, uint8_t *found) const {
        return bloom_expiring_query_batch_u64(filter.get(), keys, count, found);
    }
    size_t bytes() const {
        return bloom_expiring_size_bytes(filter.get());
    }
};

// Calls `use` with batches of the keys from `first` up to `end`.
template <class Use> void for_batches(uint64_t first, uint64_t end, Use use) {
    std::array<uint64_t, batch_keys> keys;
    std::array<uint8_t, batch_keys> answers;
    for (; first < end; first += batch_keys) {
        std::iota(keys.begin(), keys.end(), first);
        use(keys.data(), std::min<uint64_t>(batch_keys, end - first), answers.data());
    }
}

template <class Filter> void add_keys(const Filter &filter, uint64_t first, uint64_t end) {
    for_batches(first, end, [&](auto... batch) { filter.add(batch...); });
}

double rate_of(const benchmark::State &state) {
    return std::pow(10.0, -static_cast<double>(state.range(0)));
}

void report(benchmark::State &state, size_t bytes) {
    state.counters["time_a_key"] = {all_keys, benchmark::Counter::kIsIterationInvariantRate |
                                                  benchmark::Counter::kInvert};
    state.counters["bits_a_key"] = 8.0 * static_cast<double>(bytes) / all_keys;
}

// From nothing, so allocation and page faults count.
template <class Filter> void test_and_add(benchmark::State &state) {
    size_t bytes = 0;
    while (state.KeepRunning()) {
        const Filter filter(rate_of(state));
        add_keys(filter, 0, all_keys);
        bytes = filter.bytes();
    }
    report(state, bytes);
}

template <class Filter> void query(benchmark::State &state) {
    const Filter filter(rate_of(state));
    add_keys(filter, 0, all_keys);
    const bool present = state.range(1) != 0;
    const uint64_t first = present ? 0 : all_keys;
    size_t found = 0;
    while (state.KeepRunning()) {
        found = 0;
        for_batches(first, first + all_keys,
                    [&](auto... batch) { found += filter.query(batch...); });
    }
    if (present && found != all_keys) throw std::runtime_error("a key was lost");
    report(state, filter.bytes());
    state.counters["found"] = static_cast<double>(found) / all_keys;
}

double planned_bytes(uint64_t capacity, double fpr, uint32_t blocks_per_key) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.fpr = fpr;
    options.blocks_per_key = blocks_per_key;
    bloom_plan plan;
    require(bloom_make_plan(&plan, &options));
    return static_cast<double>(plan.bytes);
}

// Over the life of the layer that is newest at 1,000 times the first capacity, as a multiple of a
// plain filter that is sized for the keys so far.
void memory(benchmark::State &state) {
    constexpr uint64_t stride = first_capacity / 2;
    const double fpr = rate_of(state);
    const growing filter(fpr);
    double sum = 0, sum_over_three_blocks = 0, peak = 0, samples = 0;
    for (uint64_t keys = stride, last_bytes = 0;; keys += stride) {
        add_keys(filter, keys - stride, keys);
        if (filter.bytes() != last_bytes) {
            if (keys > all_keys) break;
            sum = sum_over_three_blocks = peak = samples = 0;
            last_bytes = filter.bytes();
        }
        const auto bytes = static_cast<double>(last_bytes);
        const double ratio = bytes / planned_bytes(keys, fpr, 1);
        sum += ratio;
        sum_over_three_blocks += bytes / planned_bytes(keys, fpr, 3);
        peak = std::max(peak, ratio);
        samples++;
    }
    while (state.KeepRunning()) continue;
    state.counters["mean"] = sum / samples;
    state.counters["peak"] = peak;
    state.counters["mean_over_3_blocks"] = sum_over_three_blocks / samples;
}

void two_rates(benchmark::internal::Benchmark *row) {
    row->ArgName("digits")->Arg(2)->Arg(6)->Unit(benchmark::kMillisecond);
}

void two_rates_absent_and_present(benchmark::internal::Benchmark *row) {
    row->ArgNames({"digits", "present"})
        ->ArgsProduct({{2, 6}, {0, 1}})
        ->Unit(benchmark::kMillisecond);
}

BENCHMARK(memory)->ArgName("digits")->DenseRange(1, 4)->Arg(6)->Arg(9)->Iterations(1);
BENCHMARK(test_and_add<plain>)->Apply(two_rates);
BENCHMARK(test_and_add<growing>)->Apply(two_rates);
BENCHMARK(test_and_add<expiring>)->Apply(two_rates);
BENCHMARK(query<plain>)->Apply(two_rates_absent_and_present);
BENCHMARK(query<growing>)->Apply(two_rates_absent_and_present);
BENCHMARK(query<expiring>)->Apply(two_rates_absent_and_present);

} // namespace
