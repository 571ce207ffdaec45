// Times two builds of the shared library in one process, turn by turn: two compilers' or two
// commits'. Usage: bench_compare FIRST.so SECOND.so [PATTERN]
#include <dlfcn.h>
#include <linebloom/bloom.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <numeric>
#include <regex>
#include <stdexcept>

#include "suite/keys.h"

namespace {

constexpr size_t span = 4096;
constexpr size_t stream_keys = size_t{1} << 18;
constexpr size_t turns = 40;

enum class Op { query, absent, add, test_and_add };

struct Row {
    Op op;
    KeyKind kind;
    uint64_t kib;
    uint32_t hashes = 6; // as at 1%
    uint32_t blocks_per_key = 1;
    size_t batch = span; // 0 for single calls

    std::string name(const char *kernel) const {
        static const char *const ops[] = {"query", "absent", "add", "test-and-add"};
        return std::string(ops[static_cast<int>(op)]) + "/" + name_of(kind) + "/" +
               std::to_string(kib) + "KiB/k" + std::to_string(hashes) + "x" +
               std::to_string(blocks_per_key) + "/" + kernel + "/" +
               (batch == 0 ? "single" : std::to_string(batch));
    }
};

std::vector<Row> all_rows() {
    std::vector<Row> rows;
    for (const Op op : {Op::query, Op::add, Op::test_and_add}) {
        for (const uint64_t kib : {24U, 614U, 12288U}) rows.push_back({op, KeyKind::u64, kib});
        rows.push_back({op, KeyKind::u64, 614, 16});
        rows.push_back({op, KeyKind::u64, 614, 21, 3});
        for (const size_t batch : {0U, 1U, 8U, 9U, 16U, 65U, 256U})
            rows.push_back({op, KeyKind::u64, 24, 6, 1, batch});
    }
    for (const Op op : {Op::query, Op::add, Op::test_and_add})
        for (const uint64_t kib : {614U, 12288U}) rows.push_back({op, KeyKind::u64, kib, 6, 1, 16});
    rows.push_back({Op::query, KeyKind::u64, 24, 16, 1, 16});
    rows.push_back({Op::absent, KeyKind::u64, 24, 16, 1, 16});
    rows.push_back({Op::query, KeyKind::u64, 24, 12});
    rows.push_back({Op::query, KeyKind::u64, 24, 16});
    rows.push_back({Op::query, KeyKind::u64, 614, 6, 1, 0});
    rows.push_back({Op::query, KeyKind::u64, 614, 16, 2});
    rows.push_back({Op::absent, KeyKind::u64, 614, 16});
    rows.push_back({Op::absent, KeyKind::u64, 614, 21, 3});
    for (const KeyKind kind :
         {KeyKind::uuid, KeyKind::digits, KeyKind::uuid_text, KeyKind::word, KeyKind::url})
        for (const size_t batch : {span, size_t{16}, size_t{0}})
            rows.push_back({Op::query, kind, 128, 6, 1, batch});
    return rows;
}

class Build {
public:
    explicit Build(const char *path) : library(dlopen(path, RTLD_NOW | RTLD_LOCAL)) {
        if (library == nullptr) throw std::runtime_error(dlerror());
    }

    // The symbol that a program's call links to, which before release 1.2 was the plain name.
    void *find(const std::string &name) const {
        void *function = dlsym(library, ("linebloom1" + name.substr(name.find('_'))).c_str());
        return function != nullptr ? function : dlsym(library, name.c_str());
    }

#define CALL(name) reinterpret_cast<decltype(&(name))>(find(#name))

    // False if this CPU lacks the kernel.
    bool prepare(const Row &row, const char *kernel) {
        bloom_options options = BLOOM_OPTIONS_INIT;
        options.struct_size = offsetof(bloom_options, form); // as the first release has it
        options.bits = row.kib * 1024 * 8;
        options.capacity = capacity_of(row);
        options.hashes = row.hashes;
        options.blocks_per_key = row.blocks_per_key;
        CALL(bloom_destroy)(filter);
        if (CALL(bloom_create_with)(&filter, &options) != BLOOM_OK)
            throw std::runtime_error("cannot make the filter of " + row.name(kernel));
        return CALL(bloom_set_kernel)(filter, kernel) == BLOOM_OK;
    }

    // So that about half of the bits are set.
    static uint64_t capacity_of(const Row &row) {
        return row.kib * 1024 * 8 * 6 / 10 / row.hashes;
    }

    // Nanoseconds a key. Adds the answers that were 1 to `ones`.
    double run(Op op, size_t batch, const Keys &keys, uint64_t &ones) const {
        const bool query = op == Op::query || op == Op::absent;
        const uint64_t *numbers = keys.numbers.data();
        const char *const *starts = keys.starts.data();
        const size_t *lengths = keys.lengths.data();
        bloom_filter *on = filter;
        alignas(64) uint8_t answers[span] = {};
        const auto time = [&](auto call) {
            const size_t step = std::max<size_t>(batch, 1);
            const auto start = std::chrono::steady_clock::now();
            for (size_t first = 0; first < keys.size(); first += span) {
                const size_t count = std::min(span, keys.size() - first);
                for (size_t i = 0; i < count; i += step)
                    call(first + i, std::min(step, count - i), answers + i);
            }
            const std::chrono::duration<double, std::nano> spent =
                std::chrono::steady_clock::now() - start;
            ones += std::accumulate(answers, answers + span, uint64_t{0});
            return spent.count() / static_cast<double>(keys.size());
        };
        const auto time_adds = [&](auto call) {
            if (op != Op::add) return time(call);
            return time([=](size_t i, size_t n, uint8_t *) { call(i, n, nullptr); });
        };
        if (batch == 0 && keys.are_numbers() && query)
            return time([=, f = CALL(bloom_query_u64)](size_t i, size_t, uint8_t *out) {
                *out = f(on, numbers[i]);
            });
        if (batch == 0 && keys.are_numbers())
            return time([=, f = CALL(bloom_add_u64)](size_t i, size_t, uint8_t *out) {
                *out = f(on, numbers[i]);
            });
        if (batch == 0)
            return time([=, f = CALL(bloom_query_bytes)](size_t i, size_t, uint8_t *out) {
                *out = f(on, starts[i], lengths[i]);
            });
        if (keys.are_numbers() && query)
            return time([=, f = CALL(bloom_query_batch_u64)](size_t i, size_t n, uint8_t *out) {
                f(on, numbers + i, n, out);
            });
        if (keys.are_numbers())
            return time_adds([=, f = CALL(bloom_add_batch_u64)](size_t i, size_t n, uint8_t *out) {
                f(on, numbers + i, n, out);
            });
        if (!query)
            return time_adds([=, f = CALL(bloom_add_batch)](size_t i, size_t n, uint8_t *out) {
                f(on, starts + i, lengths + i, n, out);
            });
        if (keys.kind == KeyKind::uuid)
            return time([=, f = CALL(bloom_query_batch_fixed)](size_t i, size_t n, uint8_t *out) {
                f(on, starts[0] + i * uuid_bytes, uuid_bytes, n, out);
            });
        return time([=, f = CALL(bloom_query_batch)](size_t i, size_t n, uint8_t *out) {
            f(on, starts + i, lengths + i, n, out);
        });
    }

private:
    void *library;
    bloom_filter *filter = nullptr;
};

double median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
}

void compare(Build (&builds)[2], const Row &row, const char *kernel) {
    if (!builds[0].prepare(row, kernel) || !builds[1].prepare(row, kernel)) return;
    const uint64_t capacity = Build::capacity_of(row);
    Keys keys(row.kind);
    keys.assign_run(0, capacity);
    uint64_t ones[2] = {};
    for (size_t side = 0; side < 2; side++) builds[side].run(Op::add, span, keys, ones[side]);

    std::vector<uint64_t> indexes(row.kind == KeyKind::u64 ? stream_keys : stream_keys / 4);
    for (size_t i = 0; i < indexes.size(); i++) {
        const uint64_t random = scramble(i + 1);
        indexes[i] = row.op != Op::absent && random % 2 ? random / 2 % capacity : capacity + i;
    }
    keys.assign(indexes);
    std::vector<double> times[2];
    std::vector<double> ratios;
    for (size_t turn = 0; turn < turns; turn++) {
        for (const size_t side : {turn % 2, 1 - turn % 2})
            times[side].push_back(builds[side].run(row.op, row.batch, keys, ones[side]));
        ratios.push_back(times[1].back() / times[0].back());
    }
    if (ones[0] != ones[1]) throw std::runtime_error("the answers differ in " + row.name(kernel));
    std::printf("%-48s %7.2f %7.2f %6.2f\n", row.name(kernel).c_str(), median(times[0]),
                median(times[1]), median(ratios));
}

} // namespace

int main(int argc, char **argv) try {
    if (argc < 3 || argc > 4) throw std::runtime_error("give FIRST.so SECOND.so [PATTERN]");
    Build builds[] = {Build(argv[1]), Build(argv[2])};
    const std::regex pattern(argc == 4 ? argv[3] : ".");
    std::printf("%-48s %7s %7s %6s\n", "Median ns a key", "First", "Second", "Ratio");
    for (const char *kernel : {"avx512", "avx2", "neon", "scalar"})
        for (const Row &row : all_rows())
            if (std::regex_search(row.name(kernel), pattern)) compare(builds, row, kernel);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return 2;
}
