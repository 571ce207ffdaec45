#include "workload.h"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "linebloom.h"
#include "pages.h"

namespace {

// Contenders of one family set the same bits, and share a filter.
std::string family_of(const std::string &contender) {
    if (contender == "prefetch") return "baseline";
    if (contender == "prefetch-avx2") return "baseline-avx2";
    const std::string start = contender.substr(0, contender.find('-'));
    return std::count(kernels().begin(), kernels().end(), start) != 0 ? "linebloom" : contender;
}

// Applies `op` to keys [first, end) of the kind, and counts the answers that are 1.
uint64_t run_over(Contender &filter, Op op, KeyKind kind, uint64_t first, uint64_t end) {
    Keys keys(kind);
    std::array<uint8_t, max_batch> answers{};
    uint64_t ones = 0;
    for (; first < end; first += keys.size()) {
        keys.assign_run(first, std::min<uint64_t>(max_batch, end - first));
        filter.run({op, max_batch, keys, 0, keys.size(), answers.data()});
        ones += std::accumulate(answers.begin(), answers.begin() + keys.size(), 0U);
    }
    return ones;
}

// The first of the next `count` keys of a stream that wraps round.
size_t advance(size_t &position, size_t count, size_t length) {
    if (position + count > length) position = 0;
    position += count;
    return position - count;
}

} // namespace

std::string Setting::name() const {
    return std::string(name_of(kind)) + "/" + size.name + "/" + rate.name;
}

bloom_plan Setting::plan() const {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = size.bytes * 8;
    options.capacity = size.bytes == 0 ? supply_of(kind) / 2 : 0;
    options.fpr = rate.fpr;
    options.hashes = rate.hashes;
    options.blocks_per_key = rate.blocks_per_key;
    bloom_plan made;
    check(bloom_make_plan(&made, &options));
    return made;
}

Workload &Workload::of(const Setting &setting) {
    static std::map<std::string, Workload> all;
    return all.try_emplace(setting.name(), setting).first->second;
}

Workload::Workload(const Setting &setting) : plan(setting.plan()), stream(setting.kind) {
    const uint64_t length = std::clamp<uint64_t>(4 * plan.bytes / line_bytes, 1 << 18, 1 << 23);
    std::vector<uint64_t> indexes(length);
    present.resize(length);
    uint64_t absent = plan.capacity;
    for (size_t i = 0; i < length; i++) {
        const uint64_t random = scramble(i + 0x5eed'0000'0000);
        present[i] = (random & 1) != 0 && !setting.rate.all_absent;
        indexes[i] = present[i] ? (random >> 1) % plan.capacity : absent++;
    }
    stream.assign(indexes);
}

std::unique_ptr<Contender> Workload::make(const std::string &family) const {
    if (family == "linebloom") return std::make_unique<Linebloom>(plan);
    if (family == "baseline") return make_split_block(plan);
    if (family == "baseline-avx2") return make_split_block_avx2(plan);
    if (family == "libbloom") return make_libbloom(plan);
    return make_hashed(plan, family);
}

Filled &Workload::fill(const std::string &family) {
    Filled &made = families[family];
    if (made.filter) return made;
    made.filter = make(family);
    run_over(*made.filter, Op::add, stream.kind, 0, plan.capacity);

    const auto for_1000_hits = static_cast<uint64_t>(1000 / plan.fpr);
    made.absent_keys = std::min({std::max<uint64_t>(for_1000_hits, 1'000'000), max_absent_keys,
                                 supply_of(stream.kind) - plan.capacity});
    made.false_positives = run_over(*made.filter, Op::query, stream.kind, plan.capacity,
                                    plan.capacity + made.absent_keys);
    return made;
}

Filled &Workload::filled(const std::string &contender) {
    if (contender != "floor") return fill(family_of(contender));
    Filled &floor = families[contender];
    if (!floor.filter) floor.filter = make_floor(*fill("linebloom").filter);
    return floor;
}

Workload::Turn Workload::next_turn(const std::string &contender, Op op, size_t count) {
    Filled &full = filled(contender);
    if (op == Op::query) return {*full.filter, advance(position, count, stream.size())};

    if (!full.copy) full.copy = make(family_of(contender));
    const size_t first = advance(full.copy_position, count, stream.size());
    if (first == 0 || full.keys_since_copied + count > plan.capacity) {
        full.copy->copy_from(*full.filter);
        full.keys_since_copied = 0;
        warm(*full.copy);
    }
    full.keys_since_copied += count;
    return {*full.copy, first};
}

void warm(const Contender &filter) {
    constexpr size_t beyond_any_cache = size_t{128} << 20;
    const size_t bytes = filter.bytes();
    if (bytes > beyond_any_cache) return;
    const uint8_t *data = filter.data();
    unsigned sum = 0;
    for (int pass = 0; pass < 2; pass++)
        for (size_t at = 0; at < bytes; at += line_bytes) sum += data[at];
    benchmark::DoNotOptimize(sum);
}
