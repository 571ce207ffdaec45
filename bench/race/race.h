// What the race needs of each filter that runs in it.
#ifndef BENCH_RACE_H
#define BENCH_RACE_H

#include <linebloom/bloom.h>

#include <functional>
#include <memory>

#include "../suite/keys.h"

// Takes `count` keys from number `first`. A query writes a byte for each.
using Call = std::function<void(const Keys &keys, size_t first, size_t count, uint8_t *found)>;

struct Way {
    std::string name;
    bool adds;
    Call call;
};

// One filter, and the ways to use it. The first way adds keys, and the second asks for them.
struct Entrant {
    std::string name;
    std::shared_ptr<void> filter;
    const uint8_t *data;
    size_t bytes;
    std::vector<Way> ways;
};

// These are compiled for this very CPU, as a program that includes their headers would be.
std::vector<Entrant> enter_boost(KeyKind kind, uint64_t capacity, double fpr);
Call inlined_query(const bloom_filter *filter, KeyKind kind);
const char *boost_version();

#endif
