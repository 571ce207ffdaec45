/* An expiring filter's life: making, describing and ending it. */
#include <linebloom/expiring.h>

#include <string.h>

#include "layers.h"

/* ---- Making ---- */

static bloom_status make_generations(layer_stack *stack, const bloom_options *options,
                                     uint32_t generations) {
    if (generations == 0) generations = MIN_GENERATIONS;
    if (generations < MIN_GENERATIONS || generations > MAX_LAYERS) return BLOOM_ERROR_GENERATIONS;

    bloom_plan plan;
    bloom_status status = linebloom_plan_layer(&plan, options->capacity, options->fpr / generations,
                                               options->blocks_per_key, options->seed);
    for (uint32_t i = 0; i < generations && status == BLOOM_OK; i++) {
        status = linebloom_push_layer(stack, &plan, options->capacity, (uint32_t)options->form,
                                      options->allocator);
    }
    if (status != BLOOM_OK) linebloom_release_stack(stack);
    return status;
}

bloom_status bloom_expiring_create_with(bloom_expiring **filter, const bloom_options *options,
                                        uint32_t generations) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    bloom_options known;
    bloom_status status = linebloom_read_layer_options(&known, options);
    if (status != BLOOM_OK) return status;

    layer_stack stack = {
        .settings = {.kind = BLOOM_KIND_EXPIRING, .seed = known.seed, .fpr = known.fpr}};
    status = make_generations(&stack, &known, generations);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status bloom_expiring_create(bloom_expiring **filter, uint64_t capacity, double fpr,
                                   uint32_t generations) {
    if (filter) *filter = NULL;
    bloom_options options;
    bloom_status status = linebloom_simple_layer_options(&options, capacity, fpr);
    return status == BLOOM_OK ? bloom_expiring_create_with(filter, &options, generations) : status;
}

void bloom_expiring_destroy(bloom_expiring *filter) {
    linebloom_destroy_stack(filter);
}

void bloom_expiring_release(const bloom_expiring *filter) {
    linebloom_destroy_stack((bloom_expiring *)filter);
}

void bloom_expiring_clear(bloom_expiring *filter) {
    layer_stack *stack = &filter->stack;
    for (size_t i = 0; i < stack->settings.layer_count; i++) clear_layer(&stack->layers[i]);
    stack->settings.rotations = 0;
}

void bloom_expiring_rotate(bloom_expiring *filter) {
    layer_stack *stack = &filter->stack;
    layer oldest = stack->layers[0];
    memmove(stack->layers, stack->layers + 1, (stack->settings.layer_count - 1) * sizeof oldest);
    clear_layer(&oldest);
    *newest_layer(stack) = oldest;
    stack->settings.rotations++;
}

/* ---- Description ---- */

void bloom_expiring_get_info(const bloom_expiring *filter, bloom_expiring_info *info) {
    const stack_settings *settings = &filter->stack.settings;
    const layer *newest = &filter->stack.layers[settings->layer_count - 1];
    *info = (bloom_expiring_info){.capacity = newest->limit,
                                  .fpr = settings->fpr,
                                  .keys = newest->keys,
                                  .rotations = settings->rotations,
                                  .seed = settings->seed,
                                  .generations = settings->layer_count};
}

const bloom_filter *bloom_expiring_generation(const bloom_expiring *filter, size_t index) {
    return filter_at(&filter->stack, index);
}

uint32_t bloom_expiring_get_form(const bloom_expiring *filter) {
    return filter_at(&filter->stack, 0)->form;
}

size_t bloom_expiring_size_bytes(const bloom_expiring *filter) {
    return linebloom_stack_bytes(&filter->stack);
}

void bloom_expiring_get_health(const bloom_expiring *filter, bloom_health *health) {
    linebloom_stack_health(&filter->stack, health);
}
