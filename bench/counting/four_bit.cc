// A line is eight words of 16 counters, and a key has one counter in each word.
#include "four_bit.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include <cmath>

namespace {

#if defined(__AVX512F__)
constexpr size_t vector_bytes = 64;
#elif defined(__AVX2__)
constexpr size_t vector_bytes = 32;
#else
constexpr size_t vector_bytes = 16;
#endif
using Words = uint64_t __attribute__((vector_size(vector_bytes), may_alias));

constexpr size_t line_words = 8, parts = line_bytes / vector_bytes, ahead = 16;

// Keys per line are Poisson.
double rate_at(double keys_per_line) {
    double rate = 0;
    double chance = std::exp(-keys_per_line);
    for (int keys = 1; keys < 500; keys++) {
        chance *= keys_per_line / keys;
        rate += chance * std::pow(1 - std::pow(15.0 / 16, keys), line_words);
    }
    return rate;
}

size_t lines_for(uint64_t capacity, double fpr) {
    double keys_per_line = 0;
    for (int step = 5; step > -20; step--) {
        const double more = keys_per_line + std::ldexp(1, step);
        if (rate_at(more) <= fpr) keys_per_line = more;
    }
    return static_cast<size_t>(std::ceil(static_cast<double>(capacity) / keys_per_line));
}

inline bool any_set(Words x) {
#if defined(__AVX512F__)
    return _mm512_test_epi64_mask(reinterpret_cast<__m512i>(x), reinterpret_cast<__m512i>(x)) != 0;
#elif defined(__AVX2__)
    return _mm256_testz_si256(reinterpret_cast<__m256i>(x), reinterpret_cast<__m256i>(x)) == 0;
#else
    return (x[0] | x[1]) != 0;
#endif
}

// One key's counters. `ones` has the lowest bit of each.
struct Counters {
    Words *line;
    Words ones[parts];

    Counters(Words *at, uint64_t hash) : line(at) {
        alignas(line_bytes) static const uint64_t places[line_words] = {0,  4,  8,  12,
                                                                        16, 20, 24, 28};
        for (size_t i = 0; i < parts; i++)
            ones[i] = 1 << (hash << 2 >> reinterpret_cast<const Words *>(places)[i] & 60);
    }

    bool present() const {
        Words empty = {};
        for (size_t i = 0; i < parts; i++) {
            const Words pairs = line[i] | line[i] >> 2;
            empty |= ones[i] & ~(pairs | pairs >> 1);
        }
        return !any_set(empty);
    }

    template <bool raising> void step() const {
        for (size_t i = 0; i < parts; i++) {
            const Words pairs = line[i] & line[i] >> 2;
            const Words unstuck = ones[i] & ~(pairs & pairs >> 1);
            line[i] = raising ? line[i] + unstuck : line[i] - unstuck;
        }
    }
};

template <class Use>
void for_keys(uint8_t *memory, size_t lines, const uint64_t *hashes, size_t count, Use use) {
    const auto line_of = [=](size_t i) {
        return reinterpret_cast<Words *>(memory + ((hashes[i] >> 32) * lines >> 32) * line_bytes);
    };
    size_t i = 0;
    for (; i + ahead < count; i++) {
        __builtin_prefetch(line_of(i + ahead));
        use(Counters(line_of(i), hashes[i]), i);
    }
    for (; i < count; i++) use(Counters(line_of(i), hashes[i]), i);
}

} // namespace

FourBit::FourBit(uint64_t capacity, double fpr)
    : lines(lines_for(capacity, fpr)), memory(zeroed_pages(bytes())) {}

void FourBit::add(const uint64_t *hashes, size_t count) {
    for_keys(memory.get(), lines, hashes, count,
             [](const Counters &key, size_t /*i*/) { key.step<true>(); });
}

size_t FourBit::remove(const uint64_t *hashes, size_t count) {
    size_t removed = 0;
    for_keys(memory.get(), lines, hashes, count, [&](const Counters &key, size_t /*i*/) {
        if (!key.present()) return;
        key.step<false>();
        removed++;
    });
    return removed;
}

size_t FourBit::query(const uint64_t *hashes, size_t count, uint8_t *found) const {
    size_t sum = 0;
    for_keys(memory.get(), lines, hashes, count, [&](const Counters &key, size_t i) {
        const bool present = key.present();
        found[i] = present;
        sum += present;
    });
    return sum;
}
