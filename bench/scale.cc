// Puts 5 billion generated phone numbers into one filter at 1%, then asks for 100,000 that are in
// it and 100,000 that are not. An argument gives another count of numbers.
#include <linebloom/loader.h>
#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "phone.h"

namespace {

using Clock = std::chrono::steady_clock;

constexpr size_t batch = 4096;
constexpr uint64_t asked = 100'000;
constexpr double target_rate = 0.01;

double seconds_since(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
}

// Hands `count` numbers, `stride` apart from `first`, to `use` in batches. Returns the time in it.
template <class Use> double feed(uint64_t first, uint64_t stride, uint64_t count, Use use) {
    std::vector<char> phones(batch * phone_bytes);
    double seconds = 0;
    for (uint64_t done = 0; done < count; done += batch) {
        const size_t length = std::min<uint64_t>(batch, count - done);
        for (size_t i = 0; i < length; i++)
            write_phone(first + (done + i) * stride, &phones[i * phone_bytes]);
        const Clock::time_point start = Clock::now();
        use(phones.data(), length);
        seconds += seconds_since(start);
    }
    return seconds;
}

// Returns the time in the library, the loader's last adds included.
double load(bloom_filter *filter, uint64_t count) {
    bloom_loader *loader = nullptr;
    const bloom_status status = bloom_loader_create(&loader, filter, 0);
    if (status != BLOOM_OK) {
        std::fprintf(stderr, "no loader: %s\n", bloom_status_string(status));
        std::exit(2);
    }
    std::vector<uint64_t> hashes(batch);
    const double seconds = feed(0, 1, count, [&](const char *phones, size_t length) {
        bloom_hash_batch_fixed(0, phones, phone_bytes, length, hashes.data());
        bloom_loader_add_hashes(loader, hashes.data(), length);
    });
    const Clock::time_point start = Clock::now();
    bloom_loader_close(loader);
    return seconds + seconds_since(start);
}

// Asks for numbers spread evenly over [first, end), and returns how many were found.
uint64_t ask(const bloom_filter *filter, const char *what, uint64_t first, uint64_t end) {
    uint64_t found = 0;
    const double seconds =
        feed(first, (end - first) / asked, asked, [&](const char *phones, size_t count) {
            found += bloom_query_batch_fixed(filter, phones, phone_bytes, count, nullptr);
        });
    std::printf("%-17s%" PRIu64 " in %.2f ms, %.1f ns each\n", what, asked, seconds * 1e3,
                seconds * 1e9 / asked);
    return found;
}

} // namespace

int main(int argc, char **argv) {
    char *end = nullptr;
    const uint64_t count = argc > 1 ? std::strtoull(argv[1], &end, 10) : 5'000'000'000;
    if (argc > 2 || (end != nullptr && *end != '\0') || count < asked ||
        count > phone_supply - asked) {
        std::fprintf(stderr, "usage: %s [COUNT], from %" PRIu64 " to %" PRIu64 "\n", argv[0], asked,
                     phone_supply - asked);
        return 2;
    }

    const Clock::time_point start = Clock::now();
    bloom_filter *filter = nullptr;
    const bloom_status status = bloom_create(&filter, count, target_rate);
    if (status != BLOOM_OK) {
        std::fprintf(stderr, "%s: %s\n", argv[0], bloom_status_string(status));
        return 2;
    }
    bloom_plan plan;
    bloom_get_plan(filter, &plan);
    const auto keys = static_cast<double>(count);
    std::printf("filter           %.3f GB, %.2f bits a key, k = %u, %s\n",
                static_cast<double>(plan.bytes) / 1e9, static_cast<double>(plan.bits) / keys,
                plan.hashes, bloom_kernel_name(filter));

    const double adding = load(filter, count);
    std::printf("added            %" PRIu64
                " in %.1f s, %.1f ns each; %.1f s with making the numbers\n",
                count, adding, adding * 1e9 / keys, seconds_since(start));

    const uint64_t lost = asked - ask(filter, "asked, present", 0, count);
    const uint64_t wrong = ask(filter, "asked, absent", count, phone_supply);
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    std::printf("false negatives  %" PRIu64 "\n", lost);
    std::printf("false positives  %" PRIu64 ": %.3f%%, predicted %.3f%%\n", wrong,
                100 * static_cast<double>(wrong) / asked, 100 * bloom_expected_fpr(&plan, count));
    std::printf("peak memory      %.3f GB\n", static_cast<double>(usage.ru_maxrss) * 1024 / 1e9);
    bloom_destroy(filter);
    return lost == 0 ? 0 : 1;
}
