// Which rows each form of the suite has. A row is named OP/KEYS/SIZE/RATE/CONTENDER/CALLS.
#include <iostream>
#include <set>

#include "linebloom.h"
#include "timing.h"

namespace {

constexpr uint64_t kib = 1024;
constexpr uint64_t mib = 1024 * kib;

constexpr Size tiny = {"24KiB", 24 * kib};
constexpr Size small = {"0.6MiB", 614 * kib};
constexpr Size medium = {"12MiB", 12 * mib};
constexpr Size large = {"225MiB", 225 * mib};
constexpr Size sizes[] = {tiny, small, medium, large};
constexpr Size for_hashes = {"3MiB", 3 * mib};
constexpr Size sizes_between[] = {{"128KiB", 128 * kib}, for_hashes, {"48MiB", 48 * mib}};
constexpr Size word_list = {"list", 0};

constexpr Rate percent = {"1e-2", 1e-2};
constexpr Rate rates[] = {percent, {"1e-4", 1e-4}, {"1e-6", 1e-6}};
constexpr Rate rates_between[] = {{"1e-1", 1e-1}, {"1e-3", 1e-3}, {"1e-5", 1e-5}};
constexpr Rate one_and_two_rounds[] = {{"k8", 1e-3, 8}, {"k16", 1e-5, 16}};
constexpr Rate more_blocks[] = {{"1e-6x2", 1e-6, 0, 2}, {"1e-6x3", 1e-6, 0, 3}};
constexpr Rate absent_keys[] = {{"1e-6-absent", 1e-6, 0, 1, true},
                                {"1e-6x3-absent", 1e-6, 0, 3, true}};

constexpr Op ops[] = {Op::query, Op::add, Op::test_and_add};

using Names = std::vector<std::string>;

const char *name_of(Op op) {
    static const char *const names[] = {"query", "add", "test-and-add"};
    return names[static_cast<int>(op)];
}

Setting numbers(Size size, Rate rate = percent) {
    return {KeyKind::u64, size, rate};
}

Names kernels_and_peers() {
    Names names = kernels();
    names.insert(names.end(), {"baseline", "prefetch", "libbloom"});
    return names;
}

Names kernels_with(const std::string &suffix) {
    Names names = kernels();
    for (std::string &name : names) name += suffix;
    return names;
}

class Suite {
public:
    explicit Suite(uint64_t largest) : largest_bytes(largest) {}

    // What the report needs.
    void add_short_form() {
        for (const Size size : sizes) {
            add_rivals(Op::query, numbers(size));
            for (const Op op : ops) add_each(op, numbers(size), kernels());
            for (const Rate rate : one_and_two_rounds)
                add_each(Op::query, numbers(size, rate), kernels());
            add_whole_filter(numbers(size));
        }
        for (const Size size : sizes_between) add_rivals(Op::query, numbers(size));
        add_each(Op::add, numbers(small), kernels_and_peers());
        add_each(Op::add, numbers(medium), kernels_and_peers());
        for (const Size size : {tiny, large})
            add_batch_lengths(Op::query, numbers(size), {1, 8, 9, 16, 65, 256});
        add_batch_lengths(Op::test_and_add, numbers(tiny), {8, 9, 16});
        for (const Size size : {tiny, small}) add_service_paths(size);
        add_strings();
        add_rates();
        for (const Size size : {medium, large}) add_threads(numbers(size));
    }

    void add_matrix() {
        for (const Op op : ops) {
            for (const Rate rate : rates) {
                for (const KeyKind kind : {KeyKind::u64, KeyKind::uuid, KeyKind::url})
                    for (const Size size : sizes) add_cell(op, {kind, size, rate});
                // There are too few real words to fill the larger sizes.
                for (const Size size : {tiny, word_list}) add_cell(op, {KeyKind::word, size, rate});
            }
            const std::vector<size_t> lengths = {1, 2, 4, 8, 9, 12, 16, 32, 64, 65, 256, 1024};
            for (const Size size : sizes) add_batch_lengths(op, numbers(size), lengths);
            add_batch_lengths(op, {KeyKind::word, word_list, percent}, lengths);
        }
    }

private:
    // Null if the form leaves the row out, or has it already.
    template <class Time>
    benchmark::internal::Benchmark *add(const std::string &op, const Setting &setting,
                                        const std::string &rest, Time time) {
        const std::string name = op + "/" + setting.name() + "/" + rest;
        if (setting.size.bytes > largest_bytes || !names.insert(name).second) return nullptr;
        return benchmark::RegisterBenchmark(name.c_str(), time)->UseManualTime();
    }

    void add_each(Op op, const Setting &setting, const Names &contenders,
                  size_t batch = max_batch) {
        for (const std::string &contender : contenders) {
            const Row row = {op, setting, contender, batch};
            add(name_of(op), setting,
                contender + "/" + (batch == single_calls ? "single" : std::to_string(batch)),
                [row](benchmark::State &state) { time_keys(state, row); });
        }
    }

    void add_rivals(Op op, const Setting &setting) {
        add_each(op, setting, kernels_and_peers());
        if (op == Op::query && setting.kind == KeyKind::u64) add_each(op, setting, {"floor"});
    }

    void add_cell(Op op, const Setting &setting) {
        add_rivals(op, setting);
        add_each(op, setting, kernels(), single_calls);
    }

    void add_batch_lengths(Op op, const Setting &setting, const std::vector<size_t> &lengths) {
        add_each(op, setting, kernels(), single_calls);
        for (const size_t length : lengths) add_each(op, setting, kernels(), length);
    }

    void add_service_paths(Size size) {
        add_each(Op::query, numbers(size), kernels_with("-concurrent"));
        add_batch_lengths(Op::query, numbers(size), {16});
        add_each(Op::query, {KeyKind::hash, size, percent}, kernels());
        for (const Rate rate : absent_keys) add_each(Op::query, numbers(size, rate), kernels());
        if (kernels().back() == "avx512")
            add_each(Op::query, numbers(size), {"baseline-avx2", "prefetch-avx2"});
    }

    void add_strings() {
        const Setting words = {KeyKind::word, word_list, percent};
        for (const Setting &setting : {words,
                                       {KeyKind::digits, small, percent},
                                       {KeyKind::uuid_text, small, percent},
                                       {KeyKind::url, small, percent}}) {
            add_rivals(Op::query, setting);
            add_each(Op::query, setting, kernels_with("-xxh3"));
            add_each(Op::query, setting, {kernels().back()}, single_calls);
        }
        add_rivals(Op::query, {KeyKind::uuid, small, percent});
        add_each(Op::query, {KeyKind::uuid, small, percent}, {kernels().back()}, single_calls);
        for (const Setting &setting :
             {words, {KeyKind::url, for_hashes, percent}, {KeyKind::phone, for_hashes, percent}}) {
            add_each(Op::query, setting, hash_names());
            add_each(Op::query, setting, {kernels().back()});
        }
    }

    void add_rates() {
        const Names best = {kernels().back()};
        const auto add_kinds = [&](Rate rate) {
            add_each(Op::query, numbers(small, rate), best);
            if (rate.fpr < 1e-4) return; // too few words to measure it, and URLs are slow to make
            add_each(Op::query, {KeyKind::word, word_list, rate}, best);
            for (const KeyKind kind : {KeyKind::url, KeyKind::phone})
                add_each(Op::query, {kind, small, rate}, best);
        };
        for (const Rate rate : rates_between) add_kinds(rate);
        for (const Rate rate : rates) {
            add_kinds(rate);
            add_each(Op::query, numbers(small, rate), kernels_and_peers());
        }
        for (const Rate rate : more_blocks) add_each(Op::query, numbers(small, rate), best);
    }

    void add_threads(const Setting &setting) {
        const Row rows[] = {{Op::query, setting, kernels().back()},
                            {Op::query, setting, kernels().back() + "-concurrent"},
                            {Op::add, setting, kernels().back() + "-concurrent"}};
        for (const Row &row : rows)
            for (const size_t threads : {1U, 2U})
                add(name_of(row.op), setting, row.contender + "/threads" + std::to_string(threads),
                    [=](benchmark::State &state) { time_threads(state, row, threads); });
    }

    void add_whole_filter(const Setting &setting) {
        Names contenders = kernels();
        contenders.emplace_back("memcpy");
        for (const std::string &contender : contenders)
            add("union", setting, contender + "/whole",
                [=](benchmark::State &state) { time_union(state, setting, contender); });
        auto *create = add("create", setting, "linebloom/whole",
                           [=](benchmark::State &state) { time_create(state, setting); });
        if (create != nullptr) create->Repetitions(1); // it is there for its count of bytes
    }

    uint64_t largest_bytes;
    std::set<std::string> names;
};

} // namespace

int main(int argc, char **argv) try {
    benchmark::Initialize(&argc, argv);
    const std::string form = argc == 2 ? argv[1] : "";
    if (form != "short" && form != "full" && form != "smoke") {
        std::cerr << "usage: " << argv[0] << " short|full|smoke [--benchmark_OPTION...]\n";
        return 2;
    }
    Suite suite(form == "smoke" ? medium.bytes : UINT64_MAX);
    suite.add_short_form();
    if (form == "full") suite.add_matrix();
    if (form == "smoke") Workload::max_absent_keys = 100'000;
    return benchmark::RunSpecifiedBenchmarks() == 0 ? 2 : 0;
} catch (const std::exception &error) {
    std::cerr << argv[0] << ": " << error.what() << "\n";
    return 2;
}
