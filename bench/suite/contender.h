// What the suite needs of anything that it times: linebloom, a peer, or the floor.
#ifndef BENCH_CONTENDER_H
#define BENCH_CONTENDER_H

#include <linebloom/bloom.h>

#include <memory>
#include <string>

#include "keys.h"

enum class Op { query, add, test_and_add };

// The most keys in one run(): their answers stay in 4 KiB, and leave the cache to the filter.
constexpr size_t max_batch = 4096;
constexpr size_t single_calls = 0;

struct Job {
    Op op;
    size_t batch; // keys a call, or single_calls; only linebloom has the choice
    const Keys &keys;
    size_t first;
    size_t count;
    uint8_t *answers; // a byte a key: found, or new. A plain add need not write them.
};

class Contender {
public:
    Contender() = default;
    Contender(const Contender &) = delete;
    Contender &operator=(const Contender &) = delete;
    virtual ~Contender() = default;

    // Chooses among ways to work on the same bits: kernels, or prefetching.
    virtual void select(const std::string & /*variant*/) {}
    virtual void run(const Job &job) = 0;

    virtual const uint8_t *data() const = 0;
    virtual size_t bytes() const = 0;
    virtual unsigned hashes() const = 0;

    // Takes the bits of another that was made in the same way.
    virtual void copy_from(const Contender &source) = 0;
};

// The peers size themselves for the plan's capacity and rate.
std::unique_ptr<Contender> make_split_block(const bloom_plan &plan);
std::unique_ptr<Contender> make_split_block_avx2(const bloom_plan &plan);
std::unique_ptr<Contender> make_libbloom(const bloom_plan &plan);

// Reads the very memory of `filter`, and so has its pages. Takes only 64-bit keys.
std::unique_ptr<Contender> make_floor(const Contender &filter);

// linebloom's 64-bit calls, fed by one of hash_names().
std::unique_ptr<Contender> make_hashed(const bloom_plan &plan, const std::string &hash);
std::vector<std::string> hash_names();

// What a user could write in place of bloom_query_batch: a bare loop of XXH3 for this CPU.
void hash_with_bare_xxh3(const char *const *keys, const size_t *lengths, size_t count,
                         uint64_t *hashes);

#endif
