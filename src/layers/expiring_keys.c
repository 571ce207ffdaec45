/* Adding to an expiring filter, and asking it. */
#include <linebloom/expiring.h>

#include <string.h>

#include "search.h"

/* ---- Adding ----
 *
 * A key that is a false positive of the newest generation has all its bits there, so it lasts as
 * long as one that was really added. That is why false positives cannot break the guarantee. */

static bool expiring_add_hash(bloom_expiring *filter, uint64_t hash) {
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
    return expiring_add_hash(filter, hash_bytes(key, length, filter->stack.settings.seed));
}

bool bloom_expiring_add_u64(bloom_expiring *filter, uint64_t key) {
    return expiring_add_hash(filter, hash_for_stack(&filter->stack, key));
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
    linebloom_fill_layer(newest_layer(stack), hashes, count, changed);
    if (!is_new) return;

    search keys;
    memcpy(keys.hashes, hashes, count * sizeof *hashes);
    linebloom_begin_search(&keys, count);
    for (size_t i = 0; i < count; i++) keys.found[i] = changed[i] ^ 1U;
    keys.stale = count - (size_t)(newest_layer(stack)->keys - keys_before);
    linebloom_search_layers(&keys, stack, 0, stack->settings.layer_count - 1);
    linebloom_list_not_found(&keys, count, is_new);
}

static void expiring_add_slice(bloom_expiring *filter, const uint64_t *hashes, size_t count,
                               uint8_t *is_new) {
    for (size_t done = 0; done < count;) {
        size_t run = run_that_fits(newest_layer(&filter->stack), hashes + done, count - done);
        if (run > 0) {
            add_run(&filter->stack, hashes + done, run, is_new ? is_new + done : NULL);
            done += run;
        } else {
            bool added = expiring_add_hash(filter, hashes[done]);
            if (is_new) is_new[done] = added;
            done++;
        }
    }
}

static void expiring_add_keys(bloom_expiring *filter, const key_source *keys, size_t count,
                              uint8_t *is_new) {
    uint64_t hashes[SLICE_KEYS];
    for (size_t first = 0; first < count; first += SLICE_KEYS) {
        size_t length = slice_length(count, first);
        hash_slice(&filter->stack, keys, first, length, hashes);
        expiring_add_slice(filter, hashes, length, is_new ? is_new + first : NULL);
    }
}

void bloom_expiring_add_batch(bloom_expiring *filter, const char *const *keys,
                              const size_t *lengths, size_t count, uint8_t *is_new) {
    bytes_source source = string_source(keys, lengths, filter->stack.settings.seed);
    expiring_add_keys(filter, &source.base, count, is_new);
}

void bloom_expiring_add_batch_fixed(bloom_expiring *filter, const void *keys, size_t width,
                                    size_t count, uint8_t *is_new) {
    bytes_source source = fixed_source(keys, width, filter->stack.settings.seed);
    expiring_add_keys(filter, &source.base, count, is_new);
}

void bloom_expiring_add_batch_u64(bloom_expiring *filter, const uint64_t *keys, size_t count,
                                  uint8_t *is_new) {
    key_source source = u64_source(keys);
    expiring_add_keys(filter, &source, count, is_new);
}

void bloom_expiring_add_hashes(bloom_expiring *filter, const uint64_t *hashes, size_t count,
                               uint8_t *is_new) {
    key_source source = hash_source(hashes);
    expiring_add_keys(filter, &source, count, is_new);
}

/* ---- Asking ---- */

bool bloom_expiring_query_bytes(const bloom_expiring *filter, const void *key, size_t length) {
    return stack_has(&filter->stack, hash_bytes(key, length, filter->stack.settings.seed));
}

bool bloom_expiring_query_u64(const bloom_expiring *filter, uint64_t key) {
    return stack_has(&filter->stack, hash_for_stack(&filter->stack, key));
}

size_t bloom_expiring_query_batch(const bloom_expiring *filter, const char *const *keys,
                                  const size_t *lengths, size_t count, uint8_t *found) {
    bytes_source source = string_source(keys, lengths, filter->stack.settings.seed);
    return linebloom_query_stack(&filter->stack, &source.base, count, found);
}

size_t bloom_expiring_query_batch_fixed(const bloom_expiring *filter, const void *keys,
                                        size_t width, size_t count, uint8_t *found) {
    bytes_source source = fixed_source(keys, width, filter->stack.settings.seed);
    return linebloom_query_stack(&filter->stack, &source.base, count, found);
}

size_t bloom_expiring_query_batch_u64(const bloom_expiring *filter, const uint64_t *keys,
                                      size_t count, uint8_t *found) {
    key_source source = u64_source(keys);
    return linebloom_query_stack(&filter->stack, &source, count, found);
}

size_t bloom_expiring_query_hashes(const bloom_expiring *filter, const uint64_t *hashes,
                                   size_t count, uint8_t *found) {
    key_source source = hash_source(hashes);
    return linebloom_query_stack(&filter->stack, &source, count, found);
}
