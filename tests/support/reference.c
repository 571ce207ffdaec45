#include "reference.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "support.h"

static const uint64_t golden = 0x9e3779b97f4a7c15;

static uint64_t split_mix(uint64_t x) {
    x ^= x >> 30;
    x *= 0xbf58476d1ce4e5b9;
    x ^= x >> 27;
    x *= 0x94d049bb133111eb;
    x ^= x >> 31;
    return x;
}

reference reference_like(const bloom_filter *filter) {
    reference model = {.bytes = must_allocate(bloom_size_bytes(filter))};
    bloom_get_plan(filter, &model.plan);
    return model;
}

uint64_t reference_hash_bytes(const reference *model, const void *key, size_t length) {
    return XXH3_64bits_withSeed(key, length, model->plan.seed);
}

uint64_t reference_hash_u64(const reference *model, uint64_t key) {
    return split_mix(key ^ reference_hash_bytes(model, "", 0));
}

static void list_bits_in_half(const bloom_plan *plan, uint64_t hash, uint64_t *bits) {
    static const uint64_t salts[8] = {0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d,
                                      0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31};
    uint64_t half = hash / 0x100000000 * (plan->bits / 256) / 0x100000000;
    for (unsigned word = 0; word < 8; word++) {
        bits[word] = 256 * half + 32 * word + (hash * salts[word] % 0x100000000 >> 27);
    }
}

void reference_list_bits(const bloom_plan *plan, uint64_t hash, uint64_t *bits) {
    if (plan->blocks_per_key == BLOOM_HALF_BLOCK) {
        list_bits_in_half(plan, hash, bits);
        return;
    }
    uint64_t blocks = plan->bits / 512;
    for (unsigned visit = 0; visit < plan->blocks_per_key; visit++) {
        uint64_t block =
            (hash / 0x100000000 * blocks + hash % 0x100000000 * blocks / 0x100000000) / 0x100000000;
        for (unsigned left = plan->hashes / plan->blocks_per_key; left > 0;) {
            unsigned now = left < 8 ? left : 8;
            for (unsigned i = 0; i < now; i++) {
                uint64_t word = ((hash >> 29) + i) % 8;
                *bits++ = block * 512 + word * 64 + (hash * golden >> 8 * word) % 64;
            }
            left -= now;
            hash = split_mix(hash + golden);
        }
    }
}

/* Whether all of the key's bits were set. */
static bool visit_bits(const reference *model, uint64_t hash, bool set) {
    uint64_t bits[REFERENCE_MOST_BITS];
    reference_list_bits(&model->plan, hash, bits);
    bool all = true;
    for (const uint64_t *bit = bits; bit < bits + model->plan.hashes; bit++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): all are listed */
        all = all && model->bytes[*bit / 8] >> *bit % 8 & 1;
        if (set) model->bytes[*bit / 8] |= (uint8_t)(1 << *bit % 8);
    }
    return all;
}

bool reference_add(reference *model, uint64_t hash) {
    return !visit_bits(model, hash, true);
}

bool reference_query(const reference *model, uint64_t hash) {
    return visit_bits(model, hash, false);
}
