/* Turns options into a plan: the size, the hashes and the rate. */
#include "plan.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "form.h"
#include "model.h"
#include "shape.h"

#define DEFAULT_FPR 0.01
#define HIGHEST_FPR (1 - DBL_EPSILON)
#define MAX_BITS (MAX_BLOCKS * BLOCK_BITS)
#define MAX_CAPACITY (UINT64_C(1) << 44) /* eight keys for each bit of the largest filter */

/* Later fields go after these; callers built before then pass this size. */
#define FIRST_OPTIONS_SIZE (offsetof(bloom_options, allocator) + sizeof(const bloom_allocator *))
#define MAX_OPTIONS_SIZE 1024

double bloom_lowest_fpr(uint64_t keys) {
    return (double)keys * 0x1p-64;
}

/* The 2^32 values that choose a half do not divide evenly among them, so some get one more. */
static double rate_in_halves(uint64_t bits, uint64_t keys) {
    double halves = (double)bits / HALF_BITS;
    double fewer = floor(0x1p32 / halves);
    double in_fuller = (0x1p32 - fewer * halves) * (fewer + 1) * 0x1p-32;
    double keys_per_value = (double)keys * 0x1p-32;
    return (1 - in_fuller) * linebloom_block_rate(keys_per_value * fewer, HALF_BLOCK_MODEL) +
           in_fuller * linebloom_block_rate(keys_per_value * (fewer + 1), HALF_BLOCK_MODEL);
}

/* Unlike pow, this gives the same last digit everywhere. */
static double whole_power(double base, unsigned exponent) {
    double power = 1;
    for (; exponent > 0; exponent /= 2, base *= base)
        if (exponent % 2) power *= base;
    return power;
}

double bloom_expected_fpr(const bloom_plan *plan, uint64_t keys) {
    if (is_in_halves(plan)) return plan->bits ? rate_in_halves(plan->bits, keys) : 1;
    unsigned blocks_per_key = plan->blocks_per_key;
    unsigned probes = blocks_per_key ? plan->hashes / blocks_per_key : 0;
    if (probes < 1 || probes > MAX_BITS_PER_BLOCK) return 1;
    double load = (double)keys * blocks_per_key * BLOCK_BITS / (double)plan->bits;
    double rate = whole_power(linebloom_block_rate(load, probes), blocks_per_key);
    return rate + (1 - rate) * bloom_lowest_fpr(keys);
}

/* The probes per block to try: only the caller's, if the hashes were given. */
typedef struct probe_range {
    unsigned least, most;
} probe_range;

static probe_range probes_to_try(const bloom_plan *plan) {
    unsigned given = is_in_halves(plan) ? HALF_WORDS : probes_in_block(plan);
    return given ? (probe_range){given, given} : (probe_range){1, MAX_BITS_PER_BLOCK};
}

/* Keeps the top nine bits of the count, rounding up. For under 0.4% of memory, the filter can
 * then be folded in half again and again. */
static uint64_t foldable(uint64_t blocks) {
    uint64_t unit = 1;
    while (blocks / unit >= 512) unit *= 2;
    uint64_t rounded = (blocks + unit - 1) / unit * unit;
    return rounded <= MAX_BLOCKS ? rounded : blocks;
}

static bloom_status choose_bits_in_halves(bloom_plan *plan) {
    plan->hashes = HALF_WORDS;
    double load = 2 * linebloom_block_load(plan->fpr, HALF_BLOCK_MODEL);
    double least = ceil((double)plan->capacity / load);
    if (least > (double)MAX_BLOCKS_IN_HALVES) return BLOOM_ERROR_TOO_LARGE;
    /* Near the largest size, uneven halves can take a few more steps. */
    for (uint64_t blocks = foldable((uint64_t)least); blocks <= MAX_BLOCKS_IN_HALVES;
         blocks = foldable(blocks + 1)) {
        plan->bits = blocks * BLOCK_BITS;
        if (bloom_expected_fpr(plan, plan->capacity) <= plan->fpr) return BLOOM_OK;
    }
    return BLOOM_ERROR_TOO_LARGE;
}

static bloom_status choose_bits(bloom_plan *plan) {
    if (is_in_halves(plan)) return choose_bits_in_halves(plan);
    double lowest = bloom_lowest_fpr(plan->capacity);
    double block_rate = pow((plan->fpr - lowest) / (1 - lowest), 1.0 / plan->blocks_per_key);
    probe_range range = probes_to_try(plan);
    double best_load = 0;
    double to_beat = 0;
    for (unsigned probes = range.least; probes <= range.most; probes++) {
        /* A second round takes time, so it has to save 1% of memory. */
        if (probes == BLOCK_WORDS + 1) to_beat *= 1.01;
        double load = linebloom_block_load(block_rate, probes);
        if (load > to_beat) {
            to_beat = best_load = load;
            plan->hashes = probes * plan->blocks_per_key;
        }
    }
    double blocks = ceil((double)plan->capacity * plan->blocks_per_key / best_load);
    if (blocks > (double)MAX_BLOCKS) return BLOOM_ERROR_TOO_LARGE;
    plan->bits = foldable((uint64_t)blocks) * BLOCK_BITS;
    return BLOOM_OK;
}

static bloom_status choose_capacity(bloom_plan *plan) {
    probe_range range = probes_to_try(plan);
    bloom_plan trial = *plan;
    for (unsigned probes = range.least; probes <= range.most; probes++) {
        trial.hashes = probes * blocks_read(plan);
        if (bloom_expected_fpr(&trial, plan->capacity + 1) > plan->fpr) continue;
        trial.capacity = 0;
        for (uint64_t step = MAX_CAPACITY / 2; step > 0; step /= 2)
            if (bloom_expected_fpr(&trial, trial.capacity + step) <= plan->fpr)
                trial.capacity += step;
        *plan = trial;
    }
    return plan->capacity ? BLOOM_OK : BLOOM_ERROR_TOO_SMALL;
}

static bloom_status choose_hashes(bloom_plan *plan) {
    probe_range range = probes_to_try(plan);
    bloom_plan trial = *plan;
    double best = INFINITY;
    for (unsigned probes = range.least; probes <= range.most; probes++) {
        trial.hashes = probes * blocks_read(plan);
        double rate = bloom_expected_fpr(&trial, plan->capacity);
        if (rate < best) {
            best = rate;
            plan->hashes = trial.hashes;
        }
    }
    if (plan->fpr == 0) plan->fpr = fmin(best, HIGHEST_FPR);
    /* The slack lets a plan made with another maths library be made again. */
    return best <= plan->fpr * (1 + 1e-6) ? BLOOM_OK : BLOOM_ERROR_TOO_SMALL;
}

/* Zero passes, since it stands for a value still to be chosen. */
static bloom_status check_ranges(const bloom_plan *plan) {
    if (plan->capacity > MAX_CAPACITY) return BLOOM_ERROR_CAPACITY;
    if (!(plan->fpr >= 0 && plan->fpr < 1)) return BLOOM_ERROR_FPR;
    if (is_in_halves(plan)) {
        if (plan->bits > MAX_BLOCKS_IN_HALVES * BLOCK_BITS) return BLOOM_ERROR_TOO_LARGE;
        return plan->hashes == 0 || plan->hashes == HALF_WORDS ? BLOOM_OK : BLOOM_ERROR_HASHES;
    }
    if (plan->bits > MAX_BITS) return BLOOM_ERROR_TOO_LARGE;
    if (plan->blocks_per_key < 1 || plan->blocks_per_key > MAX_BLOCKS_PER_KEY)
        return BLOOM_ERROR_BLOCKS_PER_KEY;
    if (plan->hashes % plan->blocks_per_key != 0 ||
        plan->hashes / plan->blocks_per_key > MAX_BITS_PER_BLOCK)
        return BLOOM_ERROR_HASHES;
    return BLOOM_OK;
}

bloom_status linebloom_complete_plan(bloom_plan *plan) {
    bloom_status status = check_ranges(plan);
    if (status != BLOOM_OK) return status;
    if (plan->capacity == 0) return BLOOM_ERROR_CAPACITY;
    if (plan->fpr == 0) return BLOOM_ERROR_FPR;
    if (plan->bits == 0 || plan->bits % BLOCK_BITS != 0) return BLOOM_ERROR_SIZE;
    if (plan->hashes == 0) return BLOOM_ERROR_HASHES;

    double best_hashes = -log2(plan->fpr);
    plan->bytes = plan->bits / 8;
    plan->classic_bits = (uint64_t)ceil((double)plan->capacity * best_hashes / M_LN2);
    plan->classic_hashes = (uint64_t)fmax(1, round(best_hashes));
    return BLOOM_OK;
}

bloom_status linebloom_read_options(bloom_options *known, const bloom_options *given) {
    if (!given) return BLOOM_ERROR_NULL;
    if (given->struct_size < FIRST_OPTIONS_SIZE || given->struct_size > MAX_OPTIONS_SIZE)
        return BLOOM_ERROR_OPTIONS;
    size_t size = (size_t)given->struct_size;
    for (size_t at = sizeof *known; at < size; at++)
        if (((const unsigned char *)given)[at] != 0) return BLOOM_ERROR_OPTIONS;

    memset(known, 0, sizeof *known);
    memcpy(known, given, size < sizeof *known ? size : sizeof *known);
    known->struct_size = sizeof *known;
    if (!is_known_form(known->form)) return BLOOM_ERROR_FORM;
    return known->flags & ~(uint64_t)BLOOM_CONCURRENT ? BLOOM_ERROR_OPTIONS : BLOOM_OK;
}

static bloom_status choose_the_rest(bloom_plan *plan) {
    if (plan->capacity == 0 && plan->bits == 0) return BLOOM_ERROR_CAPACITY;
    bloom_status status = check_ranges(plan);
    if (status != BLOOM_OK) return status;
    plan->bits = (plan->bits + BLOCK_BITS - 1) / BLOCK_BITS * BLOCK_BITS;
    if (plan->capacity != 0 && plan->bits != 0) return choose_hashes(plan);

    if (plan->fpr == 0) plan->fpr = DEFAULT_FPR;
    if (plan->fpr <= bloom_lowest_fpr(plan->capacity)) return BLOOM_ERROR_FPR_FLOOR;
    return plan->bits == 0 ? choose_bits(plan) : choose_capacity(plan);
}

bloom_status bloom_make_plan(bloom_plan *plan, const bloom_options *options) {
    if (!plan) return BLOOM_ERROR_NULL;
    bloom_options known;
    bloom_status status = linebloom_read_options(&known, options);
    if (status != BLOOM_OK) return status;

    bloom_plan made = {.capacity = known.capacity,
                       .fpr = known.fpr,
                       .bits = known.bits,
                       .hashes = known.hashes,
                       .blocks_per_key = known.blocks_per_key ? known.blocks_per_key : 1,
                       .seed = known.seed};
    status = choose_the_rest(&made);
    if (status == BLOOM_OK) status = linebloom_complete_plan(&made);
    if (status == BLOOM_OK) *plan = made;
    return status;
}
