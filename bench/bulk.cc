// Loaders and bulk queries against the batch calls, on 64-bit keys, hashing included. Arguments
// give other sizes of filter, in MiB.
#include <linebloom/loader.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr size_t batch = 4096;
constexpr size_t bulk_batch = size_t{4} << 20;
constexpr size_t turns = 5;

void check(bloom_status status) {
    if (status != BLOOM_OK) throw std::runtime_error(bloom_status_string(status));
}

template <class Use> void each_batch(uint64_t first, uint64_t count, size_t length, Use use) {
    thread_local std::vector<uint64_t> keys; // kept, so that no way pays for fresh pages
    if (keys.size() < length) keys.resize(length);
    for (uint64_t done = 0; done < count; done += length) {
        std::iota(keys.data(), keys.data() + length, first + done);
        use(keys.data());
    }
}

void load(bloom_filter *filter, uint64_t first, uint64_t count) {
    bloom_loader *loader = nullptr;
    check(bloom_loader_create(&loader, filter, 0));
    each_batch(first, count, batch, [&](uint64_t *keys) {
        bloom_hash_batch_u64(0, keys, batch, keys);
        bloom_loader_add_hashes(loader, keys, batch);
    });
    bloom_loader_close(loader);
}

// Asks about the keys that the turn has added, and so checks them too.
template <class Query>
void ask(const bloom_filter *filter, uint64_t first, uint64_t count, Query query) {
    static std::vector<uint8_t> found(bulk_batch);
    each_batch(first, count, bulk_batch, [&](uint64_t *keys) {
        bloom_hash_batch_u64(0, keys, bulk_batch, keys);
        if (query(filter, keys, bulk_batch, found.data()) != bulk_batch)
            throw std::runtime_error("a key was lost");
    });
}

void time_size(double mib) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = static_cast<uint64_t>(mib * (8 << 20));
    bloom_filter *filter = nullptr;
    check(bloom_create_with(&filter, &options));
    bloom_clear(filter); // no way pays for the first touch of its pages

    const uint64_t count = (mib < 100 ? 2 : 24) * bulk_batch;
    uint64_t first = 0;
    const std::function<void()> ways[] = {
        [&] {
            each_batch(first, count, batch,
                       [&](uint64_t *keys) { bloom_add_batch_u64(filter, keys, batch, nullptr); });
        },
        [&] { load(filter, first + count, count); },
        [&] {
            std::thread other(load, filter, first + 2 * count, count / 2);
            load(filter, first + 2 * count + count / 2, count / 2);
            other.join();
        },
        [&] { ask(filter, first + count, count, bloom_query_hashes); },
        [&] { ask(filter, first + 2 * count, count, bloom_query_bulk); },
    };
    std::vector<double> times[std::size(ways)];
    for (size_t turn = 0; turn < turns; turn++, first += 3 * count) {
        for (size_t way = 0; way < std::size(ways); way++) {
            const auto start = std::chrono::steady_clock::now();
            ways[way]();
            const std::chrono::duration<double, std::nano> spent =
                std::chrono::steady_clock::now() - start;
            times[way].push_back(spent.count() / static_cast<double>(count));
        }
    }
    double ns[std::size(ways)];
    for (size_t way = 0; way < std::size(ways); way++) {
        std::sort(times[way].begin(), times[way].end());
        ns[way] = times[way][turns / 2];
    }
    std::printf("| %g MiB | %.1f | %.1f (%.2f×) | %.1f (%.2f×) | %.1f | %.1f (%.2f×) |\n", mib,
                ns[0], ns[1], ns[0] / ns[1], ns[2], ns[0] / ns[2], ns[3], ns[4], ns[3] / ns[4]);
    bloom_destroy(filter);
}

} // namespace

int main(int argc, char **argv) try {
    std::vector<std::string> sizes(argv + 1, argv + argc);
    if (sizes.empty()) sizes = {"0.6", "12", "225", "5940"};
    std::puts("| Filter | Batch add | One loader | Two loaders | Batch query | Bulk query |");
    std::puts("| --- | --- | --- | --- | --- | --- |");
    for (const std::string &size : sizes) time_size(std::stod(size));
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return 2;
}
