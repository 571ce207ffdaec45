#include "next_layer.h"

/* Smaller layers would slow every later query to save a kilobyte or two. */
enum { MIN_LAYER_KEYS = 1024, GROWTH = 2 };

/* Each layer takes this much of the rate that earlier ones left, so the sum never reaches the
 * target. A tenth costs least at around the tenth layer, and little more before or after. */
#define SHARE 0.1

static bloom_status plan_next(bloom_plan *plan, const layer_stack *stack, uint64_t limit) {
    const stack_settings *settings = &stack->settings;
    double left = settings->fpr;
    for (size_t i = 0; i < settings->layer_count; i++) left -= stack->layers[i].filter->plan.fpr;

    /* Equal hashes cost this much at any size, so it comes on top of the share. */
    double lowest = bloom_lowest_fpr(limit);
    if (!(2 * lowest <= left)) return BLOOM_ERROR_FPR_FLOOR;

    bloom_status status = linebloom_plan_layer(plan, limit, lowest + SHARE * (left - lowest),
                                               settings->blocks_per_key, settings->seed);
    bool over_limit = status == BLOOM_OK && settings->max_bytes != 0 &&
                      linebloom_stack_bytes(stack) + plan->bytes > settings->max_bytes;
    return over_limit ? BLOOM_ERROR_FULL : status;
}

/* Lowers `*limit`, which is too much, to within 1% of the most that fits. */
static bloom_status shrink_to_fit(bloom_plan *plan, const layer_stack *stack, uint64_t *limit) {
    uint64_t fits = MIN_LAYER_KEYS;
    bloom_status status = plan_next(plan, stack, fits);
    if (status != BLOOM_OK) return status;

    for (uint64_t too_many = *limit; too_many > fits + fits / 100;) {
        uint64_t middle = fits + (too_many - fits) / 2;
        bloom_plan larger;
        if (plan_next(&larger, stack, middle) == BLOOM_OK) {
            fits = middle;
            *plan = larger;
        } else {
            too_many = middle;
        }
    }
    *limit = fits;
    return BLOOM_OK;
}

bloom_status linebloom_start_growing(layer_stack *stack, const bloom_options *options) {
    uint64_t limit = options->capacity < MIN_LAYER_KEYS ? MIN_LAYER_KEYS : options->capacity;
    bloom_plan plan;
    bloom_status status = plan_next(&plan, stack, limit);

    /* A layer that is too large to plan at all may also be over the memory limit. */
    bool too_many = status == BLOOM_ERROR_TOO_LARGE || status == BLOOM_ERROR_CAPACITY ||
                    status == BLOOM_ERROR_FPR_FLOOR;
    if (status == BLOOM_ERROR_FULL || (too_many && stack->settings.max_bytes != 0)) {
        status = shrink_to_fit(&plan, stack, &limit);
    }
    if (status != BLOOM_OK) return status;
    return linebloom_push_layer(stack, &plan, limit, (uint32_t)options->form, options->allocator);
}

bloom_status linebloom_grow(layer_stack *stack) {
    if (stack->settings.layer_count == MAX_LAYERS) return BLOOM_ERROR_FULL;

    /* From the largest, since the newest may have been cut to fit a limit that is now raised. */
    uint64_t limit = MIN_LAYER_KEYS;
    for (size_t i = 0; i < stack->settings.layer_count; i++) {
        if (GROWTH * stack->layers[i].limit > limit) limit = GROWTH * stack->layers[i].limit;
    }
    bloom_plan plan;
    bloom_status status = plan_next(&plan, stack, limit);
    if (status != BLOOM_OK) status = shrink_to_fit(&plan, stack, &limit);
    if (status != BLOOM_OK) return status;
    const bloom_filter *first = stack->layers[0].filter;
    return linebloom_push_layer(stack, &plan, limit, first->form, &first->allocator);
}
