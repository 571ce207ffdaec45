#include "multiset.h"

#include "reference.h"

multiset multiset_like(const bloom_counting *filter) {
    multiset model = {0};
    bloom_get_plan(bloom_counting_filter(filter), &model.plan);
    model.counts = must_allocate((size_t)model.plan.bits * sizeof *model.counts);
    return model;
}

/* Whether no count went below 0. */
static bool change(multiset *model, uint64_t hash, int step) {
    uint64_t bits[REFERENCE_MOST_BITS];
    bool enough = true;
    reference_list_bits(&model->plan, hash, bits);
    for (uint32_t i = 0; i < model->plan.hashes; i++)
        enough &= (model->counts[bits[i]] += step) >= 0;
    model->total += (uint64_t)step;
    return enough;
}

void multiset_add(multiset *model, uint64_t hash) {
    change(model, hash, 1);
}

bool multiset_remove(multiset *model, uint64_t hash) {
    if (change(model, hash, -1)) return true;
    change(model, hash, 1);
    return false;
}

void assert_matches(const bloom_counting *filter, const multiset *model) {
    assert_int_equal(bloom_counting_get_total(filter), model->total);
    const uint8_t *bytes = bloom_data(bloom_counting_filter(filter));
    for (size_t bit = 0; bit < model->plan.bits; bit++)
        if ((bytes[bit / 8] >> bit % 8 & 1) != (model->counts[bit] != 0))
            fail_msg("bit %lu has a count of %ld", (unsigned long)bit, (long)model->counts[bit]);
}

bloom_counting *must_create_counting(uint64_t blocks, uint32_t hashes, uint32_t blocks_per_key,
                                     const bloom_allocator *allocator) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 1;
    options.bits = 512 * blocks;
    options.hashes = hashes;
    options.blocks_per_key = blocks_per_key;
    options.seed = 7;
    options.allocator = allocator;
    bloom_counting *filter;
    assert_ok(bloom_counting_create_with(&filter, &options));
    return filter;
}
