/* Nothing here reaches a call on files. */
#include "counting.h"

#include "allocate.h"

/* ---- Writing ---- */

void linebloom_describe_counting(stored_counting *stored, const bloom_counting *filter) {
    size_t side_words = linebloom_packed_side_words(filter);
    layer_stack stack;
    linebloom_stack_plain(&stack, filter->plain);
    stack.settings.kind = BLOOM_KIND_COUNTING;
    stack.layers[0].limit = side_words;
    stack.layers[0].keys = filter->total;
    linebloom_describe_stack(&stored->whole, &stack);

    stored_body *body = &stored->whole.body;
    stored->counts = stored->side_table = (packer){.filter = filter};
    body->parts[body->count++] = (body_part){.size = bloom_size_bytes(filter->plain),
                                             .packer = &stored->counts,
                                             .pack = linebloom_pack_counts};
    body->parts[body->count++] = (body_part){.size = side_words * WORD_BYTES,
                                             .packer = &stored->side_table,
                                             .pack = linebloom_pack_side_table};
}

size_t bloom_counting_serialized_size(const bloom_counting *filter) {
    return PLAIN_HEADER_BYTES + 2 * bloom_size_bytes(filter->plain) +
           linebloom_packed_side_words(filter) * WORD_BYTES;
}

bloom_status bloom_counting_serialize(const bloom_counting *filter, void *buffer, size_t size) {
    if (!filter) return BLOOM_ERROR_NULL;
    stored_counting stored;
    linebloom_describe_counting(&stored, filter);
    return linebloom_serialize_stored(&stored.whole, buffer, size);
}

/* ---- Reading ---- */

static bloom_status read_body(bloom_counting *filter, const input *from,
                              const stored_header *header) {
    const layer_record *record = &header->layers[0];
    bloom_status status = linebloom_expect_packed(filter, (size_t)record->limit, record->keys);
    if (status != BLOOM_OK) return status;
    size_t size = bloom_size_bytes(filter->plain);
    stored_body body = {3,
                        {{.bytes = filter->blocks.bits, .size = size},
                         {.bytes = filter->blocks.counts, .size = size},
                         {.bytes = filter->side.words, .size = filter->side.used * WORD_BYTES}}};
    status = linebloom_check_body(from, header, &body);
    return status == BLOOM_OK ? linebloom_unpack(filter) : status;
}

bloom_status linebloom_read_counting(bloom_counting **filter, const input *from,
                                     const bloom_allocator *allocator) {
    stored_header header;
    bloom_filter *plain;
    bloom_status status = linebloom_read_header_of_kind(from, BLOOM_KIND_COUNTING, &header);
    if (status == BLOOM_OK)
        status = linebloom_new_filter(&plain, &header.layers[0].plan, allocator);
    if (status == BLOOM_OK) status = linebloom_new_counting(filter, plain);
    if (status != BLOOM_OK) return status;
    plain->form = header.form;
    status = read_body(*filter, from, &header);
    if (status != BLOOM_OK) {
        bloom_counting_destroy(*filter);
        *filter = NULL;
    }
    return status;
}

bloom_status bloom_counting_deserialize(bloom_counting **filter, const void *buffer, size_t size,
                                        const bloom_allocator *allocator) {
    if (filter) *filter = NULL;
    if (!filter || (!buffer && size > 0)) return BLOOM_ERROR_NULL;
    input from = memory_input(buffer, size);
    return linebloom_read_counting(filter, &from, allocator);
}

/* ---- Verifying ---- */

enum { STRETCH_BYTES = 8 * 1024 };

/* Some words of the filter, and room for the largest records that they could have. */
typedef struct counted_stretch {
    uint8_t bits[STRETCH_BYTES], counts[STRETCH_BYTES], side[MOST_PLANES * STRETCH_BYTES];
} counted_stretch;

static bloom_status verify_stretches(counted_stretch *now, const input *from,
                                     const layer_record *record) {
    const uint64_t bytes = record->plan.bytes;
    uint64_t side_offset = PLAIN_HEADER_BYTES + 2 * bytes, sum = 0;
    for (uint64_t done = 0; done < bytes; done += STRETCH_BYTES) {
        size_t size = bytes - done < STRETCH_BYTES ? (size_t)(bytes - done) : STRETCH_BYTES;
        uint64_t offset = PLAIN_HEADER_BYTES + done;
        bloom_status status = linebloom_read_input(from, now->bits, size, offset);
        if (status == BLOOM_OK)
            status = linebloom_read_input(from, now->counts, size, offset + bytes);
        if (status != BLOOM_OK) return status;

        uint64_t claimed = linebloom_claimed_side_words(now->counts, size) * WORD_BYTES;
        if (claimed > sizeof now->side || claimed > from->size - side_offset)
            return BLOOM_ERROR_DAMAGED;
        status = linebloom_read_input(from, now->side, (size_t)claimed, side_offset);
        if (status != BLOOM_OK) return status;
        side_offset += claimed;
        if (!linebloom_check_counts((counted_blocks){now->bits, now->counts}, size, now->side,
                                    &sum))
            return BLOOM_ERROR_DAMAGED;
    }
    bool adds_up = side_offset == from->size && sum == record->keys * record->plan.hashes;
    return adds_up ? BLOOM_OK : BLOOM_ERROR_DAMAGED;
}

bloom_status linebloom_verify_counts(const input *from, const stored_header *header) {
    counted_stretch *now = linebloom_allocate(&SYSTEM_ALLOCATOR, sizeof *now);
    bloom_status status =
        now ? verify_stretches(now, from, &header->layers[0]) : BLOOM_ERROR_MEMORY;
    linebloom_release(&SYSTEM_ALLOCATOR, now, sizeof *now);
    return status;
}
