// The usual counting filter, made as fast as it can be: four-bit counters, all of a key's in one
// cache line, changed with vectors and prefetched. A counter that reaches 15 sticks there.
#ifndef BENCH_FOUR_BIT_H
#define BENCH_FOUR_BIT_H

#include "../suite/pages.h"

class FourBit {
public:
    FourBit(uint64_t capacity, double fpr);

    void add(const uint64_t *hashes, size_t count);
    // Each returns how many keys were there.
    size_t remove(const uint64_t *hashes, size_t count);
    size_t query(const uint64_t *hashes, size_t count, uint8_t *found) const;

    void clear() {
        std::memset(memory.get(), 0, bytes());
    }
    size_t bytes() const {
        return lines * line_bytes;
    }

private:
    size_t lines;
    Pages memory;
};

#endif
