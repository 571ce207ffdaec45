/* Stacks from stored bytes, copied or in place. */
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>

#include "filter.h"
#include "input.h"
#include "system.h"

void linebloom_release_image(const stored_image *image) {
    int cause = errno;
    if (image->mapped) munmap((void *)image->bytes, image->size);
    errno = cause;
}

void linebloom_release_stack(layer_stack *stack) {
    int cause = errno;
    for (size_t i = 0; i < stack->settings.layer_count; i++) bloom_destroy(stack->layers[i].filter);
    linebloom_release_image(&stack->image);
    errno = cause;
}

static bloom_status read_header_of_kind(const input *from, bloom_kind kind, stored_header *header) {
    bloom_status status = linebloom_read_header(from, header);
    return status == BLOOM_OK && header->settings.kind != kind ? BLOOM_ERROR_KIND : status;
}

/* The layers lie in the image if there is one, and are otherwise empty. Takes over the image. */
static bloom_status make_stack(layer_stack *stack, const stored_header *header, stored_image image,
                               const bloom_allocator *allocator) {
    *stack = (layer_stack){.settings = header->settings, .image = image};
    size_t offset = header_bytes(&header->settings);
    for (size_t i = 0; i < header->settings.layer_count; i++) {
        const layer_record *record = &header->layers[i];
        layer *made = &stack->layers[i];
        *made = (layer){NULL, record->limit, record->keys};
        bloom_status status = image.bytes
                                  ? linebloom_wrap_blocks(&made->filter, &record->plan,
                                                          (void *)(image.bytes + offset), allocator)
                                  : linebloom_new_filter(&made->filter, &record->plan, allocator);
        if (status != BLOOM_OK) {
            linebloom_release_stack(stack);
            return status;
        }
        offset += (size_t)record->plan.bytes;
    }
    return BLOOM_OK;
}

static bloom_status copy_stack(layer_stack *stack, bloom_kind kind, const input *from,
                               const bloom_allocator *allocator) {
    stored_header header;
    bloom_status status = read_header_of_kind(from, kind, &header);
    if (status != BLOOM_OK) return status;
    status = make_stack(stack, &header, (stored_image){NULL, 0, false}, allocator);
    if (status != BLOOM_OK) return status;

    status = linebloom_check_blocks(from, &header, stack->layers);
    stack->unclean = status == BLOOM_ERROR_UNCLEAN;
    if (status == BLOOM_OK || stack->unclean) return BLOOM_OK;
    linebloom_release_stack(stack);
    return status;
}

bloom_status linebloom_deserialize_stack(layer_stack *stack, bloom_kind kind, const void *buffer,
                                         size_t size, const bloom_allocator *allocator) {
    if (!buffer && size > 0) return BLOOM_ERROR_NULL;
    input from = memory_input(buffer, size);
    return copy_stack(stack, kind, &from, allocator);
}

bloom_status linebloom_load_stack(layer_stack *stack, bloom_kind kind, const char *path,
                                  const bloom_allocator *allocator) {
    input from;
    bloom_status status = linebloom_open_input(&from, path, O_RDONLY);
    if (status == BLOOM_OK) status = copy_stack(stack, kind, &from, allocator);
    linebloom_close_quietly(from.fd);
    return status;
}

bloom_status linebloom_view_stack(layer_stack *stack, bloom_kind kind, const void *buffer,
                                  size_t size) {
    if (!buffer && size > 0) return BLOOM_ERROR_NULL;
    input from = memory_input(buffer, size);
    stored_header header;
    bloom_status status = read_header_of_kind(&from, kind, &header);
    if (status != BLOOM_OK) return status;
    return make_stack(stack, &header, (stored_image){buffer, size, false}, NULL);
}

bloom_status linebloom_map_stack(layer_stack *stack, bloom_kind kind, const char *path) {
    input from;
    stored_header header;
    uint8_t *bytes = NULL;
    bloom_status status = linebloom_open_input(&from, path, O_RDONLY);
    if (status == BLOOM_OK) status = read_header_of_kind(&from, kind, &header);
    if (status == BLOOM_OK) status = linebloom_map(&bytes, from.fd, (size_t)from.size, PROT_READ);
    linebloom_close_quietly(from.fd);
    if (status != BLOOM_OK) return status;
    return make_stack(stack, &header, (stored_image){bytes, (size_t)from.size, true}, NULL);
}

static bloom_status verify_input(const input *from) {
    stored_header header;
    bloom_status status = linebloom_read_header(from, &header);
    return status == BLOOM_OK ? linebloom_check_blocks(from, &header, NULL) : status;
}

bloom_status linebloom_verify_image(const stored_image *image) {
    input from = memory_input(image->bytes, image->size);
    return verify_input(&from);
}

bloom_status bloom_verify_file(const char *path) {
    input from;
    bloom_status status = linebloom_open_input(&from, path, O_RDONLY);
    if (status == BLOOM_OK) status = verify_input(&from);
    linebloom_close_quietly(from.fd);
    return status;
}

bloom_status bloom_file_kind(bloom_kind *kind, const char *path) {
    if (!kind) return BLOOM_ERROR_NULL;
    input from;
    stored_header header;
    bloom_status status = linebloom_open_input(&from, path, O_RDONLY);
    if (status == BLOOM_OK) status = linebloom_read_header(&from, &header);
    if (status == BLOOM_OK) *kind = header.settings.kind;
    linebloom_close_quietly(from.fd);
    return status;
}
