#include "linebloom.h"

#include <algorithm>
#include <stdexcept>

namespace {

void call_singly(bloom_filter *filter, const Job &job) {
    const size_t count = job.count;
    uint8_t *answers = job.answers;
    const auto each = [=](auto answer) {
        for (size_t i = 0; i < count; i++) answers[i] = answer(i);
    };
    if (job.keys.kind == KeyKind::u64) {
        const uint64_t *keys = &job.keys.numbers[job.first];
        if (job.op == Op::query)
            return each([=](size_t i) { return bloom_query_u64(filter, keys[i]); });
        return each([=](size_t i) { return bloom_add_u64(filter, keys[i]); });
    }
    const char *const *keys = &job.keys.starts[job.first];
    const size_t *lengths = &job.keys.lengths[job.first];
    if (job.op == Op::query)
        return each([=](size_t i) { return bloom_query_bytes(filter, keys[i], lengths[i]); });
    each([=](size_t i) { return bloom_add_bytes(filter, keys[i], lengths[i]); });
}

// Cuts the job into batches. `query` and `add` take a position, a count and the answers.
template <class Query, class Add> void each_batch(const Job &job, Query query, Add add) {
    const size_t count = job.count;
    const size_t batch = job.batch;
    uint8_t *answers = job.answers;
    const auto each = [=](auto call) {
        for (size_t i = 0; i < count; i += batch) call(i, std::min(batch, count - i), answers + i);
    };
    if (job.op == Op::query) return each(query);
    if (job.op == Op::test_and_add) return each(add);
    each([=](size_t i, size_t n, uint8_t *) { add(i, n, nullptr); });
}

void call_in_batches(bloom_filter *filter, const Job &job) {
    if (job.keys.kind == KeyKind::u64) {
        const uint64_t *keys = &job.keys.numbers[job.first];
        return each_batch(
            job,
            [=](size_t i, size_t n, uint8_t *out) {
                bloom_query_batch_u64(filter, keys + i, n, out);
            },
            [=](size_t i, size_t n, uint8_t *out) {
                bloom_add_batch_u64(filter, keys + i, n, out);
            });
    }
    if (job.keys.kind == KeyKind::hash) {
        const uint64_t *keys = &job.keys.numbers[job.first];
        return each_batch(
            job,
            [=](size_t i, size_t n, uint8_t *out) { bloom_query_hashes(filter, keys + i, n, out); },
            [=](size_t i, size_t n, uint8_t *out) { bloom_add_hashes(filter, keys + i, n, out); });
    }
    if (job.keys.kind == KeyKind::uuid) {
        const char *keys = job.keys.starts[job.first];
        return each_batch(
            job,
            [=](size_t i, size_t n, uint8_t *out) {
                bloom_query_batch_fixed(filter, keys + i * uuid_bytes, uuid_bytes, n, out);
            },
            [=](size_t i, size_t n, uint8_t *out) {
                bloom_add_batch_fixed(filter, keys + i * uuid_bytes, uuid_bytes, n, out);
            });
    }
    const char *const *keys = &job.keys.starts[job.first];
    const size_t *lengths = &job.keys.lengths[job.first];
    each_batch(
        job,
        [=](size_t i, size_t n, uint8_t *out) {
            bloom_query_batch(filter, keys + i, lengths + i, n, out);
        },
        [=](size_t i, size_t n, uint8_t *out) {
            bloom_add_batch(filter, keys + i, lengths + i, n, out);
        });
}

// In slices whose hashes stay in the nearest cache.
void query_after_bare_xxh3(bloom_filter *filter, const Job &job) {
    constexpr size_t slice = 1024;
    uint64_t hashes[slice];
    for (size_t done = 0; done < job.count; done += slice) {
        const size_t first = job.first + done;
        const size_t count = std::min(slice, job.count - done);
        hash_with_bare_xxh3(&job.keys.starts[first], &job.keys.lengths[first], count, hashes);
        bloom_query_hashes(filter, hashes, count, job.answers + done);
    }
}

std::vector<std::string> find_kernels() {
    bloom_filter *filter = nullptr;
    check(bloom_create(&filter, 1, 0.01));
    std::vector<std::string> found;
    for (const char *name : {"scalar", "neon", "avx2", "avx512"})
        if (bloom_set_kernel(filter, name) == BLOOM_OK) found.emplace_back(name);
    bloom_destroy(filter);
    return found;
}

} // namespace

void check(bloom_status status) {
    if (status != BLOOM_OK) throw std::runtime_error(bloom_status_string(status));
}

bloom_options options_of(const bloom_plan &plan) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = plan.capacity;
    options.fpr = plan.fpr;
    options.bits = plan.bits;
    options.hashes = plan.hashes;
    options.blocks_per_key = plan.blocks_per_key;
    return options;
}

const std::vector<std::string> &kernels() {
    static const std::vector<std::string> found = find_kernels();
    return found;
}

Linebloom::Linebloom(const bloom_plan &plan) {
    const bloom_options options = options_of(plan);
    check(bloom_create_with(&filter, &options));
}

Linebloom::~Linebloom() {
    bloom_destroy(filter);
}

void Linebloom::select(const std::string &variant) {
    const std::string kernel = variant.substr(0, variant.find('-'));
    check(bloom_set_kernel(filter, kernel.c_str()));
    bloom_set_concurrent(filter, variant == kernel + "-concurrent");
    bare_xxh3 = variant == kernel + "-xxh3";
}

void Linebloom::run(const Job &job) {
    if (job.batch == single_calls) return call_singly(filter, job);
    if (bare_xxh3) return query_after_bare_xxh3(filter, job);
    call_in_batches(filter, job);
}

const uint8_t *Linebloom::data() const {
    return static_cast<const uint8_t *>(bloom_data(filter));
}

size_t Linebloom::bytes() const {
    return bloom_size_bytes(filter);
}

unsigned Linebloom::hashes() const {
    bloom_plan plan;
    bloom_get_plan(filter, &plan);
    return plan.hashes;
}

void Linebloom::copy_from(const Contender &source) {
    bloom_clear(filter);
    unite(source);
}

void Linebloom::unite(const Contender &source) {
    check(bloom_union(filter, static_cast<const Linebloom &>(source).filter));
}
