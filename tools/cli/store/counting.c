/* The kind from which keys can be subtracted. */
#include <linebloom/counting.h>
#include <string.h>

#include "../input/batch.h"
#include "../repeats.h"
#include "whole_file.h"

DEFINE_COMMON_CALLS(bloom_counting)

static bloom_status create(void **filter, const bloom_options *options) {
    bloom_counting *made = NULL;
    bloom_status status = bloom_counting_create_with(&made, options);
    *filter = made;
    return status;
}

static const bloom_filter *plain_part(const void *filter) {
    return bloom_counting_filter(filter);
}

static void query(const void *filter, const uint64_t *hashes, size_t count, uint8_t *found) {
    bloom_query_hashes(plain_part(filter), hashes, count, found);
}

static void mark_new(const void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    query(filter, hashes, count, is_new);
    for (size_t i = 0; i < count; i++) is_new[i] ^= 1;
    unmark_repeats(hashes, count, is_new);
}

static bloom_status add(void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new,
                        bool *changed) {
    mark_new(filter, hashes, count, is_new);
    size_t done = 0;
    bloom_status status = bloom_counting_add_hashes(filter, hashes, count, &done);
    memset(is_new + done, 0, count - done);
    if (done > 0) *changed = true;
    return status;
}

static bloom_status add_new(void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new,
                            bool *changed) {
    mark_new(filter, hashes, count, is_new);
    uint64_t fresh[BATCH_KEYS];
    size_t length = 0, done = 0;
    for (size_t i = 0; i < count; i++) {
        fresh[length] = hashes[i];
        length += is_new[i];
    }
    bloom_status status = bloom_counting_add_hashes(filter, fresh, length, &done);
    if (done > 0) *changed = true;
    return status;
}

static size_t subtract(void *filter, const uint64_t *hashes, size_t count) {
    return bloom_counting_remove_hashes(filter, hashes, count, NULL);
}

static void describe(const void *filter, store_settings *settings) {
    bloom_get_plan(plain_part(filter), &settings->plan);
    settings->plan.bytes = bloom_counting_size_bytes(filter);
    settings->layers = 1;
    settings->form = bloom_counting_get_form(filter);
    settings->total = bloom_counting_get_total(filter);
}

static const whole_file_calls CALLS = {
    COMMON_CALLS,
    .create = create,
    .add = add,
    .add_new = add_new,
    .subtract = subtract,
    .query = query,
    .describe = describe,
    .first_layer = plain_part,
    .memory_remedy = "every add counts, repeats too, so build it again with -n for all of them",
};

const store_kind counting_kind = {
    .id = BLOOM_KIND_COUNTING,
    .name = "counting",
    .capacity_label = "Capacity",
    .capacity_option = OPTION_KEYS,
    .foreign_options = OPTION_WINDOW,
    .overfills = true,
    .counts = true,
    .create = whole_file_create,
    .open_file = whole_file_open_file,
    .open_bytes = whole_file_open_bytes,
    .calls = &CALLS,
};
