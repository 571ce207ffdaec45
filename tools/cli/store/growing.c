/* The kind that adds layers as keys come. */
#include <linebloom/growing.h>
#include <string.h>

#include "whole_file.h"

DEFINE_COMMON_CALLS(bloom_growing)

static bloom_status create(void **filter, const bloom_options *options) {
    bloom_growing *made = NULL;
    bloom_status status = bloom_growing_create_with(&made, options, 0);
    *filter = made;
    return status;
}

static bloom_status add(void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new,
                        bool *changed) {
    size_t done = 0;
    bloom_status status = bloom_growing_add_hashes(filter, hashes, count, is_new, &done);
    memset(is_new + done, 0, count - done);
    if (memchr(is_new, 1, done)) *changed = true;
    return status;
}

static void query(const void *filter, const uint64_t *hashes, size_t count, uint8_t *found) {
    bloom_growing_query_hashes(filter, hashes, count, found);
}

static void describe(const void *filter, store_settings *settings) {
    bloom_growing_info info;
    bloom_growing_get_info(filter, &info);
    bloom_get_plan(bloom_growing_layer(filter, (size_t)info.layers - 1), &settings->plan);
    settings->plan.capacity = info.capacity;
    settings->plan.fpr = info.fpr;
    settings->plan.bytes = bloom_growing_size_bytes(filter);
    settings->plan.bits = settings->plan.bytes * 8;
    settings->layers = (uint32_t)info.layers;
    settings->form = bloom_growing_get_form(filter);
}

static const bloom_filter *first_layer(const void *filter) {
    return bloom_growing_layer(filter, 0);
}

static const whole_file_calls CALLS = {
    COMMON_CALLS,
    .create = create,
    .add = add,
    .query = query,
    .describe = describe,
    .first_layer = first_layer,
    .memory_remedy = "raise -p, or keep only recent lines with --window, or give -n and a new "
                     "--filter file, which need not fit in memory",
};

const store_kind growing_kind = {
    .id = BLOOM_KIND_GROWING,
    .name = "growing",
    .capacity_label = "Capacity",
    .capacity_option = OPTION_KEYS,
    .foreign_options = OPTION_WINDOW | OPTION_KEYS | OPTION_BITS | OPTION_HASHES,
    .has_layers = true,
    .create = whole_file_create,
    .open_file = whole_file_open_file,
    .open_bytes = whole_file_open_bytes,
    .calls = &CALLS,
};
