// The column calls, each against bloom_query_batch_u64 on as many rows of the same filter.
#include "data.h"
#include "timing.h"

#include <numeric>
#include <string>

namespace joins {
namespace {

constexpr size_t ROWS = 1 << 20;

// One row in ten is null, and the bitmap starts in the middle of a byte.
constexpr size_t VALIDITY_OFFSET = 3;

std::vector<uint8_t> random_validity() {
    std::mt19937 random(2);
    std::vector<uint8_t> validity(ROWS / 8 + 1);
    for (size_t bit = 0; bit < 8 * validity.size(); bit++)
        if (random() % 10) validity[bit / 8] |= static_cast<uint8_t>(1U << bit % 8);
    return validity;
}

// Runs call(first_row) over all the rows, `batch` at a time.
template <typename Call>
void compare_with_batch(benchmark::State &state, const bloom_filter *filter, const Keys &keys,
                        size_t batch, Call call) {
    std::vector<uint8_t> found(batch);
    Pair seconds = time_in_turn(
        state,
        [&] {
            for (size_t first = 0; first < ROWS; first += batch)
                bloom_query_batch_u64(filter, &keys[first], batch, found.data());
        },
        [&] {
            for (size_t first = 0; first < ROWS; first += batch) call(first);
        });
    state.counters["batch_ns"] = seconds.first * 1e9 / ROWS;
    state.counters["column_ns"] = seconds.second * 1e9 / ROWS;
    state.counters["ratio"] = seconds.second / seconds.first;
    state.SetLabel(bloom_kernel_name(filter));
}

void select_u64(benchmark::State &state) {
    Keys build = build_side(static_cast<size_t>(state.range(0)));
    Filter filter = filter_of(column_of(build.data(), build.size()));
    auto batch = static_cast<size_t>(state.range(1));
    double share = static_cast<double>(state.range(2)) / 100; // with the false positives
    Keys keys = probe_side(ROWS, build.size(), (share - RATE) / (1 - RATE));
    std::vector<uint8_t> validity = random_validity();
    const uint8_t *nulls = state.range(3) ? validity.data() : nullptr;

    std::vector<uint32_t> rows(batch);
    compare_with_batch(state, filter.get(), keys, batch, [&](size_t first) {
        bloom_column column = column_of(&keys[first], batch);
        column.validity = nulls;
        column.validity_offset = VALIDITY_OFFSET + first;
        size_t selected = 0;
        check(bloom_select_column(filter.get(), &column, rows.data(), &selected));
    });
}

BENCHMARK(select_u64)
    ->Name("select")
    ->ArgNames({"build", "batch", "selected%", "nulls"})
    ->ArgsProduct({{20'000, 500'000, 10'000'000}, {2048, ROWS}, {1, 50, 99}, {0, 1}})
    ->Iterations(41)
    ->Unit(benchmark::kMillisecond);

// The other types and calls, on numbers below a million. The filter holds the first 500,000 rows.
struct Table {
    static constexpr size_t BUILD_ROWS = 500'000, BATCH = 2048;

    Table() {
        for (size_t row = 0; row < ROWS; row++) {
            keys.push_back(nth_key(row) % (2 * BUILD_ROWS));
            narrow.push_back(static_cast<int32_t>(keys.back()));
            floats.push_back(static_cast<float>(keys.back()));
            doubles.push_back(static_cast<double>(keys.back()));
            text += "customer-" + std::to_string(keys.back());
            offsets.push_back(static_cast<int32_t>(text.size()));
        }
    }

    bloom_column slice(bloom_type type, size_t first, size_t length) const {
        bloom_column column = column_of(&keys[first], length);
        column.type = type;
        if (type == BLOOM_TYPE_I32) column.values = &narrow[first];
        if (type == BLOOM_TYPE_F32) column.values = &floats[first];
        if (type == BLOOM_TYPE_F64) column.values = &doubles[first];
        if (type == BLOOM_TYPE_STRING) {
            column.values = text.data();
            column.offsets = &offsets[first];
        }
        return column;
    }

    Keys keys;
    std::vector<int32_t> narrow;
    std::vector<float> floats;
    std::vector<double> doubles;
    std::string text;
    std::vector<int32_t> offsets{0};
};

enum class Call { SELECT, BITMAP, AMONG, COMBINE };

void column_call(benchmark::State &state, bloom_type type, Call call) {
    static const Table table;
    constexpr size_t batch = Table::BATCH;
    Filter filter = filter_of(table.slice(type, 0, Table::BUILD_ROWS));
    std::vector<uint32_t> rows(batch);
    std::vector<uint32_t> candidates(batch);
    std::iota(candidates.begin(), candidates.end(), 0);
    std::vector<uint8_t> bitmap(batch / 8);
    Keys combined(batch);

    compare_with_batch(state, filter.get(), table.keys, batch, [&](size_t first) {
        const bloom_column pair[] = {table.slice(type, first, batch),
                                     table.slice(BLOOM_TYPE_I32, first, batch)};
        size_t selected = 0;
        switch (call) {
        case Call::SELECT:
            return check(bloom_select_column(filter.get(), pair, rows.data(), &selected));
        case Call::BITMAP:
            return check(bloom_select_bitmap(filter.get(), pair, bitmap.data(), &selected));
        case Call::AMONG:
            return check(bloom_select_among(filter.get(), pair, candidates.data(), batch,
                                            rows.data(), &selected));
        case Call::COMBINE:
            return check(bloom_combine_columns(pair, 2, 0, combined.data(), nullptr));
        }
    });
}

BENCHMARK_CAPTURE(column_call, select_i32, BLOOM_TYPE_I32, Call::SELECT);
BENCHMARK_CAPTURE(column_call, select_f32, BLOOM_TYPE_F32, Call::SELECT);
BENCHMARK_CAPTURE(column_call, select_f64, BLOOM_TYPE_F64, Call::SELECT);
BENCHMARK_CAPTURE(column_call, select_string, BLOOM_TYPE_STRING, Call::SELECT);
BENCHMARK_CAPTURE(column_call, bitmap_i64, BLOOM_TYPE_I64, Call::BITMAP);
BENCHMARK_CAPTURE(column_call, among_i64, BLOOM_TYPE_I64, Call::AMONG);
BENCHMARK_CAPTURE(column_call, combine_i64_i32, BLOOM_TYPE_I64, Call::COMBINE);

} // namespace
} // namespace joins
