// What sharing a filter between threads costs. Concurrent adds into an empty filter are timed
// against a bare loop of atomic ORs, and loaders by the CPU time that they take.
#include <linebloom/loader.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <thread>
#include <vector>

#include "suite/pages.h"

namespace {

constexpr size_t batch = 4096;
constexpr size_t turns = 15;

void check(bloom_status status) {
    if (status != BLOOM_OK) throw std::runtime_error(bloom_status_string(status));
}

using Filter = std::unique_ptr<bloom_filter, decltype(&bloom_destroy)>;

Filter make_filter(uint64_t kib, uint32_t blocks_per_key, bloom_plan &plan) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = kib * 1024 * 8;
    options.blocks_per_key = blocks_per_key;
    bloom_filter *filter = nullptr;
    check(bloom_create_with(&filter, &options));
    bloom_get_plan(filter, &plan);
    return {filter, bloom_destroy};
}

// Of the whole process, so of every thread.
double cpu_ns(const std::function<void()> &work) {
    const std::clock_t start = std::clock();
    work();
    return 1e9 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

// The least that a lock-free add could do: it hashes, and ORs a bit into each of k words, with no
// test and no answer.
template <unsigned k>
void add_barely(uint64_t *words, uint64_t blocks, const std::vector<uint64_t> &keys) {
    for (uint64_t hash : keys) {
        hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
        hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
        hash ^= hash >> 31;
        uint64_t *block = words + 8 * ((hash >> 32) * blocks >> 32);
        const uint64_t bits = hash * 0x9e3779b97f4a7c15;
        for (unsigned i = 0; i < k; i++)
            __atomic_fetch_or(block + ((hash >> 29) + i) % 8, uint64_t{1} << (bits >> 8 * i) % 64,
                              __ATOMIC_RELAXED);
    }
}

void time_concurrent_adds(const char *name, uint64_t kib, uint32_t blocks_per_key) {
    constexpr unsigned k = 6;
    bloom_plan plan;
    const Filter owner = make_filter(kib, blocks_per_key, plan);
    bloom_filter *filter = owner.get();
    if (blocks_per_key == 1 && plan.hashes != k)
        throw std::runtime_error("k is not the bare loop's");
    bloom_set_concurrent(filter, true);
    const Pages bare = zeroed_pages(plan.bytes);
    std::vector<uint64_t> keys(plan.capacity);
    std::iota(keys.begin(), keys.end(), 0);

    const std::function<void()> ways[] = {
        [&] { add_barely<k>(reinterpret_cast<uint64_t *>(bare.get()), plan.bits / 512, keys); },
        [&] {
            for (size_t at = 0; at < keys.size(); at += batch)
                bloom_add_batch_u64(filter, &keys[at], std::min(batch, keys.size() - at), nullptr);
        },
        [&] {
            for (const uint64_t key : keys) bloom_add_u64(filter, key);
        }};
    double best[std::size(ways)] = {};
    for (size_t turn = 0; turn < (kib < 1024 ? 4 * turns : turns / 3); turn++)
        for (size_t way = 0; way < std::size(ways); way++) {
            if (way == 0) std::memset(bare.get(), 0, plan.bytes);
            if (way != 0) bloom_clear(filter);
            const double ns = cpu_ns(ways[way]) / static_cast<double>(keys.size());
            best[way] = turn == 0 ? ns : std::min(best[way], ns);
        }
    std::printf("| %s | %.1f | %.1f (%.2f×) | %.1f (%.2f×) |\n", name, best[0], best[1],
                best[1] / best[0], best[2], best[2] / best[0]);
}

void load(bloom_filter *filter, uint64_t first, uint64_t count) {
    bloom_loader *loader = nullptr;
    check(bloom_loader_create(&loader, filter, 0));
    std::vector<uint64_t> keys(batch);
    for (uint64_t done = 0; done < count; done += batch) {
        std::iota(keys.begin(), keys.end(), first + done);
        bloom_hash_batch_u64(0, keys.data(), batch, keys.data());
        bloom_loader_add_hashes(loader, keys.data(), batch);
    }
    bloom_loader_close(loader);
}

void time_loaders(const char *name, uint64_t kib) {
    constexpr uint64_t count = 16 << 20;
    bloom_plan plan;
    const Filter filter = make_filter(kib, 1, plan);
    std::printf("| %s |", name);
    for (const uint64_t threads : {1U, 2U, 16U}) {
        std::vector<double> times;
        for (size_t turn = 0; turn < turns / 3; turn++)
            times.push_back(cpu_ns([&] {
                std::vector<std::thread> all;
                for (uint64_t i = 0; i < threads; i++)
                    all.emplace_back(load, filter.get(), i * count / threads, count / threads);
                for (std::thread &thread : all) thread.join();
            }));
        std::sort(times.begin(), times.end());
        std::printf(" %.1f |", times[times.size() / 2] / count);
    }
    std::puts("");
}

} // namespace

int main(int /*argc*/, char **argv) try {
    std::puts("| Filling from empty | Bare loop | Concurrent batches | Concurrent single calls |");
    std::puts("| --- | --- | --- | --- |");
    time_concurrent_adds("24 KiB", 24, 1);
    time_concurrent_adds("0.6 MiB", 614, 1);
    time_concurrent_adds("12 MiB", 12 << 10, 1);
    time_concurrent_adds("0.6 MiB of half blocks", 614, BLOOM_HALF_BLOCK);
    std::puts("\n| CPU time of loaders | 1 thread | 2 threads | 16 threads |");
    std::puts("| --- | --- | --- | --- |");
    time_loaders("0.6 MiB", 614);
    time_loaders("12 MiB", 12 << 10);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return 2;
}
