// Debian's libbloom: a classic Bloom filter with single calls, which hashes with MurmurHash2.
#include <bloom.h>

#include <climits>
#include <stdexcept>

#include "contender.h"
#include "pages.h"

namespace {

class Libbloom : public Contender {
public:
    explicit Libbloom(const bloom_plan &plan) {
        if (plan.classic_bits > INT_MAX ||
            bloom_init(&filter, static_cast<int>(plan.capacity), plan.fpr) != 0)
            throw std::runtime_error("libbloom cannot make a filter of this size");
        ask_for_huge_pages(filter.bf, static_cast<size_t>(filter.bytes));
    }
    ~Libbloom() override {
        bloom_free(&filter);
    }

    void run(const Job &job) override {
        if (job.op == Op::query)
            return each_key(job, [this](const void *key, int length) {
                return bloom_check(&filter, key, length) == 1;
            });
        each_key(job, [this](const void *key, int length) {
            return bloom_add(&filter, key, length) == 0;
        });
    }

    const uint8_t *data() const override {
        return filter.bf;
    }
    size_t bytes() const override {
        return static_cast<size_t>(filter.bytes);
    }
    unsigned hashes() const override {
        return static_cast<unsigned>(filter.hashes);
    }
    void copy_from(const Contender &source) override {
        std::memcpy(filter.bf, source.data(), bytes());
    }

private:
    template <class Call> static void each_key(const Job &job, Call call) {
        const size_t count = job.count;
        uint8_t *answers = job.answers;
        if (job.keys.kind == KeyKind::u64) {
            const uint64_t *keys = &job.keys.numbers[job.first];
            for (size_t i = 0; i < count; i++) answers[i] = call(keys + i, sizeof *keys);
            return;
        }
        const char *const *keys = &job.keys.starts[job.first];
        const size_t *lengths = &job.keys.lengths[job.first];
        for (size_t i = 0; i < count; i++) answers[i] = call(keys[i], static_cast<int>(lengths[i]));
    }

    bloom filter{};
};

} // namespace

std::unique_ptr<Contender> make_libbloom(const bloom_plan &plan) {
    return std::make_unique<Libbloom>(plan);
}
