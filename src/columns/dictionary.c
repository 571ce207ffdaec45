/* A dictionary's values are probed into a bitmap, in which each row then looks its index up. No
 * call allocates, so a large dictionary is taken a window at a time, with a pass over the rows for
 * each window. */
#include "dictionary.h"

#include "query.h"
#include "source.h"
#include "validity.h"

/* A pass costs about an eighth of hashing and probing a string that is out of cache. */
enum { WINDOW_VALUES = 1 << 17, MOST_WINDOWS = 8, LISTED_VALUES = 512 };

static bool pays(const bloom_column *column, size_t rows, size_t most_windows) {
    if (column->type != BLOOM_TYPE_DICTIONARY || rows == 0) return false;
    size_t values = linebloom_open_dictionary(column).values.length;
    return values > 0 && values <= rows && values <= most_windows * WINDOW_VALUES;
}

bool linebloom_goes_by_value(const bloom_column *column) {
    return pays(column, column->length, MOST_WINDOWS);
}

/* Marks the values, among `count` from `start`, that rows refer to. */
static void mark_used(const dictionary *parts, size_t start, size_t count, uint8_t *used) {
    memset(used, 0, bitmap_bytes(count));
    for (size_t first = 0; first < parts->indices.length; first += CHUNK_KEYS) {
        size_t rows = smaller(parts->indices.length - first, CHUNK_KEYS);
        uint32_t indices[CHUNK_KEYS];
        linebloom_read_indices(parts, first, NULL, rows, indices);
        for (size_t i = 0; i < rows; i++) {
            size_t place = indices[i] - start;
            /* Testing first keeps the stores to a small dictionary from waiting for each other. */
            if (place < count && !bit_is_set(used, place) && is_valid(&parts->indices, first + i))
                used[place / 8] |= (uint8_t)(1U << place % 8);
        }
    }
    linebloom_drop_nulls(&parts->values, start, count, used);
}

/* Values that no row refers to, as in a slice, are not added. */
void linebloom_add_by_value(bloom_filter *filter, const bloom_column *column) {
    dictionary parts = linebloom_open_dictionary(column);
    uint8_t used[WINDOW_VALUES / 8];
    uint32_t places[LISTED_VALUES];
    for (size_t start = 0; start < parts.values.length; start += WINDOW_VALUES) {
        size_t count = smaller(parts.values.length - start, WINDOW_VALUES);
        mark_used(&parts, start, count, used);
        for (size_t first = 0; first < count; first += LISTED_VALUES) {
            size_t listed = filter->kernel->list_rows(
                used + first / 8, smaller(count - first, LISTED_VALUES), 0, places);
            column_source source =
                source_of(&parts.values, filter->plan.seed, start + first, places);
            if (listed) filter->kernel->add_batch(&filter->array, &source.base, listed, NULL);
        }
    }
}

typedef struct window {
    uint32_t start, count;
    uint8_t found[WINDOW_VALUES / 8 + 1]; /* bit `count` is set, and stands for other windows */
} window;

static void probe_window(window *values, const bloom_filter *filter, const dictionary *parts,
                         size_t start) {
    values->start = (uint32_t)start;
    values->count = (uint32_t)smaller(parts->values.length - start, WINDOW_VALUES);
    column_source source = source_of(&parts->values, filter->plan.seed, values->start, NULL);
    values->found[values->count / 8] = 0;
    query_keys(filter, &source.base, values->count, values->found, ANSWER_BITMAP);
    linebloom_drop_nulls(&parts->values, values->start, values->count, values->found);
    values->found[values->count / 8] |= (uint8_t)(1U << values->count % 8);
}

static uint64_t look_up(const window *values, const uint32_t *indices, size_t count) {
    uint64_t kept = 0;
    for (size_t i = count; i-- > 0;) {
        uint32_t place = indices[i] - values->start;
        kept = 2 * kept + bit_is_set(values->found, place < values->count ? place : values->count);
    }
    return kept;
}

/* The first window's pass also takes in the rows' own nulls. */
static void drop_rows(const window *values, const dictionary *parts, uint8_t *bitmap) {
    for (size_t first = 0; first < parts->indices.length; first += CHUNK_KEYS) {
        size_t count = smaller(parts->indices.length - first, CHUNK_KEYS);
        uint32_t indices[CHUNK_KEYS];
        linebloom_read_indices(parts, first, NULL, count, indices);
        uint64_t kept = look_up(values, indices, count);
        for (size_t i = 0; values->start > 0 && i < bitmap_bytes(count); i++)
            kept &= ~((uint64_t)(uint8_t)~bitmap[first / 8 + i] << 8 * i);

        uint8_t bytes[CHUNK_KEYS / 8];
        for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (uint8_t)(kept >> 8 * i);
        if (values->start == 0) linebloom_drop_nulls(&parts->indices, first, count, bytes);
        memcpy(bitmap + first / 8, bytes, bitmap_bytes(count));
    }
}

void linebloom_select_by_value(const bloom_filter *filter, const bloom_column *column,
                               uint8_t *bitmap) {
    dictionary parts = linebloom_open_dictionary(column);
    window values;
    for (size_t start = 0; start < parts.values.length; start += WINDOW_VALUES) {
        probe_window(&values, filter, &parts, start);
        drop_rows(&values, &parts, bitmap);
    }
}

/* One window only, since the output may overwrite the candidates. */
bool linebloom_select_among_by_value(const bloom_filter *filter, const bloom_column *column,
                                     const uint32_t *candidates, size_t count, void *rows,
                                     size_t *selected) {
    if (!pays(column, count, 1)) return false;
    dictionary parts = linebloom_open_dictionary(column);
    window values;
    probe_window(&values, filter, &parts, 0);

    size_t kept = 0;
    for (size_t first = 0; first < count; first += CHUNK_KEYS) {
        size_t part = smaller(count - first, CHUNK_KEYS);
        uint32_t indices[CHUNK_KEYS];
        linebloom_read_indices(&parts, 0, candidates + first, part, indices);
        for (size_t i = 0; i < part; i++) {
            uint32_t row = row_at(candidates, first + i);
            memcpy((char *)rows + kept * sizeof row, &row, sizeof row);
            kept += (size_t)bit_is_set(values.found, indices[i]) & is_valid(&parts.indices, row);
        }
    }
    *selected = kept;
    return true;
}
