/* A growing filter's life: making, describing and ending it. */
#include <linebloom/growing.h>

#include "next_layer.h"

/* ---- Making ---- */

bloom_status bloom_growing_create_with(bloom_growing **filter, const bloom_options *options,
                                       uint64_t max_bytes) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    bloom_options known;
    bloom_status status = linebloom_read_layer_options(&known, options);
    if (status != BLOOM_OK) return status;

    layer_stack stack = {.settings = {.kind = BLOOM_KIND_GROWING,
                                      .blocks_per_key = known.blocks_per_key,
                                      .seed = known.seed,
                                      .fpr = known.fpr,
                                      .max_bytes = max_bytes}};
    status = linebloom_start_growing(&stack, &known);
    *filter = linebloom_keep_stack(&stack, &status);
    return status;
}

bloom_status bloom_growing_create(bloom_growing **filter, uint64_t capacity, double fpr,
                                  uint64_t max_bytes) {
    if (filter) *filter = NULL;
    bloom_options options;
    bloom_status status = linebloom_simple_layer_options(&options, capacity, fpr);
    return status == BLOOM_OK ? bloom_growing_create_with(filter, &options, max_bytes) : status;
}

void bloom_growing_destroy(bloom_growing *filter) {
    linebloom_destroy_stack(filter);
}

void bloom_growing_release(const bloom_growing *filter) {
    linebloom_destroy_stack((bloom_growing *)filter);
}

void bloom_growing_clear(bloom_growing *filter) {
    layer_stack *stack = &filter->stack;
    for (; stack->settings.layer_count > 1; stack->settings.layer_count--) {
        bloom_destroy(newest_layer(stack)->filter);
    }
    clear_layer(newest_layer(stack));
}

void bloom_growing_set_max_bytes(bloom_growing *filter, uint64_t max_bytes) {
    filter->stack.settings.max_bytes = max_bytes;
}

/* ---- Description ---- */

void bloom_growing_get_info(const bloom_growing *filter, bloom_growing_info *info) {
    const stack_settings *settings = &filter->stack.settings;
    *info = (bloom_growing_info){.fpr = settings->fpr,
                                 .max_bytes = settings->max_bytes,
                                 .seed = settings->seed,
                                 .layers = settings->layer_count};
    for (size_t i = 0; i < settings->layer_count; i++) {
        info->capacity += filter->stack.layers[i].limit;
        info->keys += filter->stack.layers[i].keys;
    }
}

const bloom_filter *bloom_growing_layer(const bloom_growing *filter, size_t index) {
    return filter_at(&filter->stack, index);
}

uint32_t bloom_growing_get_form(const bloom_growing *filter) {
    return filter_at(&filter->stack, 0)->form;
}

size_t bloom_growing_size_bytes(const bloom_growing *filter) {
    return linebloom_stack_bytes(&filter->stack);
}

void bloom_growing_get_health(const bloom_growing *filter, bloom_health *health) {
    linebloom_stack_health(&filter->stack, health);
}
