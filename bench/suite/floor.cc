// The floor: one prefetched random cache line a key, and no other work. The keys are random
// already, so it does not hash. The loop is scalar, and so a bound only outside the core's caches.
#include <algorithm>

#include "contender.h"
#include "pages.h"

namespace {

class Floor : public Contender {
public:
    explicit Floor(const Contender &over) : filter(over) {}

    void run(const Job &job) override {
        constexpr size_t ahead = 128; // the fastest of 32 to 256 on Zen 5
        const uint8_t *lines = data();
        const uint64_t line_count = bytes() / line_bytes;
        const uint64_t *keys = &job.keys.numbers[job.first];
        const auto line = [=](size_t i) {
            return lines + ((keys[i] >> 32) * line_count >> 32) * line_bytes;
        };
        const size_t count = job.count;
        const size_t lead = std::min(ahead, count);
        uint8_t *answers = job.answers;

        for (size_t i = 0; i < lead; i++) __builtin_prefetch(line(i));
#pragma GCC unroll 8
        for (size_t i = 0; i < count - lead; i++) {
            __builtin_prefetch(line(i + lead));
            answers[i] = *line(i);
        }
        for (size_t i = count - lead; i < count; i++) answers[i] = *line(i);
    }

    const uint8_t *data() const override {
        return filter.data();
    }
    size_t bytes() const override {
        return filter.bytes();
    }
    unsigned hashes() const override {
        return 0;
    }
    void copy_from(const Contender & /*source*/) override {} // it has no bits of its own

private:
    const Contender &filter;
};

} // namespace

std::unique_ptr<Contender> make_floor(const Contender &filter) {
    return std::make_unique<Floor>(filter);
}
