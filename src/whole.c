/* Operations on whole filters. */
#include <math.h>
#include <string.h>

#include "estimate.h"
#include "filter.h"
#include "plan.h"

static bool same_hashing(const bloom_plan *a, const bloom_plan *b) {
    return a->seed == b->seed && a->hashes == b->hashes && a->blocks_per_key == b->blocks_per_key;
}

/* A filter that records no form may hold keys of any form but UUIDs and parts. */
static bool can_combine(const bloom_filter *a, const bloom_filter *b) {
    const uint32_t optional_forms =
        BLOOM_FORM_TRIM | BLOOM_FORM_U64 | BLOOM_FORM_IGNORE_CASE | BLOOM_FORM_DIGITS;
    bool may_agree = (!a->form || !b->form) && !((a->form | b->form) & ~optional_forms);
    return same_hashing(&a->plan, &b->plan) && (a->form == b->form || may_agree);
}

void bloom_clear(bloom_filter *filter) {
    memset(filter->array.data, 0, bloom_size_bytes(filter));
}

bool bloom_equal(const bloom_filter *filter, const bloom_filter *other) {
    return same_hashing(&filter->plan, &other->plan) && filter->plan.bits == other->plan.bits &&
           memcmp(filter->array.data, other->array.data, bloom_size_bytes(filter)) == 0;
}

bloom_status bloom_union(bloom_filter *filter, const bloom_filter *source) {
    if (!filter || !source) return BLOOM_ERROR_NULL;
    if (!can_combine(filter, source)) return BLOOM_ERROR_MISMATCH;
    if (source->plan.bits % filter->plan.bits != 0) return BLOOM_ERROR_SIZE;
    bloom_status status = check_before_copying(source->backing);
    if (status != BLOOM_OK || filter->array.data == source->array.data) return status;
    filter->kernel->unite(&filter->array, source->array.data,
                          (size_t)(source->plan.bits / filter->plan.bits));
    /* The keys are added all the same, since programs may know that they are in the form. */
    bool may_hide_keys =
        filter->form && !source->form && source->kernel->count_bits(&source->array) > 0;
    status = check_after_copying(source->backing);
    return status == BLOOM_OK && may_hide_keys ? BLOOM_ERROR_FORM : status;
}

bloom_status bloom_intersect(bloom_filter *filter, const bloom_filter *source) {
    if (!filter || !source) return BLOOM_ERROR_NULL;
    if (!can_combine(filter, source)) return BLOOM_ERROR_MISMATCH;
    if (source->plan.bits != filter->plan.bits) return BLOOM_ERROR_SIZE;
    bloom_status status = check_before_copying(source->backing);
    if (status != BLOOM_OK || filter->array.data == source->array.data) return status;
    filter->kernel->intersect(&filter->array, source->array.data);
    return check_after_copying(source->backing);
}

void bloom_get_health(const bloom_filter *filter, bloom_health *health) {
    *health = estimate_health(&filter->plan, filter->kernel->count_bits(&filter->array));
}

/* The same bits per key, and so the same rate, unless that leaves room for less than one key. */
static bloom_plan folded_plan(bloom_plan plan, uint64_t factor) {
    plan.bits /= factor;
    plan.capacity /= factor;
    if (plan.capacity == 0) {
        plan.capacity = 1;
        plan.fpr = fmax(plan.fpr, bloom_expected_fpr(&plan, 1));
    }
    return plan;
}

bloom_status bloom_fold(bloom_filter **folded, const bloom_filter *filter, uint64_t bits) {
    if (folded) *folded = NULL;
    if (!folded || !filter) return BLOOM_ERROR_NULL;
    if (bits == 0 || bits % BLOCK_BITS != 0 || filter->plan.bits % bits != 0)
        return BLOOM_ERROR_SIZE;

    bloom_plan plan = folded_plan(filter->plan, filter->plan.bits / bits);
    bloom_status status = linebloom_complete_plan(&plan);
    if (status == BLOOM_OK) status = linebloom_new_filter(folded, &plan, &filter->allocator);
    if (status != BLOOM_OK) return status;
    use_kernel(*folded, filter->kernel);
    (*folded)->form = filter->form;
    status = bloom_union(*folded, filter);
    if (status != BLOOM_OK) {
        bloom_destroy(*folded);
        *folded = NULL;
    }
    return status;
}

bloom_status bloom_copy(bloom_filter **copy, const bloom_filter *filter) {
    return bloom_fold(copy, filter, filter ? filter->plan.bits : 0);
}

/* The fewest bits, among the divisors of the block count, at which `keys` keys meet the rate. */
static uint64_t smallest_fold(bloom_plan plan, uint64_t keys, double fpr) {
    uint64_t blocks = plan.bits / BLOCK_BITS;
    uint64_t best = plan.bits;
    for (uint64_t low = 1; low * low <= blocks; low++) {
        if (blocks % low != 0) continue;
        plan.bits = low * BLOCK_BITS;
        if (bloom_expected_fpr(&plan, keys) <= fpr) return plan.bits;
        plan.bits = blocks / low * BLOCK_BITS;
        if (bloom_expected_fpr(&plan, keys) <= fpr) best = plan.bits;
    }
    return best;
}

bloom_status bloom_fold_to_fpr(bloom_filter **folded, const bloom_filter *filter, double fpr) {
    if (folded) *folded = NULL;
    if (!folded || !filter) return BLOOM_ERROR_NULL;
    if (!(fpr > 0 && fpr < 1)) return BLOOM_ERROR_FPR;
    bloom_status status = check_after_copying(filter->backing);
    if (status != BLOOM_OK) return status;
    bloom_health health;
    bloom_get_health(filter, &health);
    if (health.saturated) return bloom_copy(folded, filter);
    return bloom_fold(folded, filter, smallest_fold(filter->plan, health.estimated_keys, fpr));
}
