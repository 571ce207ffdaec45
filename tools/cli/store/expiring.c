/* The kind that remembers a window of recent keys, in two generations. */
#include <linebloom/expiring.h>

#include "whole_file.h"

DEFINE_COMMON_CALLS(bloom_expiring)

static bloom_status create(void **filter, const bloom_options *options) {
    bloom_expiring *made = NULL;
    bloom_status status = bloom_expiring_create_with(&made, options, 2);
    *filter = made;
    return status;
}

static bloom_status add(void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new,
                        bool *changed) {
    bloom_expiring_add_hashes(filter, hashes, count, is_new);
    *changed = true; /* a repeat is remembered for longer */
    return BLOOM_OK;
}

static void query(const void *filter, const uint64_t *hashes, size_t count, uint8_t *found) {
    bloom_expiring_query_hashes(filter, hashes, count, found);
}

static void describe(const void *filter, store_settings *settings) {
    bloom_expiring_info info;
    bloom_expiring_get_info(filter, &info);
    bloom_get_plan(bloom_expiring_generation(filter, 0), &settings->plan);
    settings->plan.capacity = info.capacity;
    settings->plan.fpr = info.fpr;
    settings->plan.bytes = bloom_expiring_size_bytes(filter);
    settings->plan.bits = settings->plan.bytes * 8;
    settings->layers = (uint32_t)info.generations;
    settings->form = bloom_expiring_get_form(filter);
}

static const bloom_filter *first_layer(const void *filter) {
    return bloom_expiring_generation(filter, 0);
}

static const whole_file_calls CALLS = {
    COMMON_CALLS,   .create = create,     .add = add,
    .query = query, .describe = describe, .first_layer = first_layer,
};

const store_kind expiring_kind = {
    .id = BLOOM_KIND_EXPIRING,
    .name = "expiring",
    .capacity_label = "Window",
    .capacity_option = OPTION_WINDOW,
    .foreign_options = OPTION_KEYS | OPTION_BITS | OPTION_HASHES,
    .has_layers = true,
    .forgets = true,
    .create = whole_file_create,
    .open_file = whole_file_open_file,
    .open_bytes = whole_file_open_bytes,
    .calls = &CALLS,
};
