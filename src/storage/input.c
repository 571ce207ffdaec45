#include "input.h"

#include <string.h>

#include "allocate.h"
#include "filter.h"
#include "hash.h"
#include "system.h"

bloom_status linebloom_open_input(input *from, const char *path, int access) {
    struct stat about;
    *from = memory_input(NULL, 0);
    bloom_status status = linebloom_open_regular(&from->fd, &about, path, access);
    if (status == BLOOM_OK) from->size = (uint64_t)about.st_size;
    return status;
}

static bloom_status read_input(const input *from, uint8_t *to, size_t size, uint64_t offset) {
    if (from->fd >= 0) return linebloom_read_at(from->fd, to, size, offset);
    if (size > 0) memcpy(to, from->bytes + offset, size);
    return BLOOM_OK;
}

bloom_status linebloom_read_header(const input *from, stored_header *header) {
    /* Always from a copy, so that shared memory cannot change between a check and a use. */
    uint8_t bytes[MAX_HEADER_BYTES];
    size_t size = from->size < sizeof bytes ? (size_t)from->size : sizeof bytes;
    bloom_status status = read_input(from, bytes, size, 0);
    return status == BLOOM_OK ? linebloom_decode_header(header, bytes, from->size) : status;
}

bloom_status linebloom_read_seal(const input *from, uint64_t *seal) {
    uint8_t bytes[SEAL_BYTES] = {0};
    bloom_status status = read_input(from, bytes, sizeof bytes, SEAL_OFFSET);
    *seal = get_little_endian(bytes, SEAL_BYTES);
    return status;
}

bloom_status linebloom_compute_seal(const input *from, const stored_header *header,
                                    const layer *copies, uint64_t *seal) {
    const bloom_allocator system = {NULL, NULL, NULL};
    uint8_t *scratch = NULL;
    if (!copies && from->fd >= 0) {
        scratch = linebloom_allocate(&system, TRANSFER_BYTES);
        if (!scratch) return BLOOM_ERROR_MEMORY;
    }

    XXH3_state_t state;
    XXH3_64bits_reset(&state);
    bloom_status status = BLOOM_OK;
    uint64_t offset = header_bytes(&header->settings);
    for (size_t i = 0; i < header->settings.layer_count; i++) {
        size_t size = (size_t)header->layers[i].plan.bytes;
        for (size_t done = 0; done < size && status == BLOOM_OK; done += TRANSFER_BYTES) {
            size_t part = size - done < TRANSFER_BYTES ? size - done : TRANSFER_BYTES;
            uint8_t *to = copies ? copies[i].filter->array.data + done : scratch;
            if (to) status = read_input(from, to, part, offset + done);
            XXH3_64bits_update(&state, to ? to : from->bytes + offset + done, part);
        }
        offset += size;
    }
    *seal = seal_of(XXH3_64bits_digest(&state));
    linebloom_release_quietly(&system, scratch, TRANSFER_BYTES);
    return status;
}

static bloom_status check_once(const input *from, const stored_header *header,
                               const layer *copies) {
    uint64_t before, computed, after;
    bloom_status status = linebloom_read_seal(from, &before);
    if (status != BLOOM_OK) return status;
    if (before == UNSEALED && !copies) return BLOOM_ERROR_UNCLEAN;

    status = linebloom_compute_seal(from, header, copies, &computed);
    if (status != BLOOM_OK || computed == before) return status;

    /* Readers take no lock. A writer unseals the file before it changes a bit, so one that came
     * meanwhile shows in the seal. */
    status = linebloom_read_seal(from, &after);
    if (status != BLOOM_OK) return status;
    return before == UNSEALED || after != before ? BLOOM_ERROR_UNCLEAN : BLOOM_ERROR_DAMAGED;
}

bloom_status linebloom_check_blocks(const input *from, const stored_header *header,
                                    const layer *copies) {
    /* Look twice: a writer may have come, undone its changes and gone, leaving the same seal. */
    bloom_status status = check_once(from, header, copies);
    return status == BLOOM_ERROR_DAMAGED ? check_once(from, header, copies) : status;
}
