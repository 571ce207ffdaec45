/* The calls on whole filters. */
#include <linebloom/file.h>
#include <stddef.h>

#include "error.h"
#include "estimate.h"
#include "expiry.h"
#include "publish.h"

/* The options of release 1.0 end before the form. */
static uint32_t form_in(const bloom_options *options) {
    bool has_form = options->struct_size >= offsetof(bloom_options, form) + sizeof options->form;
    return has_form ? (uint32_t)options->form : 0;
}

bloom_status bloom_redis_create_with(bloom_redis **filter, const char *address,
                                     const bloom_options *options, bloom_save_mode mode,
                                     const bloom_redis_options *connection) {
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    *filter = NULL;
    if ((unsigned)mode > BLOOM_SAVE_SHARE) return fail_plainly(BLOOM_ERROR_OPTIONS);
    new_contents next = {.mode = mode};
    bloom_status status = bloom_make_plan(&next.settings.plan, options);
    if (status != BLOOM_OK) return fail_plainly(status);
    next.settings.form = form_in(options);
    status = linebloom_redis_new_handle(filter, address, connection);
    if (status == BLOOM_OK) status = linebloom_redis_publish(*filter, &next);
    return keep_if_ok(filter, status);
}

bloom_status bloom_redis_create(bloom_redis **filter, const char *address, uint64_t capacity,
                                double fpr) {
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    *filter = NULL;
    /* In options, a zero would mean the default. */
    if (capacity == 0) return fail_plainly(BLOOM_ERROR_CAPACITY);
    if (fpr == 0) return fail_plainly(BLOOM_ERROR_FPR);
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.fpr = fpr;
    return bloom_redis_create_with(filter, address, &options, BLOOM_SAVE_SHARE, NULL);
}

bloom_status bloom_redis_upload(const bloom_filter *source, const char *address,
                                bloom_save_mode mode, const bloom_redis_options *connection) {
    if (source == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    if (mode != BLOOM_SAVE_NEW && mode != BLOOM_SAVE_REPLACE) {
        return FAIL(BLOOM_ERROR_OPTIONS, "an upload must refuse or replace an existing filter");
    }
    bloom_status status = bloom_verify(source);
    if (status != BLOOM_OK && status != BLOOM_ERROR_UNCLEAN) return fail_plainly(status);
    new_contents next = {.settings.form = bloom_get_form(source), .source = source, .mode = mode};
    bloom_get_plan(source, &next.settings.plan);
    bloom_redis *filter = NULL;
    status = linebloom_redis_new_handle(&filter, address, connection);
    if (status == BLOOM_OK) status = linebloom_redis_publish(filter, &next);
    bloom_redis_close(filter);
    return status;
}

static bloom_status read_bits(bloom_redis *filter, void *bits) {
    return linebloom_redis_read_pieces(&filter->commands, filter->generation,
                                       &filter->settings.plan, bits);
}

bloom_status bloom_redis_download(bloom_filter **copy, bloom_redis *filter,
                                  const bloom_allocator *allocator) {
    if (copy != NULL) *copy = NULL;
    if (copy == NULL || filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    head stored;
    bloom_status status = linebloom_redis_refresh(filter, &stored);
    if (status != BLOOM_OK) return status;
    bloom_options options = linebloom_redis_options_of(&filter->settings);
    options.allocator = allocator;
    bloom_filter *made = NULL;
    status = bloom_create_with(&made, &options);
    if (status != BLOOM_OK) return fail_plainly(status);

    /* The array is const only to those who did not make the filter. */
    status = linebloom_redis_with_live_generation(filter, read_bits, (void *)bloom_data(made));
    if (status == BLOOM_OK) {
        *copy = made;
    } else {
        bloom_destroy(made);
    }
    return status;
}

static bloom_status count_bits(bloom_redis *filter, void *set_bits) {
    return linebloom_redis_count_bits(&filter->commands, filter->generation, &filter->settings.plan,
                                      set_bits);
}

bloom_status bloom_redis_get_health(bloom_redis *filter, bloom_health *health) {
    if (filter == NULL || health == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    uint64_t set_bits = 0;
    head stored;
    bloom_status status = linebloom_redis_refresh(filter, &stored);
    if (status == BLOOM_OK)
        status = linebloom_redis_with_live_generation(filter, count_bits, &set_bits);
    if (status == BLOOM_OK) *health = estimate_health(&filter->settings.plan, set_bits);
    return status;
}

bloom_status bloom_redis_clear(bloom_redis *filter) {
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    new_contents next = {filter->settings, .mode = BLOOM_SAVE_REPLACE, .clearing = true};
    return linebloom_redis_publish(filter, &next);
}

bloom_status bloom_redis_expire(bloom_redis *filter, uint64_t milliseconds) {
    const uint64_t thousand_years = UINT64_C(1000) * 31557600 * 1000;
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    if (milliseconds > thousand_years) {
        return FAIL(BLOOM_ERROR_OPTIONS, "an expiry must be within a thousand years; 0 is never");
    }
    pipeline *commands = &filter->commands;
    commands->whole_rule = PROMPT_REPLICAS;
    head stored;
    bloom_status status = linebloom_redis_prepare_to_write(filter);
    if (status == BLOOM_OK)
        status = linebloom_redis_set_expiry(&stored, commands, filter->id, milliseconds);
    if (status == BLOOM_OK) status = linebloom_redis_check_same_filter(filter, &stored);
    if (status == BLOOM_OK) status = linebloom_redis_copy_expiry_to_pieces(filter, stored);
    /* Once the head has expired, nothing lists what an interrupted call left. But while a replica
     * lags, a failover may yet need it. */
    if (status == BLOOM_OK && commands->whole_rule == PROMPT_REPLICAS) {
        commands->whole_rule = ALL_REPLICAS;
        status = linebloom_redis_sweep(commands, stored);
    }
    if (status == BLOOM_OK) linebloom_redis_warn_of_eviction(commands, stored.expires_ms);
    return status;
}

bloom_status bloom_redis_get_expiry(bloom_redis *filter, uint64_t *unix_ms) {
    if (filter == NULL || unix_ms == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    head stored;
    bloom_status status = linebloom_redis_refresh(filter, &stored);
    if (status != BLOOM_OK) return status;
    *unix_ms = stored.expires_ms;
    linebloom_redis_warn_of_eviction(&filter->commands, stored.expires_ms);
    return BLOOM_OK;
}

bloom_status bloom_redis_remove(const char *address, const bloom_redis_options *connection) {
    bloom_redis *filter = NULL;
    head before;
    head after;
    bloom_status status = linebloom_redis_new_handle(&filter, address, connection);
    if (status == BLOOM_OK) status = linebloom_redis_prepare_to_write(filter);
    if (status == BLOOM_OK) filter->commands.whole_rule = PROMPT_REPLICAS;
    if (status == BLOOM_OK) status = linebloom_redis_read_head(&before, &filter->commands, 0);
    if (status == BLOOM_OK) status = linebloom_redis_remove_head(&after, &filter->commands);
    if (status == BLOOM_OK) status = linebloom_redis_sweep(&filter->commands, after);
    if (status == BLOOM_OK && !before.in_use) status = linebloom_redis_report_absence(filter);
    bloom_redis_close(filter);
    return status;
}
