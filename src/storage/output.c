#include "output.h"

#include <stdatomic.h>
#include <string.h>

#include "filter.h"
#include "hash.h"

void linebloom_describe_stack(stored_filter *stored, const layer_stack *stack) {
    const bloom_filter *first = stack->layers[0].filter;
    stored->header.settings = stack->settings;
    stored->header.form = first->form;
    for (size_t i = 0; i < stack->settings.layer_count; i++) {
        const layer *from = &stack->layers[i];
        stored->header.layers[i] = (layer_record){from->filter->plan, from->limit, from->keys};
    }
    linebloom_body_of(&stored->body, stack);
    stored->backing = first->backing;
    stored->allocator = &first->allocator;
}

size_t linebloom_stored_size(const stored_filter *stored) {
    size_t size = header_bytes(&stored->header.settings);
    for (size_t i = 0; i < stored->body.count; i++) size += stored->body.parts[i].size;
    return size;
}

static uint8_t *stage(const output *to, size_t offset) {
    return to->write ? to->staging : to->staging + offset;
}

static bloom_status flush(const output *to, size_t offset, size_t size) {
    return to->write ? to->write(to->file, to->staging, size, offset) : BLOOM_OK;
}

static void copy_part(uint8_t *to, const body_part *from, size_t offset, size_t size) {
    if (from->pack) {
        from->pack(from->packer, to, size);
        return;
    }
    if (!from->concurrent) {
        memcpy(to, from->bytes + offset, size);
        return;
    }
    _Atomic uintptr_t *words = (void *)(from->bytes + offset);
    for (size_t i = 0; i < size / sizeof *words; i++) {
        uintptr_t word = atomic_load_explicit(&words[i], memory_order_relaxed);
        memcpy(to + i * sizeof word, &word, sizeof word);
    }
}

/* The checksum is taken from the copy, since others may be adding to the original. */
static bloom_status write_body(const stored_body *body, const output *to, size_t offset,
                               uint64_t *seal) {
    XXH3_state_t state;
    XXH3_64bits_reset(&state);
    for (const body_part *part = body->parts; part < body->parts + body->count; part++) {
        for (size_t done = 0; done < part->size; done += TRANSFER_BYTES) {
            size_t size = transfer_size(part->size - done);
            uint8_t *copy = stage(to, offset + done);
            copy_part(copy, part, done, size);
            XXH3_64bits_update(&state, copy, size);
            bloom_status status = flush(to, offset + done, size);
            if (status != BLOOM_OK) return status;
        }
        offset += part->size;
    }
    *seal = seal_of(XXH3_64bits_digest(&state));
    return BLOOM_OK;
}

bloom_status linebloom_write_stored(const stored_filter *stored, const output *to) {
    size_t header_size = header_bytes(&stored->header.settings);
    uint64_t seal = 0;
    bloom_status status = check_before_copying(stored->backing);
    if (status == BLOOM_OK) status = write_body(&stored->body, to, header_size, &seal);
    if (status == BLOOM_OK) status = check_after_copying(stored->backing);
    if (status != BLOOM_OK) return status;
    linebloom_encode_header(&stored->header, seal, stage(to, 0));
    return flush(to, 0, header_size);
}

bloom_status linebloom_serialize_stored(const stored_filter *stored, void *buffer, size_t size) {
    if (!buffer) return BLOOM_ERROR_NULL;
    if (size < linebloom_stored_size(stored)) return BLOOM_ERROR_BUFFER;
    return linebloom_write_stored(stored, &(output){.staging = buffer});
}
