// The baseline: the split-block Bloom filter of the Parquet specification (BloomFilter.md), as one
// inlined loop. It hashes as linebloom does, and with the variant "prefetch" it looks ahead.
#ifdef __AVX2__
#include <immintrin.h>
#endif

#include <algorithm>
#include <cmath>

#include "contender.h"
#include "pages.h"
#include "xxh3.h"

namespace {

using Block = uint32_t __attribute__((vector_size(32), may_alias));

constexpr unsigned block_words = 8;

// Keys per block are Poisson, and each sets one of 32 bits in each of the eight words.
double rate_at(double keys_per_block) {
    double rate = 0;
    double chance = std::exp(-keys_per_block);
    for (int keys = 1; keys < 1000; keys++) {
        chance *= keys_per_block / keys;
        rate += chance * std::pow(1 - std::pow(31.0 / 32, keys), block_words);
    }
    return rate;
}

uint64_t blocks_for(const bloom_plan &plan) {
    double low = 0;
    double high = 256;
    for (int step = 0; step < 40; step++) {
        const double middle = (low + high) / 2;
        (rate_at(middle) <= plan.fpr ? low : high) = middle;
    }
    return static_cast<uint64_t>(std::ceil(static_cast<double>(plan.capacity) / low));
}

inline uint64_t mix(uint64_t x) {
    x ^= 0x2d06800538d394c2; // linebloom's salt for seed 0
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

struct Blocks {
    Block *blocks;
    uint64_t count;

    Block *of(uint64_t hash) const {
        return blocks + ((hash >> 32) * count >> 32);
    }

    template <Op op> void apply(uint64_t hash, uint8_t *answer) const {
        const Block salt = {0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d,
                            0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31};
        const Block mask = 1 << (salt * static_cast<uint32_t>(hash) >> 27);
        Block *block = of(hash);
        const Block before = *block;
        if (op != Op::query) *block = before | mask;
        if (op == Op::add) return;
#ifdef __AVX2__
        const bool found =
            _mm256_testc_si256(reinterpret_cast<__m256i>(before), reinterpret_cast<__m256i>(mask));
#else
        uint32_t missing = 0;
        for (unsigned word = 0; word < block_words; word++) missing |= mask[word] & ~before[word];
        const bool found = missing == 0;
#endif
        *answer = found == (op == Op::query);
    }
};

template <Op op, class Hash>
__attribute__((noinline, flatten)) void plain_loop(Blocks blocks, Hash hash_of, size_t count,
                                                   uint8_t *answers) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) blocks.apply<op>(hash_of(i), answers + i);
}

// Hashes a chunk ahead, in a loop that the compiler may vectorise.
template <Op op, class Hash>
__attribute__((noinline, flatten)) void prefetching_loop(Blocks blocks, Hash hash_of, size_t count,
                                                         uint8_t *answers) {
    constexpr size_t ahead = 64;
    alignas(line_bytes) uint64_t hashes[2][ahead];
    size_t ready = std::min(ahead, count);
    for (size_t i = 0; i < ready; i++) hashes[0][i] = hash_of(i);
    for (size_t i = 0; i < ready; i++) __builtin_prefetch(blocks.of(hashes[0][i]));
    for (size_t done = 0, now = 0; done < count; now ^= 1) {
        const size_t next = std::min(ahead, count - done - ready);
        for (size_t i = 0; i < next; i++) hashes[now ^ 1][i] = hash_of(done + ready + i);
#pragma GCC unroll 4
        for (size_t i = 0; i < next; i++) {
            __builtin_prefetch(blocks.of(hashes[now ^ 1][i]));
            blocks.apply<op>(hashes[now][i], answers + done + i);
        }
        for (size_t i = next; i < ready; i++) blocks.apply<op>(hashes[now][i], answers + done + i);
        done += ready;
        ready = next;
    }
}

class SplitBlock : public Contender {
public:
    explicit SplitBlock(uint64_t blocks)
        : count(blocks), pages(zeroed_pages(blocks * sizeof(Block))) {}

    void select(const std::string &variant) override {
        prefetch = variant.rfind("prefetch", 0) == 0;
    }

    void run(const Job &job) override {
        if (job.keys.kind == KeyKind::u64) {
            const uint64_t *keys = &job.keys.numbers[job.first];
            return run_with(job, [=](size_t i) { return mix(keys[i]); });
        }
        if (job.keys.kind == KeyKind::uuid) {
            const char *keys = job.keys.starts[job.first];
            return run_with(
                job, [=](size_t i) { return XXH3_64bits(keys + i * uuid_bytes, uuid_bytes); });
        }
        const char *const *keys = &job.keys.starts[job.first];
        const size_t *lengths = &job.keys.lengths[job.first];
        run_with(job, [=](size_t i) { return XXH3_64bits(keys[i], lengths[i]); });
    }

    const uint8_t *data() const override {
        return pages.get();
    }
    size_t bytes() const override {
        return count * sizeof(Block);
    }
    unsigned hashes() const override {
        return block_words;
    }
    void copy_from(const Contender &source) override {
        std::memcpy(pages.get(), source.data(), bytes());
    }

private:
    template <Op op, class Hash> void loop(const Job &job, Hash hash_of) {
        const Blocks blocks = {reinterpret_cast<Block *>(pages.get()), count};
        if (prefetch) return prefetching_loop<op>(blocks, hash_of, job.count, job.answers);
        plain_loop<op>(blocks, hash_of, job.count, job.answers);
    }

    template <class Hash> void run_with(const Job &job, Hash hash_of) {
        if (job.op == Op::query) return loop<Op::query>(job, hash_of);
        if (job.op == Op::add) return loop<Op::add>(job, hash_of);
        loop<Op::test_and_add>(job, hash_of);
    }

    uint64_t count;
    Pages pages;
    bool prefetch = true;
};

} // namespace

std::unique_ptr<Contender> make_split_block(const bloom_plan &plan) {
    return std::make_unique<SplitBlock>(blocks_for(plan));
}
