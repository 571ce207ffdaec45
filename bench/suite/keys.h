// The keys that the suite uses. Key number i of a kind is always the same, and differs from the
// rest, so a filter holds keys 0 to n - 1 and any later key is known to be absent.
#ifndef BENCH_KEYS_H
#define BENCH_KEYS_H

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

enum class KeyKind { u64, hash, uuid, word, url, phone, digits, uuid_text };

constexpr size_t uuid_bytes = 16;

const char *name_of(KeyKind kind);

// How many different keys there are.
uint64_t supply_of(KeyKind kind);

// The MurmurHash3 finaliser: a bijection, and not the mixer that the filters use.
inline uint64_t scramble(uint64_t x) {
    x = (x ^ x >> 33) * 0xff51afd7ed558ccd;
    x = (x ^ x >> 33) * 0xc4ceb9fe1a85ec53;
    return x ^ x >> 33;
}

// Keys laid end to end in the order of use, as a reader of a file or a column would have them.
class Keys {
public:
    explicit Keys(KeyKind of_kind) : kind(of_kind) {}
    Keys(const Keys &) = delete;
    Keys &operator=(const Keys &) = delete;

    void assign(const std::vector<uint64_t> &indexes);
    void assign_run(uint64_t first, size_t count);
    size_t size() const {
        return are_numbers() ? numbers.size() : lengths.size();
    }
    bool are_numbers() const {
        return kind == KeyKind::u64 || kind == KeyKind::hash;
    }

    const KeyKind kind;
    std::vector<uint64_t> numbers; // the other kinds use the three below
    std::string text;
    std::vector<const char *> starts;
    std::vector<size_t> lengths;

private:
    template <class Index> void generate(size_t count, Index index_of);
};

#endif
