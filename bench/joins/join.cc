// A whole hash join, with and without a filter. The time includes clearing and building the table,
// whose memory is kept as an engine's pool would keep it, and all of the filter's life.
#include "data.h"
#include "tables.h"
#include "timing.h"

#include <array>

namespace joins {
namespace {

constexpr size_t BATCH = 8192;
constexpr size_t AHEAD = 32; // rows between a prefetch and its use

// Stands for the joined rows: it changes if any pair does.
using Digest = uint64_t;

template <bool PREFETCH, typename Fetch, typename Use>
void for_each_row(size_t count, Fetch fetch, Use use) {
    size_t row = 0;
    if constexpr (PREFETCH) {
        for (size_t i = 0; i < std::min(AHEAD, count); i++) fetch(i);
        for (; row + AHEAD < count; row++) {
            fetch(row + AHEAD);
            use(row);
        }
    }
    for (; row < count; row++) use(row);
}

// Joins probe rows row_of(0) to row_of(count - 1).
template <bool PREFETCH, typename Table, typename RowOf>
Digest look_up(const Table &table, const uint64_t *keys, size_t count, RowOf row_of) {
    Digest digest = 0;
    auto join_row = [&](size_t row) {
        if (const Slot *slot = table.find(keys[row])) digest += (slot->row + 1) * (row + 1);
    };
    auto fetch = [&](size_t i) { table.prefetch_find(keys[row_of(i)]); };

    if constexpr (PREFETCH && std::is_same_v<Table, TaggedTable>) {
        // Two passes, so that only the likely rows fetch their slots.
        std::array<size_t, BATCH> likely;
        size_t kept = 0;
        for_each_row<true>(count, fetch, [&](size_t i) {
            likely[kept] = row_of(i);
            kept += table.may_hold(keys[row_of(i)]);
        });
        for_each_row<true>(
            kept, [&](size_t i) { table.prefetch_slots(keys[likely[i]]); },
            [&](size_t i) { join_row(likely[i]); });
    } else {
        for_each_row<PREFETCH>(count, fetch, [&](size_t i) { join_row(row_of(i)); });
    }
    return digest;
}

template <typename Table, bool PREFETCH, bool FILTER>
Digest join(Table &table, const Keys &build, const Keys &probe) {
    table.clear();
    for_each_row<PREFETCH>(
        build.size(), [&](size_t row) { table.prefetch_insert(build[row]); },
        [&](size_t row) { table.insert(build[row], row); });
    Filter filter(nullptr, bloom_destroy);
    if (FILTER) filter = filter_of(column_of(build.data(), build.size()));

    Digest digest = 0;
    for (size_t first = 0; first < probe.size(); first += BATCH) {
        const uint64_t *keys = &probe[first];
        size_t count = std::min(BATCH, probe.size() - first);
        if constexpr (FILTER) {
            std::array<uint32_t, BATCH> rows;
            bloom_column column = column_of(keys, count);
            check(bloom_select_column(filter.get(), &column, rows.data(), &count));
            digest += look_up<PREFETCH>(table, keys, count, [&](size_t i) { return rows[i]; });
        } else {
            digest += look_up<PREFETCH>(table, keys, count, [](size_t i) { return i; });
        }
        digest = spread(digest);
    }
    return digest;
}

template <typename Table, bool PREFETCH> void hash_join(benchmark::State &state) {
    auto build_rows = static_cast<size_t>(state.range(0));
    Keys build = build_side(build_rows);
    Keys probe = probe_side(10 * build_rows, build_rows, static_cast<double>(state.range(1)) / 100);

    Table table(build_rows);
    Digest plain = 0;
    Digest filtered = 0;
    Pair seconds = time_in_turn(
        state, [&] { plain = join<Table, PREFETCH, false>(table, build, probe); },
        [&] { filtered = join<Table, PREFETCH, true>(table, build, probe); });
    if (plain != filtered) throw std::runtime_error("the filter changed the join's rows");

    state.counters["plain_ms"] = seconds.first * 1e3;
    state.counters["filtered_ms"] = seconds.second * 1e3;
    state.counters["speedup"] = seconds.first / seconds.second;
}

void sizes(benchmark::internal::Benchmark *benchmark) {
    benchmark->ArgNames({"build", "match%"})
        ->ArgsProduct({{100'000, 10'000'000}, {5, 25, 50, 75, 100}})
        ->Iterations(3)
        ->Unit(benchmark::kMillisecond);
}

BENCHMARK(hash_join<LinearTable, false>)->Name("join/linear")->Apply(sizes);
BENCHMARK(hash_join<LinearTable, true>)->Name("join/linear_prefetch")->Apply(sizes);
BENCHMARK(hash_join<TaggedTable, true>)->Name("join/tagged_prefetch")->Apply(sizes);

} // namespace
} // namespace joins
