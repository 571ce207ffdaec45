// The two sides of a join, and a filter's ownership.
#ifndef LINEBLOOM_BENCH_JOINS_DATA_H
#define LINEBLOOM_BENCH_JOINS_DATA_H

#include <linebloom/bloom.h>

#include <memory>
#include <random>
#include <stdexcept>
#include <vector>

namespace joins {

using Keys = std::vector<uint64_t>;
using Filter = std::unique_ptr<bloom_filter, decltype(&bloom_destroy)>;

constexpr double RATE = 0.01;

inline void check(bloom_status status) {
    if (status != BLOOM_OK) throw std::runtime_error(bloom_status_string(status));
}

// Distinct, scattered and never 0: each step can be undone.
inline uint64_t nth_key(uint64_t n) {
    uint64_t key = (n + 1) * 0xd6e8feb86659fd93U;
    key = (key ^ key >> 32) * 0xd6e8feb86659fd93U;
    return key ^ key >> 32;
}

inline Keys build_side(size_t rows) {
    Keys keys(rows);
    for (size_t row = 0; row < rows; row++) keys[row] = nth_key(row);
    return keys;
}

// Each row matches a random build row with the given chance.
inline Keys probe_side(size_t rows, size_t build_rows, double match_rate) {
    std::mt19937_64 random(1);
    std::bernoulli_distribution matches(match_rate);
    Keys keys(rows);
    for (size_t row = 0; row < rows; row++)
        keys[row] = nth_key(matches(random) ? random() % build_rows : build_rows + row);
    return keys;
}

inline bloom_column column_of(const uint64_t *keys, size_t length) {
    return {BLOOM_TYPE_U64, keys, nullptr, length, 0, nullptr, 0};
}

inline Filter filter_of(const bloom_column &column) {
    bloom_filter *made;
    check(bloom_create(&made, column.length, RATE));
    Filter filter(made, bloom_destroy);
    check(bloom_add_column(made, &column));
    return filter;
}

} // namespace joins

#endif
