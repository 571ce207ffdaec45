#include "search.h"

#include <string.h>

#include "query.h"

void linebloom_begin_search(search *keys, size_t count) {
    memset(keys->found, 0, count);
    for (size_t i = 0; i < count; i++) keys->positions[i] = (uint16_t)i;
    keys->count = count;
    keys->stale = 0;
}

void linebloom_narrow_search(search *keys, size_t skipped) {
    if (keys->stale == 0 && skipped == 0) return;
    size_t kept = 0;
    for (size_t i = skipped, count = keys->count; i < count; i++) {
        uint16_t position = keys->positions[i];
        keys->hashes[kept] = keys->hashes[i];
        keys->positions[kept] = position;
        kept += keys->found[position] == 0;
    }
    keys->count = kept;
    keys->stale = 0;
}

/* Apart, so that its list and the kernel's buffers share their stack. */
NEVER_INLINE void mark_found(search *keys, const kernel *run, const uint8_t *bitmap) {
    uint32_t hits[SLICE_KEYS];
    size_t count = run->list_rows(bitmap, keys->count, 0, hits);
    for (size_t i = 0; i < count; i++) keys->found[keys->positions[hits[i]]] = 1;
    keys->stale += count;
}

void linebloom_search_layers(search *keys, const layer_stack *stack, size_t first, size_t end) {
    for (size_t index = end; index-- > first;) {
        /* Dropping a few keys would cost more than asking about them again. */
        if (keys->stale > keys->count / 8) linebloom_narrow_search(keys, 0);
        if (keys->count == 0) return;

        const bloom_filter *filter = stack->layers[index].filter;
        key_source source = hash_source(keys->hashes);
        uint8_t bitmap[SLICE_KEYS / 8];
        if (query_keys(filter, &source, keys->count, bitmap, ANSWER_BITMAP) > 0) {
            mark_found(keys, filter->kernel, bitmap);
        }
    }
}

void linebloom_list_not_found(const search *keys, size_t count, uint8_t *not_found) {
    for (size_t i = 0; i < count; i++) not_found[i] = keys->found[i] ^ 1U;
}

void linebloom_fill_layer(layer *target, const uint64_t *hashes, size_t count, uint8_t *changed) {
    key_source source = hash_source(hashes);
    target->keys +=
        target->filter->kernel->add_batch(&target->filter->array, &source, count, changed);
}

size_t linebloom_query_stack(const layer_stack *stack, const key_source *keys, size_t count,
                             uint8_t *found) {
    size_t total = 0;
    search slice;
    for (size_t first = 0; first < count; first += SLICE_KEYS) {
        size_t length = slice_length(count, first);
        hash_slice(stack, keys, first, length, slice.hashes);
        linebloom_begin_search(&slice, length);
        linebloom_search_layers(&slice, stack, 0, stack->settings.layer_count);
        for (size_t i = 0; i < length; i++) total += slice.found[i];
        if (found) memcpy(found + first, slice.found, length);
    }
    return total;
}
