/* An aggregate is not told how many rows will come. Without a capacity it keeps each key's hash,
 * and sizes the filter at the end. With one, it keeps only enough to add them in batches. */
#include "sql.h"

#include <inttypes.h>
#include <string.h>

/* The lists start short, since GROUP BY may make millions of them. */
enum { FIRST_ROOM = 4, BATCH_ROOM = 256, MOST_ROOM = 16384 };

/* Half blocks are the faster to ask for one key at a time. Between these rates they take at most a
 * fifth more memory, and outside them soon much more. */
static const double LOWEST_HALF_BLOCK_RATE = 1e-4, HIGHEST_HALF_BLOCK_RATE = 0.05;

static size_t hashes_bytes(uint32_t room) {
    return sizeof(sql_hashes) + room * sizeof(uint64_t);
}

static bool create(bloom_filter **filter, const sql_builder *builder, uint64_t capacity,
                   sql_error *error) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.fpr = builder->rate;
    options.allocator = &builder->memory;
    if (builder->host->uses_half_blocks && builder->rate >= LOWEST_HALF_BLOCK_RATE &&
        builder->rate <= HIGHEST_HALF_BLOCK_RATE) {
        options.blocks_per_key = BLOOM_HALF_BLOCK;
    }

    bloom_plan plan;
    bloom_status status = bloom_make_plan(&plan, &options);
    if (status == BLOOM_ERROR_TOO_LARGE || status == BLOOM_ERROR_CAPACITY ||
        (status == BLOOM_OK && plan.bytes > SQL_MOST_BYTES)) {
        return sql_fail(error, BLOOM_ERROR_TOO_LARGE,
                        "a filter with a capacity of %" PRIu64 " at a rate of %g would take more "
                        "than 1 GB: give a lower capacity or a higher rate",
                        capacity, builder->rate);
    }
    if (status == BLOOM_OK) status = bloom_create_with(filter, &options);
    return status == BLOOM_OK || sql_fail_status(error, status);
}

bool sql_start_build(sql_builder *builder, const sql_host *host, const bloom_allocator *memory,
                     double rate, const int64_t *capacity, sql_error *error) {
    *builder = (sql_builder){.host = host, .memory = *memory, .rate = rate};
    if (!(rate > 0 && rate < 1)) return sql_fail_status(error, BLOOM_ERROR_FPR);
    if (!capacity) return true;
    if (*capacity < 1) {
        return sql_fail(error, BLOOM_ERROR_CAPACITY,
                        "the capacity must be a whole number, and at least 1");
    }
    builder->capacity = (uint64_t)*capacity;
    return create(&builder->filter, builder, builder->capacity, error);
}

static void check_interrupts(const sql_builder *builder) {
    if (builder->host->check_interrupts) builder->host->check_interrupts();
}

static void add_waiting(bloom_filter *filter, const sql_builder *builder) {
    for (const sql_hashes *list = builder->waiting; list; list = list->next) {
        check_interrupts(builder);
        if (builder->takes_numbers) {
            bloom_add_batch_u64(filter, list->values, list->count, NULL);
        } else {
            bloom_add_hashes(filter, list->values, list->count, NULL);
        }
    }
}

static bool make_room(sql_builder *builder) {
    sql_hashes *full = builder->waiting;
    if (builder->capacity && full) {
        add_waiting(builder->filter, builder);
        builder->count = full->count = 0;
        return true;
    }
    uint32_t room = builder->capacity ? BATCH_ROOM : full ? 2 * full->room : FIRST_ROOM;
    if (room > MOST_ROOM) room = MOST_ROOM;
    sql_hashes *list = builder->memory.allocate(builder->memory.context, hashes_bytes(room));
    if (!list) return false;
    list->next = full;
    list->count = 0;
    list->room = room;
    builder->waiting = list;
    return true;
}

bool sql_add_hashes(sql_builder *builder, const void *hashes, size_t count, sql_error *error) {
    if (!builder->capacity && count > builder->host->most_keys - builder->count) {
        return sql_fail(error, BLOOM_ERROR_FULL,
                        "without a capacity, bloom_build takes at most %" PRIu64
                        " keys: call bloom_build(key, rate, capacity)",
                        builder->host->most_keys);
    }
    for (const char *next = hashes; count > 0;) {
        if (!builder->waiting || builder->waiting->count == builder->waiting->room) {
            check_interrupts(builder);
            if (!make_room(builder)) return sql_fail_status(error, BLOOM_ERROR_MEMORY);
        }
        sql_hashes *list = builder->waiting;
        uint32_t taken = list->room - list->count;
        if (taken > count) taken = (uint32_t)count;
        if (taken == 1) { /* the usual case, for which a call would be slow */
            memcpy(list->values + list->count, next, sizeof(uint64_t));
        } else {
            memcpy(list->values + list->count, next, taken * sizeof(uint64_t));
        }
        list->count += taken;
        builder->count += taken;
        next += taken * sizeof(uint64_t);
        count -= taken;
    }
    return true;
}

bool sql_merge_builds(sql_builder *builder, const sql_builder *other, sql_error *error) {
    for (const sql_hashes *list = other->waiting; list; list = list->next)
        if (!sql_add_hashes(builder, list->values, list->count, error)) return false;
    bloom_status status = other->capacity ? bloom_union(builder->filter, other->filter) : BLOOM_OK;
    return status == BLOOM_OK || sql_fail_status(error, status);
}

/* The count includes repeats, and folding takes out the room that they did not need. */
static bool size_to_keys(sql_builder *builder, sql_error *error) {
    bloom_destroy(builder->filter);
    builder->filter = NULL;
    bloom_filter *roomy = NULL;
    if (!create(&roomy, builder, builder->count ? builder->count : 1, error)) return false;
    add_waiting(roomy, builder);
    bloom_status status = bloom_fold_to_fpr(&builder->filter, roomy, builder->rate);
    bloom_destroy(roomy);
    return status == BLOOM_OK || sql_fail_status(error, status);
}

const bloom_filter *sql_finish_build(sql_builder *builder, uint32_t form, sql_error *error) {
    if (builder->capacity) {
        add_waiting(builder->filter, builder);
    } else if (!size_to_keys(builder, error)) {
        return NULL;
    }
    bloom_status status = bloom_set_form(builder->filter, form);
    if (status == BLOOM_OK) return builder->filter;
    sql_fail_status(error, status);
    return NULL;
}

void sql_end_build(sql_builder *builder) {
    while (builder->waiting) {
        sql_hashes *list = builder->waiting;
        builder->waiting = list->next;
        builder->memory.release(builder->memory.context, list, hashes_bytes(list->room));
    }
    bloom_destroy(builder->filter);
    builder->filter = NULL;
}
