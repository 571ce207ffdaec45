// The race against Boost.Bloom. It prints a line of tab-separated values for each contender, which
// report.py turns into tables and a plot. Usage: bench_race [PATTERN], where the pattern picks
// heats by their names, such as u64/24KiB/0.01.
#include "race.h"

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <numeric>
#include <regex>
#include <stdexcept>

namespace {

constexpr size_t call_keys = 4096;
constexpr size_t slice_keys = 16 * call_keys;
constexpr size_t turns = 100;
constexpr size_t shared_cache_bytes = size_t{32} << 20;

struct Heat {
    KeyKind kind;
    const char *size;
    uint64_t kib; // of the half-block filter; the others hold as many keys
    double fpr;
};

std::vector<Heat> all_heats() {
    const std::pair<const char *, uint64_t> sizes[] = {
        {"24KiB", 24}, {"0.6MiB", 614}, {"12MiB", 12 << 10}, {"225MiB", 225 << 10}};
    std::vector<Heat> heats;
    for (const KeyKind kind : {KeyKind::u64, KeyKind::hash})
        for (const auto &[name, kib] : sizes) heats.push_back({kind, name, kib, 1e-2});
    for (const double fpr : {1e-4, 1e-6}) heats.push_back({KeyKind::u64, "0.6MiB", 614, fpr});
    heats.push_back({KeyKind::url, "0.6MiB", 614, 1e-2});
    return heats;
}

void check(bloom_status status) {
    if (status != BLOOM_OK) throw std::runtime_error(bloom_status_string(status));
}

// ---- linebloom, as the default portable library ----

void add_in_batch(bloom_filter *filter, const Keys &keys, size_t first, size_t count) {
    if (keys.kind == KeyKind::u64)
        return bloom_add_batch_u64(filter, &keys.numbers[first], count, nullptr);
    if (keys.kind == KeyKind::hash)
        return bloom_add_hashes(filter, &keys.numbers[first], count, nullptr);
    bloom_add_batch(filter, &keys.starts[first], &keys.lengths[first], count, nullptr);
}

size_t ask_in_batch(bloom_filter *filter, const Keys &keys, size_t first, size_t count,
                    uint8_t *found) {
    if (keys.kind == KeyKind::u64)
        return bloom_query_batch_u64(filter, &keys.numbers[first], count, found);
    if (keys.kind == KeyKind::hash)
        return bloom_query_hashes(filter, &keys.numbers[first], count, found);
    return bloom_query_batch(filter, &keys.starts[first], &keys.lengths[first], count, found);
}

void ask_singly(bloom_filter *filter, const Keys &keys, size_t first, size_t count,
                uint8_t *found) {
    if (keys.kind == KeyKind::u64) {
        const uint64_t *numbers = &keys.numbers[first];
        for (size_t i = 0; i < count; i++) found[i] = bloom_query_u64(filter, numbers[i]);
        return;
    }
    const char *const *starts = &keys.starts[first];
    const size_t *lengths = &keys.lengths[first];
    for (size_t i = 0; i < count; i++) found[i] = bloom_query_bytes(filter, starts[i], lengths[i]);
}

Entrant enter_linebloom(const char *name, KeyKind kind, const bloom_options &options) {
    bloom_filter *filter = nullptr;
    check(bloom_create_with(&filter, &options));
    Entrant entrant = {name,
                       std::shared_ptr<bloom_filter>(filter, bloom_destroy),
                       static_cast<const uint8_t *>(bloom_data(filter)),
                       bloom_size_bytes(filter),
                       {}};
    const std::string fastest = bloom_kernel_name(filter);
    const auto add_way = [&](const std::string &way, const std::string &kernel, bool adds,
                             auto call) {
        entrant.ways.push_back(
            {way, adds, [=](const Keys &keys, size_t first, size_t count, uint8_t *found) {
                 check(bloom_set_kernel(filter, kernel.c_str()));
                 call(filter, keys, first, count, found);
             }});
    };
    const auto add = [](bloom_filter *to, const Keys &keys, size_t first, size_t count, uint8_t *) {
        add_in_batch(to, keys, first, count);
    };
    add_way("batch", fastest, true, add);
    add_way("batch", fastest, false, ask_in_batch);
    if (fastest == "avx512") {
        add_way("batch with AVX2", "avx2", true, add);
        add_way("batch with AVX2", "avx2", false, ask_in_batch);
    }
    if (kind != KeyKind::url)
        entrant.ways.push_back({"inlined", false, inlined_query(filter, kind)});
    if (kind != KeyKind::hash) add_way("single", fastest, false, ask_singly);
    return entrant;
}

std::vector<Entrant> enter_all(const Heat &heat, uint64_t capacity) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.fpr = heat.fpr;
    std::vector<Entrant> all = enter_boost(heat.kind, capacity, heat.fpr);
    all.push_back(enter_linebloom("default", heat.kind, options));
    options.hashes = 8;
    if (heat.fpr < 1e-3) all.push_back(enter_linebloom("hashes = 8", heat.kind, options));
    options.blocks_per_key = BLOOM_HALF_BLOCK;
    all.push_back(enter_linebloom("half blocks", heat.kind, options));
    return all;
}

// ---- Measuring ----

uint64_t capacity_of(const Heat &heat) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = heat.kib * 1024 * 8;
    options.fpr = heat.fpr;
    options.blocks_per_key = BLOOM_HALF_BLOCK;
    bloom_plan plan;
    check(bloom_make_plan(&plan, &options));
    return plan.capacity;
}

// Gives keys `first` up to `end` to one way of each entrant. Returns how many each found.
std::vector<uint64_t> feed(std::vector<Entrant> &all, size_t way, KeyKind kind, uint64_t first,
                           uint64_t end) {
    std::vector<uint64_t> hits(all.size());
    Keys keys(kind);
    for (; first < end; first += call_keys) {
        keys.assign_run(first, std::min<uint64_t>(call_keys, end - first));
        for (size_t i = 0; i < all.size(); i++) {
            uint8_t found[call_keys] = {};
            all[i].ways[way].call(keys, 0, keys.size(), found);
            hits[i] += std::accumulate(found, found + call_keys, 0U);
        }
    }
    return hits;
}

double thread_ns() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e9 * static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec);
}

// Half of the keys are present, in an order that no branch predictor can learn.
class Stream {
public:
    Stream(const Heat &heat, uint64_t held) : keys(heat.kind), capacity(held) {
        indexes.resize(heat.kib << 10 > shared_cache_bytes ? 128 * slice_keys : 4 * slice_keys);
        if (heat.kib > 1024 && heat.kib << 10 <= shared_cache_bytes)
            indexes.resize(16 * slice_keys);
        for (size_t i = 0; i < indexes.size(); i++) {
            const uint64_t random = scramble(i + 1);
            indexes[i] = random % 2 != 0 ? random / 2 % capacity : capacity + i;
        }
        keys.assign(indexes);
    }

    // Nanoseconds a key for the next slice. A lost key ends the race.
    double time(const Way &way) {
        position = (position + slice_keys) % keys.size();
        alignas(64) uint8_t found[call_keys];
        const double start = thread_ns();
        for (size_t done = 0; done < slice_keys; done += call_keys)
            way.call(keys, position + done, call_keys, found);
        const double spent = thread_ns() - start;
        const uint64_t *last = &indexes[position + slice_keys - call_keys];
        for (size_t i = 0; !way.adds && i < call_keys; i++)
            if (last[i] < capacity && found[i] != 1) throw std::runtime_error("a key was lost");
        return spent / slice_keys;
    }

private:
    Keys keys;
    std::vector<uint64_t> indexes;
    uint64_t capacity;
    size_t position = 0;
};

// Brings a filter into whichever cache can hold it, as steady use would.
void warm(const Entrant &entrant) {
    const volatile uint8_t *bytes = entrant.data;
    for (int pass = 0; entrant.bytes <= shared_cache_bytes && pass < 2; pass++)
        for (size_t at = 0; at < entrant.bytes; at += 64) (void)bytes[at];
}

// The 10th percentile of each way's slices, by entrant, with all of them taking turns.
std::vector<std::vector<double>> take_turns(const std::vector<Entrant> &all, Stream &stream,
                                            bool adds) {
    std::vector<std::vector<std::vector<double>>> times(all.size());
    for (size_t turn = 0; turn < turns; turn++)
        for (size_t i = 0; i < all.size(); i++) {
            times[i].resize(all[i].ways.size());
            for (size_t way = 0; way < all[i].ways.size(); way++) {
                if (all[i].ways[way].adds != adds) continue;
                warm(all[i]);
                stream.time(all[i].ways[way]); // lets the caches' dirty lines settle
                times[i][way].push_back(stream.time(all[i].ways[way]));
            }
        }
    std::vector<std::vector<double>> tenths(all.size());
    for (size_t i = 0; i < all.size(); i++)
        for (std::vector<double> &slices : times[i]) {
            std::sort(slices.begin(), slices.end());
            tenths[i].push_back(slices.empty() ? 0 : slices[turns / 10]);
        }
    return tenths;
}

void run(const Heat &heat) {
    const uint64_t capacity = capacity_of(heat);
    std::vector<Entrant> all = enter_all(heat, capacity);
    feed(all, 0, heat.kind, 0, capacity);
    const auto absent = static_cast<uint64_t>(std::max(1e6, 100 / heat.fpr));
    const std::vector<uint64_t> hits = feed(all, 1, heat.kind, capacity, capacity + absent);

    // Adds come last, since they fill the filters past their capacity.
    Stream stream(heat, capacity);
    for (const bool adds : {false, true}) {
        const auto times = take_turns(all, stream, adds);
        for (size_t i = 0; i < all.size(); i++)
            for (size_t way = 0; way < all[i].ways.size(); way++) {
                if (all[i].ways[way].adds != adds) continue;
                std::printf("%s\t%s\t%g\t%s\t%s\t%s\t%.3f\t%.3f\t%g\n", name_of(heat.kind),
                            heat.size, heat.fpr, adds ? "add" : "query", all[i].name.c_str(),
                            all[i].ways[way].name.c_str(), times[i][way],
                            8 * static_cast<double>(all[i].bytes) / static_cast<double>(capacity),
                            static_cast<double>(hits[i]) / static_cast<double>(absent));
            }
    }
}

} // namespace

int main(int argc, char **argv) try {
    const std::regex pattern(argc > 1 ? argv[1] : ".");
    bloom_filter *filter = nullptr;
    check(bloom_create(&filter, 1, 0.01));
    std::printf("%s\t%s\n", bloom_kernel_name(filter), boost_version());
    bloom_destroy(filter);
    for (const Heat &heat : all_heats()) {
        char name[64];
        (void)std::snprintf(name, sizeof name, "%s/%s/%g", name_of(heat.kind), heat.size, heat.fpr);
        if (std::regex_search(name, pattern)) run(heat);
    }
    return 0;
} catch (const std::exception &error) {
    (void)std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return 2;
}
