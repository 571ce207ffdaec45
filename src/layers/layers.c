#include "layers.h"

#include <math.h>

#include "plan.h"

#define DEFAULT_FPR 0.01

/* A second block per key doubles the time of an add, so each further one has to save this much. */
#define WORTHWHILE_SAVING 0.3

bloom_status linebloom_read_layer_options(bloom_options *known, const bloom_options *given) {
    bloom_status status = given ? linebloom_read_options(known, given) : BLOOM_ERROR_NULL;
    if (status != BLOOM_OK) return status;
    if (known->bits != 0 || known->hashes != 0 || known->flags != 0) return BLOOM_ERROR_OPTIONS;
    if (known->blocks_per_key == BLOOM_HALF_BLOCK) return BLOOM_ERROR_BLOCKS_PER_KEY;
    if (known->capacity == 0 || known->capacity > MAX_BLOCKS * BLOCK_BITS)
        return BLOOM_ERROR_CAPACITY;
    if (known->fpr == 0) known->fpr = DEFAULT_FPR;
    return known->fpr > 0 && known->fpr < 1 ? BLOOM_OK : BLOOM_ERROR_FPR;
}

bloom_status linebloom_simple_layer_options(bloom_options *options, uint64_t capacity, double fpr) {
    *options = (bloom_options){.struct_size = sizeof *options, .capacity = capacity, .fpr = fpr};
    return fpr == 0 ? BLOOM_ERROR_FPR : BLOOM_OK;
}

/* Drops the digits in which CPUs may disagree, so that all of them store the same rate. */
static double round_rate_down(double fpr) {
    enum { KEPT_BITS = 20 };
    int exponent;
    double fraction = frexp(fpr, &exponent);
    return ldexp(floor(ldexp(fraction, KEPT_BITS)), exponent - KEPT_BITS);
}

static bloom_status choose_blocks_per_key(bloom_plan *plan, bloom_options *options) {
    bloom_status status;
    do {
        options->blocks_per_key++;
        status = bloom_make_plan(plan, options);
    } while (status == BLOOM_ERROR_TOO_LARGE && options->blocks_per_key < MAX_BLOCKS_PER_KEY);
    if (status != BLOOM_OK) return status;

    for (;;) {
        bloom_plan wider;
        options->blocks_per_key++;
        if (bloom_make_plan(&wider, options) != BLOOM_OK ||
            (double)wider.bytes > (1 - WORTHWHILE_SAVING) * (double)plan->bytes) {
            return BLOOM_OK;
        }
        *plan = wider;
    }
}

bloom_status linebloom_plan_layer(bloom_plan *plan, uint64_t limit, double fpr,
                                  uint32_t blocks_per_key, uint64_t seed) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.fpr = round_rate_down(fpr);
    options.blocks_per_key = blocks_per_key;
    options.seed = seed;
    if (options.fpr == 0) return BLOOM_ERROR_FPR_FLOOR;

    /* A new key that is a false positive changes nothing, so is not counted, but the planner's
     * capacity includes it. */
    uint64_t uncounted = (uint64_t)ceil((double)limit * options.fpr / (1 - options.fpr));
    options.capacity = limit + uncounted;
    return blocks_per_key ? bloom_make_plan(plan, &options) : choose_blocks_per_key(plan, &options);
}

bloom_status linebloom_push_layer(layer_stack *stack, const bloom_plan *plan, uint64_t limit,
                                  uint32_t form, const bloom_allocator *allocator) {
    layer made = {NULL, limit, 0};
    bloom_status status = linebloom_new_filter(&made.filter, plan, allocator);
    if (status != BLOOM_OK) return status;
    made.filter->form = form;
    stack->layers[stack->settings.layer_count++] = made;
    return BLOOM_OK;
}

void linebloom_stack_health(const layer_stack *stack, bloom_health *health) {
    double all_bytes = (double)linebloom_stack_bytes(stack);
    *health = (bloom_health){0, 0, 0, false};
    for (size_t i = 0; i < stack->settings.layer_count; i++) {
        const bloom_filter *filter = stack->layers[i].filter;
        bloom_health part;
        bloom_get_health(filter, &part);
        health->fill += part.fill * (double)bloom_size_bytes(filter) / all_bytes;
        health->fpr += part.fpr * (1 - health->fpr);
        health->estimated_keys += part.estimated_keys;
        health->saturated |= part.saturated;
    }
}
