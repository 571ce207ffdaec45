#include <linebloom/expiring.h>

#include <string.h>

#include "search.h"

struct bloom_expiring {
    layer_stack stack;
};

/* ---- Making ---- */

static bloom_status make_generations(layer_stack *stack, const bloom_options *options,
                                     uint32_t generations) {
    if (generations == 0) generations = MIN_GENERATIONS;
    if (generations < MIN_GENERATIONS || generations > MAX_LAYERS) return BLOOM_ERROR_GENERATIONS;

    bloom_plan plan;
    bloom_status status = linebloom_plan_layer(&plan, options->capacity, options->fpr / generations,
                                               options->blocks_per_key, options->seed);
    for (uint32_t i = 0; i < generations && status == BLOOM_OK; i++) {
        status = linebloom_push_layer(stack, &plan, options->capacity, options->allocator);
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

/* ---- Adding ----
 *
 * A key that is a false positive of the newest generation has all its bits there, so it lasts as
 * long as one that was really added. That is why false positives cannot break the guarantee. */

static bool add_hash(bloom_expiring *filter, uint64_t hash) {
    layer_stack *stack = &filter->stack;
    layer *newest = newest_layer(stack);
    size_t older = stack->settings.layer_count - 1;
    if (newest->keys < newest->limit) {
        return add_to_layer(newest, hash) && !any_layer_has(stack, older, hash);
    }
    if (layer_has(newest, hash)) return false;

    bool seen = any_layer_has(stack, older, hash);
    bloom_expiring_rotate(filter);
    add_to_layer(newest, hash);
    return !seen;
}

bool bloom_expiring_add_bytes(bloom_expiring *filter, const void *key, size_t length) {
    return add_hash(filter, hash_bytes(key, length, filter->stack.settings.seed));
}

bool bloom_expiring_add_u64(bloom_expiring *filter, uint64_t key) {
    return add_hash(filter, hash_for_stack(&filter->stack, key));
}

/* How many of the keys can surely be added without a rotation. */
static size_t run_that_fits(const layer *newest, const uint64_t *hashes, size_t count) {
    uint64_t room = newest->limit - newest->keys;
    if (room >= count) return count;

    /* A small generation would be gone long before a longer look ahead was used. */
    if (room + newest->limit < count) count = (size_t)(room + newest->limit);
    uint8_t found[SLICE_KEYS];
    key_source source = hash_source(hashes);
    newest->filter->kernel->query_batch(&newest->filter->array, &source, count, found,
                                        ANSWER_BYTES);

    size_t run = 0;
    for (; run < count && (found[run] || room > 0); run++) room -= !found[run];
    return run;
}

static void add_run(layer_stack *stack, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    uint8_t changed[SLICE_KEYS];
    uint64_t keys_before = newest_layer(stack)->keys;
    linebloom_add_hashes(newest_layer(stack), hashes, count, changed);
    if (!is_new) return;

    search keys;
    memcpy(keys.hashes, hashes, count * sizeof *hashes);
    linebloom_begin_search(&keys, count);
    for (size_t i = 0; i < count; i++) keys.found[i] = changed[i] ^ 1U;
    keys.stale = count - (size_t)(newest_layer(stack)->keys - keys_before);
    linebloom_search_layers(&keys, stack, 0, stack->settings.layer_count - 1);
    linebloom_list_not_found(&keys, count, is_new);
}

static void add_slice(bloom_expiring *filter, const uint64_t *hashes, size_t count,
                      uint8_t *is_new) {
    for (size_t done = 0; done < count;) {
        size_t run = run_that_fits(newest_layer(&filter->stack), hashes + done, count - done);
        if (run > 0) {
            add_run(&filter->stack, hashes + done, run, is_new ? is_new + done : NULL);
            done += run;
        } else {
            bool added = add_hash(filter, hashes[done]);
            if (is_new) is_new[done] = added;
            done++;
        }
    }
}

static void add_keys(bloom_expiring *filter, const key_source *keys, size_t count,
                     uint8_t *is_new) {
    uint64_t hashes[SLICE_KEYS];
    for (size_t first = 0; first < count; first += SLICE_KEYS) {
        size_t length = slice_length(count, first);
        linebloom_hash_slice(&filter->stack, keys, first, length, hashes);
        add_slice(filter, hashes, length, is_new ? is_new + first : NULL);
    }
}

void bloom_expiring_add_batch(bloom_expiring *filter, const char *const *keys,
                              const size_t *lengths, size_t count, uint8_t *is_new) {
    bytes_source source = string_source(keys, lengths, filter->stack.settings.seed);
    add_keys(filter, &source.base, count, is_new);
}

void bloom_expiring_add_batch_fixed(bloom_expiring *filter, const void *keys, size_t width,
                                    size_t count, uint8_t *is_new) {
    bytes_source source = fixed_source(keys, width, filter->stack.settings.seed);
    add_keys(filter, &source.base, count, is_new);
}

void bloom_expiring_add_batch_u64(bloom_expiring *filter, const uint64_t *keys, size_t count,
                                  uint8_t *is_new) {
    key_source source = u64_source(keys);
    add_keys(filter, &source, count, is_new);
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

#define LAYERED bloom_expiring
#define LAYERED_CALL(verb) bloom_expiring_##verb
#define LAYERED_KIND BLOOM_KIND_EXPIRING
#include "shared_calls.h"
