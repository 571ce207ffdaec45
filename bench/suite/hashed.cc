// String hashes that a user may already have, fed through linebloom's 64-bit calls.
#include <murmurhash.h>
#include <zlib.h>

#include <array>
#include <stdexcept>
#include <string_view>

#include "linebloom.h"
#include "xxh3.h"

namespace {

using Key = std::string_view;

uint64_t xxh3(Key key) {
    return XXH3_64bits(key.data(), key.size());
}

uint64_t murmur3(Key key) {
    uint64_t halves[2];
    lmmh_x64_128(key.data(), static_cast<unsigned>(key.size()), 0, halves);
    return halves[0];
}

uint64_t crc(Key key) {
    return crc32(0, reinterpret_cast<const Bytef *>(key.data()), static_cast<uInt>(key.size()));
}

// Each classic hash is a 32-bit start and a step for each byte.
template <class Step> uint32_t fold(Key key, uint32_t hash, Step step) {
    for (const char byte : key) hash = step(hash, static_cast<uint8_t>(byte));
    return hash;
}

uint64_t js(Key key) {
    return fold(key, 1315423911,
                [](uint32_t h, uint32_t c) { return h ^ ((h << 5) + c + (h >> 2)); });
}

// PJW and ELF are two spellings of one function, which has 28 bits.
uint64_t pjw(Key key) {
    return fold(key, 0, [](uint32_t h, uint32_t c) {
        h = (h << 4) + c;
        const uint32_t top = h & 0xf0000000;
        return top == 0 ? h : (h ^ top >> 24) & 0x0fffffff;
    });
}

uint64_t elf(Key key) {
    return fold(key, 0, [](uint32_t h, uint32_t c) {
        h = (h << 4) + c;
        const uint32_t top = h & 0xf0000000;
        return (h ^ top >> 24) & ~top;
    });
}

template <uint32_t start, uint32_t factor> uint64_t polynomial(Key key) {
    return fold(key, start, [](uint32_t h, uint32_t c) { return h * factor + c; });
}

uint64_t dek(Key key) {
    return fold(key, static_cast<uint32_t>(key.size()),
                [](uint32_t h, uint32_t c) { return (h << 5 | h >> 27) ^ c; });
}

uint64_t fnv1a(Key key) {
    return fold(key, 2166136261, [](uint32_t h, uint32_t c) { return (h ^ c) * 16777619; });
}

// A loop for each hash, so that it is inlined as it would be in the user's code.
template <uint64_t (*hash)(Key)> void hash_all(const Job &job, uint64_t *hashes) {
    const char *const *keys = &job.keys.starts[job.first];
    const size_t *lengths = &job.keys.lengths[job.first];
    for (size_t i = 0, count = job.count; i < count; i++) hashes[i] = hash({keys[i], lengths[i]});
}

struct NamedHash {
    const char *name;
    void (*hash_all)(const Job &job, uint64_t *hashes);
};

constexpr NamedHash named_hashes[] = {
    {"XXH3", hash_all<xxh3>},
    {"MurmurHash3", hash_all<murmur3>},
    {"CRC-32", hash_all<crc>},
    {"JS", hash_all<js>},
    {"PJW", hash_all<pjw>},
    {"ELF", hash_all<elf>},
    {"BKDR", hash_all<polynomial<0, 131>>},
    {"SDBM", hash_all<polynomial<0, 65599>>},
    {"DJB", hash_all<polynomial<5381, 33>>},
    {"DEK", hash_all<dek>},
    {"FNV-1a", hash_all<fnv1a>},
};

class Hashed : public Linebloom {
public:
    Hashed(const bloom_plan &plan, const NamedHash &named) : Linebloom(plan), hash(named) {}

    void select(const std::string & /*variant*/) override {
        Linebloom::select(kernels().back());
    }

    void run(const Job &job) override {
        hash.hash_all(job, values.data());
        if (job.op == Op::query)
            bloom_query_batch_u64(filter, values.data(), job.count, job.answers);
        else
            bloom_add_batch_u64(filter, values.data(), job.count, job.answers);
    }

private:
    const NamedHash &hash;
    std::array<uint64_t, max_batch> values{};
};

} // namespace

std::unique_ptr<Contender> make_hashed(const bloom_plan &plan, const std::string &hash) {
    for (const NamedHash &named : named_hashes)
        if (hash == named.name) return std::make_unique<Hashed>(plan, named);
    throw std::invalid_argument("unknown contender " + hash);
}

std::vector<std::string> hash_names() {
    std::vector<std::string> names;
    for (const NamedHash &named : named_hashes) names.emplace_back(named.name);
    return names;
}

__attribute__((flatten)) void hash_with_bare_xxh3(const char *const *keys, const size_t *lengths,
                                                  size_t count, uint64_t *hashes) {
    for (size_t i = 0; i < count; i++) hashes[i] = XXH3_64bits(keys[i], lengths[i]);
}
