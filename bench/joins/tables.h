// Open-addressing hash tables from a key to its build row, for unique keys other than 0.
#ifndef LINEBLOOM_BENCH_JOINS_TABLES_H
#define LINEBLOOM_BENCH_JOINS_TABLES_H

#include "../suite/pages.h"

namespace joins {

template <typename T> class Array {
public:
    explicit Array(size_t count) : bytes(count * sizeof(T)), pages(zeroed_pages(bytes)) {}
    void clear() {
        std::memset(pages.get(), 0, bytes);
    }
    T &operator[](size_t index) const {
        return reinterpret_cast<T *>(pages.get())[index];
    }

private:
    size_t bytes;
    Pages pages;
};

// GCC takes a function that only prefetches for one with no effect, and drops the calls to it.
inline void prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}

struct Slot {
    uint64_t key, row;
};

inline unsigned bits_for(size_t count) {
    unsigned bits = 1;
    while ((size_t{1} << bits) < count) bits++;
    return bits;
}

inline uint64_t spread(uint64_t key) {
    return key * 0x9e3779b97f4a7c15U;
}

// Linear probing, at most half full, with the keys in the slots: one cache miss a look-up.
class LinearTable {
public:
    explicit LinearTable(size_t rows)
        : bits(bits_for(2 * rows)), mask((size_t{1} << bits) - 1), slots(mask + 1) {}

    void clear() {
        slots.clear();
    }
    void prefetch_insert(uint64_t key) const {
        prefetch(&slots[home(key)]);
    }
    void prefetch_find(uint64_t key) const {
        prefetch_insert(key);
    }
    void insert(uint64_t key, uint64_t row) {
        size_t at = home(key);
        while (slots[at].key) at = (at + 1) & mask;
        slots[at] = {key, row};
    }
    const Slot *find(uint64_t key) const {
        for (size_t at = home(key); slots[at].key; at = (at + 1) & mask)
            if (slots[at].key == key) return &slots[at];
        return nullptr;
    }

private:
    size_t home(uint64_t key) const {
        return spread(key) >> (64 - bits);
    }
    unsigned bits;
    size_t mask;
    Array<Slot> slots;
};

// Groups of eight slots with a byte of hash for each, kept apart as in a Swiss table. Most misses
// end at the tags, which are thus a filter of the table's own.
class TaggedTable {
public:
    explicit TaggedTable(size_t rows)
        : bits(bits_for(rows / 4)), mask((size_t{1} << bits) - 1), tags(mask + 1),
          slots(8 * (mask + 1)) {}

    void clear() {
        tags.clear();
    }
    void prefetch_insert(uint64_t key) const {
        prefetch_find(key);
        prefetch_slots(key);
    }
    void prefetch_find(uint64_t key) const {
        prefetch(&tags[home(key)]);
    }
    void prefetch_slots(uint64_t key) const {
        prefetch(&slots[8 * home(key)]);
        prefetch(&slots[8 * home(key) + 4]);
    }
    void insert(uint64_t key, uint64_t row) {
        size_t group = home(key);
        while (!(~tags[group] & TOPS)) group = (group + 1) & mask;
        size_t place = first_place(~tags[group] & TOPS);
        tags[group] |= tag(key) << 8 * place;
        slots[8 * group + place] = {key, row};
    }
    // False if the first group's tags rule the key out.
    bool may_hold(uint64_t key) const {
        uint64_t group_tags = tags[home(key)];
        return (same_tags(group_tags, key) | group_tags >> 63) != 0;
    }
    const Slot *find(uint64_t key) const {
        for (size_t group = home(key);; group = (group + 1) & mask) {
            for (uint64_t same = same_tags(tags[group], key); same; same &= same - 1) {
                const Slot &slot = slots[8 * group + first_place(same)];
                if (slot.key == key) return &slot;
            }
            if (!(tags[group] >> 63)) return nullptr;
        }
    }

private:
    static constexpr uint64_t ONES = 0x0101010101010101U, TOPS = ONES << 7;

    static size_t first_place(uint64_t tops) {
        return static_cast<size_t>(__builtin_ctzll(tops)) / 8;
    }
    static uint64_t tag(uint64_t key) {
        return 0x80 | (spread(key) >> 24 & 0x7f);
    }
    static uint64_t same_tags(uint64_t group_tags, uint64_t key) {
        uint64_t difference = group_tags ^ tag(key) * ONES;
        return (difference - ONES) & ~difference & TOPS;
    }
    size_t home(uint64_t key) const {
        return spread(key) >> (64 - bits);
    }
    unsigned bits;
    size_t mask;
    Array<uint64_t> tags;
    Array<Slot> slots;
};

} // namespace joins

#endif
