/* A counting filter's life: making it, describing it, and ending it. */
#include "counting.h"

#include "allocate.h"
#include "packing.h"
#include "plan.h"
#include "simd/cpu.h"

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
    made->loops = linebloom_count_loops_for(linebloom_cpu_features(), bloom_kernel_name(plain));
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
    if (status == BLOOM_OK && known.blocks_per_key == BLOOM_HALF_BLOCK) {
        status = BLOOM_ERROR_BLOCKS_PER_KEY;
    }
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

static bloom_status copy_counts(bloom_counting *copy, const bloom_counting *filter) {
    size_t side_words = linebloom_packed_side_words(filter);
    bloom_status status = linebloom_expect_packed(copy, side_words, filter->total);
    if (status != BLOOM_OK) return status;
    linebloom_pack_counts(&(packer){.filter = filter}, copy->blocks.counts,
                          bloom_size_bytes(copy->plain));
    linebloom_pack_side_table(&(packer){.filter = filter}, copy->side.words,
                              side_words * WORD_BYTES);
    status = check_after_copying(filter->plain->backing);
    return status == BLOOM_OK ? linebloom_unpack(copy) : status;
}

bloom_status bloom_counting_copy(bloom_counting **copy, const bloom_counting *filter) {
    if (copy) *copy = NULL;
    if (!copy || !filter) return BLOOM_ERROR_NULL;
    bloom_filter *plain;
    bloom_status status = bloom_copy(&plain, filter->plain);
    if (status == BLOOM_OK) status = linebloom_new_counting(copy, plain);
    if (status == BLOOM_OK) status = copy_counts(*copy, filter);
    if (status != BLOOM_OK) {
        bloom_counting_destroy(*copy);
        *copy = NULL;
    }
    return status;
}

void bloom_counting_destroy(bloom_counting *filter) {
    if (!filter) return;
    bloom_filter *plain = filter->plain;
    if (!is_mapped(filter)) linebloom_release_side_table(&filter->side, &plain->allocator);
    linebloom_release(&plain->allocator, filter->counts_memory, counts_memory_size(plain));
    linebloom_release(&plain->allocator, filter, sizeof *filter);
    bloom_destroy(plain);
}

void bloom_counting_release(const bloom_counting *filter) {
    bloom_counting_destroy((bloom_counting *)filter);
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
