#include "kinds.h"

#include <linebloom/counting.h>
#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include <string.h>

/* Every kind has these calls, in the same shape but for the type of its handle. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define DEFINE_STORAGE(name, type, prefix)                                                         \
    static bloom_status load_##name(void **filter, const char *path) {                             \
        type *loaded;                                                                              \
        bloom_status status = prefix##load_file(&loaded, path, NULL);                              \
        *filter = loaded;                                                                          \
        return status;                                                                             \
    }                                                                                              \
    static bloom_status map_##name(void **filter, const char *path) {                              \
        const type *mapped;                                                                        \
        bloom_status status = prefix##map_file(&mapped, path);                                     \
        *filter = (void *)mapped;                                                                  \
        return status;                                                                             \
    }                                                                                              \
    static bloom_status deserialize_##name(void **filter, const void *bytes, size_t size) {        \
        type *copy;                                                                                \
        bloom_status status = prefix##deserialize(&copy, bytes, size, NULL);                       \
        *filter = copy;                                                                            \
        return status;                                                                             \
    }                                                                                              \
    static bloom_status save_##name(const void *filter, const char *path, bloom_save_mode mode) {  \
        return prefix##save_file(filter, path, mode);                                              \
    }                                                                                              \
    static size_t serialized_size_##name(const void *filter) {                                     \
        return prefix##serialized_size(filter);                                                    \
    }                                                                                              \
    static bloom_status serialize_##name(const void *filter, void *bytes, size_t size) {           \
        return prefix##serialize(filter, bytes, size);                                             \
    }                                                                                              \
    static bloom_status clear_##name(void *filter) {                                               \
        prefix##clear(filter);                                                                     \
        return BLOOM_OK;                                                                           \
    }                                                                                              \
    static bloom_status health_##name(void *filter, bloom_health *health) {                        \
        prefix##get_health(filter, health);                                                        \
        return BLOOM_OK;                                                                           \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

#define CALLS(name)                                                                                \
    .add = add_##name, .query = query_##name, .clear = clear_##name, .health = health_##name,      \
    .describe = describe_##name, .close = close_##name, .create = create_##name,                   \
    .load = load_##name, .map = map_##name, .deserialize = deserialize_##name,                     \
    .save = save_##name, .serialized_size = serialized_size_##name, .serialize = serialize_##name, \
    .layer = layer_##name

DEFINE_STORAGE(plain, bloom_filter, bloom_)
DEFINE_STORAGE(growing, bloom_growing, bloom_growing_)
DEFINE_STORAGE(expiring, bloom_expiring, bloom_expiring_)
DEFINE_STORAGE(counting, bloom_counting, bloom_counting_)

static uint32_t blocks_per_key_of(const bloom_filter *layer) {
    bloom_plan plan;
    bloom_get_plan(layer, &plan);
    return plan.blocks_per_key;
}

/* ---- Plain ---- */

static bloom_status create_plain(void **filter, const bloom_options *options, uint64_t extra) {
    (void)extra;
    bloom_filter *made;
    bloom_status status = bloom_create_with(&made, options);
    *filter = made;
    return status;
}

static bloom_status add_plain(void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    bloom_add_hashes(filter, hashes, count, is_new);
    return BLOOM_OK;
}

static bloom_status query_plain(void *filter, const uint64_t *hashes, size_t count,
                                uint8_t *found) {
    bloom_query_hashes(filter, hashes, count, found);
    return BLOOM_OK;
}

static void describe_plain(const void *filter, settings *result) {
    bloom_plan plan;
    bloom_get_plan(filter, &plan);
    *result = (settings){plan.capacity, plan.fpr, plan.seed,          bloom_get_form(filter),
                         plan.bytes,    0,        plan.blocks_per_key};
}

static bloom_status close_plain(void *filter) {
    return bloom_close(filter);
}

static const bloom_filter *layer_plain(const void *filter, size_t index) {
    return index == 0 ? filter : NULL;
}

const kind PLAIN = {CALLS(plain), .has_fixed_capacity = true};

/* ---- Growing ---- */

static bloom_status create_growing(void **filter, const bloom_options *options, uint64_t limit) {
    bloom_growing *made;
    bloom_status status = bloom_growing_create_with(&made, options, limit);
    *filter = made;
    return status;
}

static bloom_status add_growing(void *filter, const uint64_t *hashes, size_t count,
                                uint8_t *is_new) {
    size_t done;
    bloom_status status = bloom_growing_add_hashes(filter, hashes, count, is_new, &done);
    if (is_new && done < count) memset(is_new + done, 0, count - done);
    return status;
}

static bloom_status query_growing(void *filter, const uint64_t *hashes, size_t count,
                                  uint8_t *found) {
    bloom_growing_query_hashes(filter, hashes, count, found);
    return BLOOM_OK;
}

static void describe_growing(const void *filter, settings *result) {
    bloom_growing_info info;
    bloom_growing_get_info(filter, &info);
    *result = (settings){info.capacity,
                         info.fpr,
                         info.seed,
                         bloom_growing_get_form(filter),
                         bloom_growing_size_bytes(filter),
                         info.max_bytes,
                         blocks_per_key_of(bloom_growing_layer(filter, (size_t)info.layers - 1))};
}

static bloom_status close_growing(void *filter) {
    bloom_growing_release(filter);
    return BLOOM_OK;
}

static const bloom_filter *layer_growing(const void *filter, size_t index) {
    return bloom_growing_layer(filter, index);
}

const kind GROWING = {CALLS(growing)};

/* ---- Expiring ---- */

static bloom_status create_expiring(void **filter, const bloom_options *options,
                                    uint64_t generations) {
    bloom_expiring *made = NULL;
    bloom_status status = BLOOM_ERROR_GENERATIONS;
    if (generations > 0 && generations <= UINT32_MAX)
        status = bloom_expiring_create_with(&made, options, (uint32_t)generations);
    *filter = made;
    return status;
}

static bloom_status add_expiring(void *filter, const uint64_t *hashes, size_t count,
                                 uint8_t *is_new) {
    bloom_expiring_add_hashes(filter, hashes, count, is_new);
    return BLOOM_OK;
}

static bloom_status query_expiring(void *filter, const uint64_t *hashes, size_t count,
                                   uint8_t *found) {
    bloom_expiring_query_hashes(filter, hashes, count, found);
    return BLOOM_OK;
}

static void describe_expiring(const void *filter, settings *result) {
    bloom_expiring_info info;
    bloom_expiring_get_info(filter, &info);
    *result = (settings){info.capacity,
                         info.fpr,
                         info.seed,
                         bloom_expiring_get_form(filter),
                         bloom_expiring_size_bytes(filter),
                         info.generations,
                         blocks_per_key_of(bloom_expiring_generation(filter, 0))};
}

static bloom_status close_expiring(void *filter) {
    bloom_expiring_release(filter);
    return BLOOM_OK;
}

static const bloom_filter *layer_expiring(const void *filter, size_t index) {
    return bloom_expiring_generation(filter, index);
}

const kind EXPIRING = {CALLS(expiring)};

/* ---- Counting ---- */

static bloom_status create_counting(void **filter, const bloom_options *options, uint64_t extra) {
    (void)extra;
    bloom_counting *made;
    bloom_status status = bloom_counting_create_with(&made, options);
    *filter = made;
    return status;
}

/* A key that the batch's query missed may have come earlier in the batch, so it is asked for again
 * once all before it are in. The keys between two such go in together. */
static bloom_status add_counting(void *filter, const uint64_t *hashes, size_t count,
                                 uint8_t *is_new) {
    if (!is_new) return bloom_counting_add_hashes(filter, hashes, count, NULL);
    const bloom_filter *bits = bloom_counting_filter(filter);
    bloom_query_hashes(bits, hashes, count, is_new);
    for (size_t first = 0, end; first < count; first = end) {
        uint8_t found = is_new[first];
        if (!found && first > 0) bloom_query_hashes(bits, hashes + first, 1, &found);
        for (end = first + 1; end < count && is_new[end];) is_new[end++] = 0;

        size_t done;
        bloom_status status = bloom_counting_add_hashes(filter, hashes + first, end - first, &done);
        is_new[first] = !found && done > 0;
        if (status != BLOOM_OK) {
            memset(is_new + end, 0, count - end);
            return status;
        }
    }
    return BLOOM_OK;
}

static bloom_status query_counting(void *filter, const uint64_t *hashes, size_t count,
                                   uint8_t *found) {
    bloom_query_hashes(bloom_counting_filter(filter), hashes, count, found);
    return BLOOM_OK;
}

static bloom_status remove_counting(void *filter, const uint64_t *hashes, size_t count,
                                    uint8_t *removed) {
    bloom_counting_remove_hashes(filter, hashes, count, removed);
    return BLOOM_OK;
}

static void describe_counting(const void *filter, settings *result) {
    describe_plain(bloom_counting_filter(filter), result);
    result->bytes = bloom_counting_size_bytes(filter);
}

static bloom_status close_counting(void *filter) {
    bloom_counting_release(filter);
    return BLOOM_OK;
}

static const bloom_filter *layer_counting(const void *filter, size_t index) {
    return layer_plain(bloom_counting_filter(filter), index);
}

const kind COUNTING = {CALLS(counting), .remove = remove_counting, .has_fixed_capacity = true};

const kind *kind_numbered(int number) {
    static const kind *const KINDS[] = {[BLOOM_KIND_PLAIN] = &PLAIN,
                                        [BLOOM_KIND_GROWING] = &GROWING,
                                        [BLOOM_KIND_EXPIRING] = &EXPIRING,
                                        [BLOOM_KIND_COUNTING] = &COUNTING};
    return number >= 0 && number <= BLOOM_KIND_COUNTING ? KINDS[number] : NULL;
}
