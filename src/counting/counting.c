/* A counting filter's life: making it, describing it, and ending it. */
#include "counting.h"

#include "allocate.h"
#include "plan.h"
#include "spill.h"

/* The counts, and room to align them. */
static size_t counts_memory_size(const bloom_filter *plain) {
    return bloom_size_bytes(plain) + BLOCK_BYTES - 1;
}

bloom_status linebloom_new_counting(bloom_counting **filter, bloom_filter *plain) {
    bloom_counting *made = linebloom_allocate(&plain->allocator, sizeof *made);
    uint8_t *memory =
        made ? linebloom_allocate(&plain->allocator, counts_memory_size(plain)) : NULL;
    if (!memory) {
        linebloom_release(&plain->allocator, made, sizeof *made);
        bloom_destroy(plain);
        return BLOOM_ERROR_MEMORY;
    }
    made->plain = plain;
    made->blocks.bits = plain->array.data;
    made->blocks.counts = memory + (0 - (uintptr_t)memory) % BLOCK_BYTES;
    made->loops = linebloom_find_count_loops(bloom_kernel_name(plain));
    made->counts_memory = memory;
    *filter = made;
    return BLOOM_OK;
}

bloom_status bloom_counting_create_with(bloom_counting **filter, const bloom_options *options) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    bloom_options known;
    bloom_filter *plain;
    bloom_status status = linebloom_read_options(&known, options);
    if (status == BLOOM_OK && known.flags != 0) status = BLOOM_ERROR_OPTIONS;
    if (status == BLOOM_OK) status = bloom_create_with(&plain, options);
    return status == BLOOM_OK ? linebloom_new_counting(filter, plain) : status;
}

bloom_status bloom_counting_create(bloom_counting **filter, uint64_t capacity, double fpr) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    bloom_filter *plain;
    bloom_status status = bloom_create(&plain, capacity, fpr);
    return status == BLOOM_OK ? linebloom_new_counting(filter, plain) : status;
}

/* Records are taken afresh, so the copy's table has no gaps. */
static bool copy_counts(bloom_counting *copy, const bloom_counting *filter) {
    size_t side_words = linebloom_packed_side_words(filter);
    if (side_words &&
        !linebloom_resize_side_table(&copy->side, &copy->plain->allocator, side_words))
        return false;
    for (size_t offset = 0, end = bloom_size_bytes(filter->plain); offset < end;
         offset += WORD_BYTES) {
        uint64_t counts = load_little(filter->blocks.counts + offset);
        if (is_spilled(counts)) {
            side_record old = record_of(counts);
            side_record packed = {copy->side.used, linebloom_planes_needed(&filter->side, old)};
            memcpy(plane_at(&copy->side, packed, 0), plane_at(&filter->side, old, 0),
                   (size_t)packed.planes * WORD_BYTES);
            copy->side.used += packed.planes;
            counts = spilled_to(packed);
        }
        store_little(copy->blocks.counts + offset, counts);
    }
    copy->total = filter->total;
    return true;
}

bloom_status bloom_counting_copy(bloom_counting **copy, const bloom_counting *filter) {
    if (copy) *copy = NULL;
    if (!copy || !filter) return BLOOM_ERROR_NULL;
    bloom_filter *plain;
    bloom_status status = bloom_copy(&plain, filter->plain);
    if (status == BLOOM_OK) status = linebloom_new_counting(copy, plain);
    if (status != BLOOM_OK || copy_counts(*copy, filter)) return status;
    bloom_counting_destroy(*copy);
    *copy = NULL;
    return BLOOM_ERROR_MEMORY;
}

void bloom_counting_destroy(bloom_counting *filter) {
    if (!filter) return;
    bloom_filter *plain = filter->plain;
    linebloom_release_side_table(&filter->side, &plain->allocator);
    linebloom_release(&plain->allocator, filter->counts_memory, counts_memory_size(plain));
    linebloom_release(&plain->allocator, filter, sizeof *filter);
    bloom_destroy(plain);
}

void bloom_counting_clear(bloom_counting *filter) {
    bloom_clear(filter->plain);
    memset(filter->blocks.counts, 0, bloom_size_bytes(filter->plain));
    linebloom_release_side_table(&filter->side, &filter->plain->allocator);
    filter->total = 0;
}

const bloom_filter *bloom_counting_filter(const bloom_counting *filter) {
    return filter->plain;
}

uint64_t bloom_counting_get_total(const bloom_counting *filter) {
    return filter->total;
}

uint32_t bloom_counting_get_form(const bloom_counting *filter) {
    return bloom_get_form(filter->plain);
}

size_t bloom_counting_size_bytes(const bloom_counting *filter) {
    return 2 * bloom_size_bytes(filter->plain) + filter->side.room * WORD_BYTES;
}

void bloom_counting_get_health(const bloom_counting *filter, bloom_health *health) {
    bloom_get_health(filter->plain, health);
}
