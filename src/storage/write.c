/* Stacks into buffers and files. */
#include <string.h>

#include "allocate.h"
#include "draft.h"
#include "filter.h"
#include "format.h"
#include "hash.h"
#include "system.h"

/* Bytes are put together at `staging`. That is their place in a buffer, or scratch for a file. */
typedef struct output {
    uint8_t *staging;
    int fd;
} output;

static uint8_t *stage(const output *to, size_t offset) {
    return to->fd < 0 ? to->staging + offset : to->staging;
}

static bloom_status flush(const output *to, size_t offset, size_t size) {
    return to->fd < 0 ? BLOOM_OK : linebloom_write_at(to->fd, to->staging, size, offset);
}

size_t linebloom_stack_bytes(const layer_stack *stack) {
    size_t size = 0;
    for (size_t i = 0; i < stack->settings.layer_count; i++) {
        size += bloom_size_bytes(stack->layers[i].filter);
    }
    return size;
}

size_t linebloom_stored_size(const layer_stack *stack) {
    return header_bytes(&stack->settings) + linebloom_stack_bytes(stack);
}

static void copy_blocks(uint8_t *to, const block_array *from, size_t offset, size_t size) {
    if (!from->concurrent) {
        memcpy(to, from->data + offset, size);
        return;
    }
    const uintptr_t *words = (const void *)(from->data + offset);
    for (size_t i = 0; i < size / sizeof *words; i++) {
        uintptr_t word = __atomic_load_n(&words[i], __ATOMIC_RELAXED);
        memcpy(to + i * sizeof word, &word, sizeof word);
    }
}

/* The checksum is taken from the copy, since others may be adding to the original. */
static bloom_status write_stack(const layer_stack *stack, const output *to) {
    stored_header header = {.settings = stack->settings};
    XXH3_state_t state;
    XXH3_64bits_reset(&state);

    size_t offset = header_bytes(&stack->settings);
    for (size_t i = 0; i < stack->settings.layer_count; i++) {
        const layer *from = &stack->layers[i];
        header.layers[i] = (layer_record){from->filter->plan, from->limit, from->keys};
        size_t size = bloom_size_bytes(from->filter);
        for (size_t done = 0; done < size; done += TRANSFER_BYTES) {
            size_t part = size - done < TRANSFER_BYTES ? size - done : TRANSFER_BYTES;
            uint8_t *copy = stage(to, offset + done);
            copy_blocks(copy, &from->filter->array, done, part);
            XXH3_64bits_update(&state, copy, part);
            bloom_status status = flush(to, offset + done, part);
            if (status != BLOOM_OK) return status;
        }
        offset += size;
    }
    linebloom_encode_header(&header, seal_of(XXH3_64bits_digest(&state)), stage(to, 0));
    return flush(to, 0, header_bytes(&stack->settings));
}

/* Blocks that were never checked must not get a fresh checksum that hides their damage. */
static bloom_status check_source(const layer_stack *stack) {
    bloom_status status = stack->image.bytes ? linebloom_verify_image(&stack->image) : BLOOM_OK;
    return status == BLOOM_ERROR_UNCLEAN ? BLOOM_OK : status;
}

bloom_status linebloom_serialize_stack(const layer_stack *stack, void *buffer, size_t size) {
    if (!buffer) return BLOOM_ERROR_NULL;
    if (size < linebloom_stored_size(stack)) return BLOOM_ERROR_BUFFER;
    bloom_status status = check_source(stack);
    return status == BLOOM_OK ? write_stack(stack, &(output){buffer, -1}) : status;
}

bloom_status linebloom_save_stack(const layer_stack *stack, const char *path,
                                  bloom_save_mode mode) {
    const bloom_allocator *allocator = &stack->layers[0].filter->allocator;
    draft file;
    bloom_status status = linebloom_begin_draft(&file, path, mode);
    if (status != BLOOM_OK) return status;

    output to = {linebloom_allocate(allocator, TRANSFER_BYTES), file.fd};
    status = to.staging ? check_source(stack) : BLOOM_ERROR_MEMORY;
    if (status == BLOOM_OK) status = write_stack(stack, &to);
    if (status == BLOOM_OK) status = linebloom_publish_draft(&file);
    linebloom_release_quietly(allocator, to.staging, TRANSFER_BYTES);
    linebloom_end_draft(&file);
    return status;
}
