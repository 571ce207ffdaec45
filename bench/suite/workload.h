// The keys and the filled filters that rows share. Each part is made when a row first needs it, so
// a run of a few rows starts at once.
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include <map>

#include "contender.h"

struct Size {
    const char *name;
    uint64_t bytes; // of linebloom's filter, or 0 for one that holds half of all keys of the kind
};

struct Rate {
    const char *name;
    double fpr;
    uint32_t hashes = 0;
    uint32_t blocks_per_key = 0;
    bool all_absent = false; // the keys that are asked about
};

struct Setting {
    KeyKind kind;
    Size size;
    Rate rate;

    std::string name() const;
    bloom_plan plan() const;
};

// A filter at capacity, with its measured rate.
struct Filled {
    std::unique_ptr<Contender> filter;
    uint64_t absent_keys = 0; // that were asked for; 0 for the floor, which has no rate
    uint64_t false_positives = 0;

    // Adds go to a copy, which is put back before it is much over capacity or sees a key again.
    std::unique_ptr<Contender> copy;
    size_t copy_position = 0;
    uint64_t keys_since_copied = 0;
};

class Workload {
public:
    static Workload &of(const Setting &setting);
    explicit Workload(const Setting &setting);

    // `contender` is a row's name for one: a kernel, a peer, a hash or "floor".
    Filled &filled(const std::string &contender);

    // The filter to give the next `count` keys of the stream, and where they start.
    struct Turn {
        Contender &filter;
        size_t first;
    };
    Turn next_turn(const std::string &contender, Op op, size_t count);

    // A rate is measured on this many absent keys at most.
    static inline uint64_t max_absent_keys = 100'000'000;

    const bloom_plan plan;

    // Half are in the filters, or none, in random order. There are too many for a branch predictor
    // to learn, and enough to reach most of a large filter.
    Keys stream;
    std::vector<bool> present;

private:
    std::unique_ptr<Contender> make(const std::string &family) const;
    Filled &fill(const std::string &family);

    size_t position = 0;
    std::map<std::string, Filled> families;
};

// Brings a filter into whichever cache can hold it, as steady use would.
void warm(const Contender &filter);

#endif
