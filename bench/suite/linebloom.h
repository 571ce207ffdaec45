// linebloom as a contender, through its public header alone.
#ifndef BENCH_LINEBLOOM_H
#define BENCH_LINEBLOOM_H

#include "contender.h"

// Throws the status's sentence unless it is BLOOM_OK.
void check(bloom_status status);

bloom_options options_of(const bloom_plan &plan);

// Those that this CPU can run, slowest first.
const std::vector<std::string> &kernels();

class Linebloom : public Contender {
public:
    explicit Linebloom(const bloom_plan &plan);
    ~Linebloom() override;

    // A kernel; after it "-concurrent" turns that on, and "-xxh3" hashes strings with a bare loop.
    void select(const std::string &variant) override;
    void run(const Job &job) override;
    const uint8_t *data() const override;
    size_t bytes() const override;
    unsigned hashes() const override;
    void copy_from(const Contender &source) override;

    void unite(const Contender &source);

protected:
    bloom_filter *filter = nullptr;

private:
    bool bare_xxh3 = false;
};

#endif
