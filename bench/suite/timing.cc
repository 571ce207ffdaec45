#include "timing.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <thread>

#include "linebloom.h"
#include "pages.h"

namespace {

using Answers = std::array<uint8_t, max_batch>;

// Lets the vector units and the cache's dirty lines settle after another row.
constexpr double warm_up_seconds = 0.002;

template <class Work> double seconds_for(Work work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// `step` does `count` iterations and returns their time.
template <class Step> void repeat(benchmark::State &state, size_t count, Step step) {
    for (double spent = 0; spent < warm_up_seconds;) spent += step();
    while (state.KeepRunningBatch(static_cast<benchmark::IterationCount>(count)))
        state.SetIterationTime(step());
}

void run_span(const Row &row, const Keys &keys, Workload::Turn turn, size_t count,
              Answers &answers) {
    for (size_t done = 0; done < count; done += max_batch)
        turn.filter.run({row.op, row.batch, keys, turn.first + done, max_batch, answers.data()});
}

bool loses_a_key(const Row &row, Workload &workload, Workload::Turn turn) {
    Answers answers{};
    run_span(row, workload.stream, turn, max_batch, answers);
    if (row.op == Op::test_and_add)
        for (size_t i = 0; i < max_batch; i++)
            if (workload.present[turn.first + i] && answers[i] != 0) return true;
    if (row.op != Op::query)
        turn.filter.run(
            {Op::query, max_batch, workload.stream, turn.first, max_batch, answers.data()});
    for (size_t i = 0; i < max_batch; i++)
        if ((row.op != Op::query || workload.present[turn.first + i]) && answers[i] != 1)
            return true;
    return false;
}

// Sets the row's counters and readies its filter. False if the row has failed.
bool prepare(benchmark::State &state, const Row &row, Workload &workload) {
    const Filled &full = workload.filled(row.contender);
    const auto count = [&](const char *name, auto value) {
        state.counters[name] = static_cast<double>(value);
    };
    count("bytes", workload.plan.bytes);
    count("bits_per_key", 8 * static_cast<double>(full.filter->bytes()) /
                              static_cast<double>(workload.plan.capacity));
    count("keys", workload.plan.capacity);

    const Workload::Turn turn = workload.next_turn(row.contender, row.op, max_batch);
    turn.filter.select(row.contender);
    if (full.absent_keys != 0) {
        count("k", full.filter->hashes());
        count("fpr",
              static_cast<double>(full.false_positives) / static_cast<double>(full.absent_keys));
        count("fpr_keys", full.absent_keys);
        if (dynamic_cast<Linebloom *>(full.filter.get()) != nullptr)
            count("predicted_fpr", bloom_expected_fpr(&workload.plan, workload.plan.capacity));
        if (loses_a_key(row, workload, turn)) {
            state.SkipWithError("a key was lost");
            return false;
        }
    }
    warm(turn.filter);
    return true;
}

// Starts the clock once every thread is running.
template <class Work> double seconds_on_threads(size_t threads, Work work) {
    std::atomic<size_t> waiting{0};
    std::atomic<size_t> finished{0};
    std::atomic<bool> go{false};
    std::vector<std::thread> others;
    for (size_t thread = 1; thread < threads; thread++)
        others.emplace_back([&, thread] {
            waiting++;
            while (!go) std::this_thread::yield();
            work(thread);
            finished++;
        });
    while (waiting < others.size()) std::this_thread::yield();
    const double seconds = seconds_for([&] {
        go = true;
        work(0);
        while (finished < others.size()) std::this_thread::yield();
    });
    for (std::thread &other : others) other.join();
    return seconds;
}

struct Tally {
    size_t now = 0;
    size_t peak = 0;

    static void *allocate(void *context, size_t size) {
        auto *tally = static_cast<Tally *>(context);
        tally->now += size;
        tally->peak = std::max(tally->peak, tally->now);
        return std::malloc(size);
    }
    static void release(void *context, void *memory, size_t size) {
        static_cast<Tally *>(context)->now -= size;
        std::free(memory);
    }
};

} // namespace

void time_keys(benchmark::State &state, const Row &row) {
    Workload &workload = Workload::of(row.setting);
    if (!prepare(state, row, workload)) return;

    // Long enough to hide the clock, and short enough that adds do not swamp a small filter.
    const size_t span = max_batch * std::clamp<size_t>(workload.plan.capacity / max_batch, 1, 8);
    alignas(line_bytes) Answers answers;
    repeat(state, span, [&] {
        const Workload::Turn turn = workload.next_turn(row.contender, row.op, span);
        return seconds_for([&] { run_span(row, workload.stream, turn, span, answers); });
    });
}

void time_threads(benchmark::State &state, const Row &row, size_t threads) {
    Workload &workload = Workload::of(row.setting);
    if (!prepare(state, row, workload)) return;

    const size_t share =
        std::min<size_t>(workload.stream.size(), 1 << 18) / threads / max_batch * max_batch;
    repeat(state, share * threads, [&] {
        const Workload::Turn turn = workload.next_turn(row.contender, row.op, share * threads);
        return seconds_on_threads(threads, [&](size_t thread) {
            alignas(line_bytes) Answers answers;
            run_span(row, workload.stream, {turn.filter, turn.first + thread * share}, share,
                     answers);
        });
    });
}

void time_union(benchmark::State &state, const Setting &setting, const std::string &contender) {
    Workload &workload = Workload::of(setting);
    const Contender &source = *workload.filled(kernels().back()).filter;
    auto &target =
        static_cast<Linebloom &>(workload.next_turn(kernels().back(), Op::add, max_batch).filter);
    const size_t bytes = source.bytes();
    const size_t times = std::max<size_t>(1, (1 << 20) / bytes);
    state.counters["bytes"] = static_cast<double>(bytes);

    const auto time = [&](auto once) {
        repeat(state, times * bytes / line_bytes, [&] {
            return seconds_for([&] {
                for (size_t i = 0; i < times; i++) {
                    once();
                    benchmark::ClobberMemory();
                }
            });
        });
    };
    if (contender != "memcpy") {
        target.select(contender);
        return time([&] { target.unite(source); });
    }
    static std::map<size_t, Pages> copies;
    Pages &copy = copies[bytes];
    if (!copy) copy = zeroed_pages(bytes);
    time([&] { std::memcpy(copy.get(), source.data(), bytes); });
}

void time_create(benchmark::State &state, const Setting &setting) {
    const bloom_plan plan = setting.plan();
    Tally tally;
    const bloom_allocator allocator = {Tally::allocate, Tally::release, &tally};
    bloom_options options = options_of(plan);
    options.allocator = &allocator;
    while (state.KeepRunning())
        state.SetIterationTime(seconds_for([&] {
            bloom_filter *filter = nullptr;
            check(bloom_create_with(&filter, &options));
            bloom_destroy(filter);
        }));
    state.counters["bytes"] = static_cast<double>(plan.bytes);
    state.counters["overhead_bytes"] = static_cast<double>(tally.peak - plan.bytes);
}
