#include "input.h"

#include <string.h>

#include "allocate.h"
#include "counting.h"
#include "filter.h"
#include "hash.h"

bloom_status linebloom_read_input(const input *from, uint8_t *to, size_t size, uint64_t offset) {
    if (from->read) return from->read(from->file, to, size, offset);
    if (size > 0) memcpy(to, from->bytes + offset, size);
    return BLOOM_OK;
}

/* ---- The header ---- */

bloom_status linebloom_read_header(const input *from, stored_header *header) {
    /* Always from a copy, so that shared memory cannot change between a check and a use. */
    uint8_t bytes[MAX_HEADER_BYTES];
    size_t size = from->size < sizeof bytes ? (size_t)from->size : sizeof bytes;
    bloom_status status = linebloom_read_input(from, bytes, size, 0);
    return status == BLOOM_OK ? linebloom_decode_header(header, bytes, from->size) : status;
}

bloom_status linebloom_read_header_of_kind(const input *from, bloom_kind kind,
                                           stored_header *header) {
    bloom_status status = linebloom_read_header(from, header);
    return status == BLOOM_OK && header->settings.kind != kind ? BLOOM_ERROR_KIND : status;
}

static bloom_status read_word(const input *from, uint64_t offset, uint64_t *word) {
    uint8_t bytes[sizeof *word] = {0};
    bloom_status status = linebloom_read_input(from, bytes, sizeof bytes, offset);
    *word = get_little_endian(bytes, sizeof bytes);
    return status;
}

bloom_status linebloom_read_seal(const input *from, uint64_t *seal) {
    return read_word(from, SEAL_OFFSET, seal);
}

/* ---- The body ---- */

static bloom_status hash_by_copying(XXH3_state_t *state, const input *from, uint64_t offset,
                                    const stored_body *copy) {
    for (const body_part *part = copy->parts; part < copy->parts + copy->count; part++) {
        for (size_t done = 0; done < part->size; done += TRANSFER_BYTES) {
            size_t size = transfer_size(part->size - done);
            bloom_status status =
                linebloom_read_input(from, part->bytes + done, size, offset + done);
            if (status != BLOOM_OK) return status;
            XXH3_64bits_update(state, part->bytes + done, size);
        }
        offset += part->size;
    }
    return BLOOM_OK;
}

static bloom_status hash_in_passing(XXH3_state_t *state, const input *from, uint64_t offset) {
    if (!from->read) {
        XXH3_64bits_update(state, from->bytes + offset, (size_t)(from->size - offset));
        return BLOOM_OK;
    }
    uint8_t *scratch = linebloom_allocate(&SYSTEM_ALLOCATOR, TRANSFER_BYTES);
    bloom_status status = scratch ? BLOOM_OK : BLOOM_ERROR_MEMORY;
    for (; offset < from->size && status == BLOOM_OK; offset += TRANSFER_BYTES) {
        size_t size = transfer_size(from->size - offset);
        status = linebloom_read_input(from, scratch, size, offset);
        XXH3_64bits_update(state, scratch, size);
    }
    linebloom_release(&SYSTEM_ALLOCATOR, scratch, TRANSFER_BYTES);
    return status;
}

bloom_status linebloom_compute_seal(const input *from, const stored_header *header,
                                    const stored_body *copy, uint64_t *seal) {
    XXH3_state_t state;
    XXH3_64bits_reset(&state);
    uint64_t offset = header_bytes(&header->settings);
    bloom_status status =
        copy ? hash_by_copying(&state, from, offset, copy) : hash_in_passing(&state, from, offset);
    *seal = seal_of(XXH3_64bits_digest(&state));
    return status;
}

/* Readers take no lock. A writer unseals the file before it changes a bit, so one that came
 * meanwhile shows in the seal, as does another file that was copied over this one: `*moved`. */
static bloom_status check_once(const input *from, const stored_header *header,
                               const stored_body *copy, bool *moved) {
    uint64_t before = 0, computed = 0, after = 0, checksum = 0;
    *moved = false;
    bloom_status status = linebloom_read_seal(from, &before);
    if (status == BLOOM_OK && before == UNSEALED && !copy) return BLOOM_ERROR_UNCLEAN;

    if (status == BLOOM_OK) status = linebloom_compute_seal(from, header, copy, &computed);
    if (status == BLOOM_OK) status = linebloom_read_seal(from, &after);
    if (status == BLOOM_OK) status = read_word(from, last_checksum_offset(header), &checksum);
    if (status != BLOOM_OK) return status;
    if (checksum != header->last_checksum) return BLOOM_ERROR_OVERWRITTEN;
    /* A copy's counts are checked where they lie, by whoever made it. */
    bool check_counts = !copy && linebloom_kind_rules(header->settings.kind)->has_counts;
    if (computed == before) return check_counts ? linebloom_verify_counts(from, header) : BLOOM_OK;
    *moved = after != before;
    return before == UNSEALED || *moved ? BLOOM_ERROR_UNCLEAN : BLOOM_ERROR_DAMAGED;
}

bloom_status linebloom_check_body(const input *from, const stored_header *header,
                                  const stored_body *copy) {
    /* Only writers that come and go keep the seal moving for this long. Damage takes two looks,
     * since a writer may have come, undone its changes and gone, leaving the same seal. */
    enum { MAX_MOVES = 3, LOOKS_AT_DAMAGE = 2 };
    for (int moves = 0, damaged = 0;;) {
        bool moved;
        bloom_status status = check_once(from, header, copy, &moved);
        bool again = moved ? ++moves < MAX_MOVES
                           : status == BLOOM_ERROR_DAMAGED && ++damaged < LOOKS_AT_DAMAGE;
        if (again) continue;
        bool has_writers = linebloom_kind_rules(header->settings.kind)->may_be_unclean;
        return status == BLOOM_ERROR_UNCLEAN && !has_writers ? BLOOM_ERROR_OVERWRITTEN : status;
    }
}

bloom_status linebloom_verify_input(const input *from) {
    stored_header header;
    bloom_status status = linebloom_read_header(from, &header);
    return status == BLOOM_OK ? linebloom_check_body(from, &header, NULL) : status;
}

/* ---- Stacks ---- */

bloom_status linebloom_make_stack(layer_stack *stack, const stored_header *header,
                                  backing_store *backing, const uint8_t *bytes,
                                  const bloom_allocator *allocator) {
    *stack = (layer_stack){.settings = header->settings, .backing = backing};
    size_t offset = header_bytes(&header->settings);
    for (size_t i = 0; i < header->settings.layer_count; i++) {
        const layer_record *record = &header->layers[i];
        layer *made = &stack->layers[i];
        *made = (layer){NULL, record->limit, record->keys};
        bloom_status status = backing
                                  ? linebloom_wrap_blocks(&made->filter, &record->plan,
                                                          (void *)(bytes + offset), allocator)
                                  : linebloom_new_filter(&made->filter, &record->plan, allocator);
        if (status != BLOOM_OK) {
            linebloom_release_stack(stack);
            return status;
        }
        made->filter->form = header->form;
        made->filter->backing = backing;
        offset += (size_t)record->plan.bytes;
    }
    return BLOOM_OK;
}

bloom_status linebloom_read_stack(layer_stack *stack, bloom_kind kind, const input *from,
                                  const bloom_allocator *allocator) {
    stored_header header;
    bloom_status status = linebloom_read_header_of_kind(from, kind, &header);
    if (status == BLOOM_OK) status = linebloom_make_stack(stack, &header, NULL, NULL, allocator);
    if (status != BLOOM_OK) return status;

    stored_body body;
    linebloom_body_of(&body, stack);
    status = linebloom_check_body(from, &header, &body);
    stack->layers[0].filter->unclean = status == BLOOM_ERROR_UNCLEAN;
    if (status == BLOOM_OK || status == BLOOM_ERROR_UNCLEAN) return BLOOM_OK;
    linebloom_release_stack(stack);
    return status;
}
