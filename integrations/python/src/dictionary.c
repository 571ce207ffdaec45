/* A dictionary's values are hashed once, and for a query probed once. Values that no row uses are
 * left alone: they must not be added, and may not even suit the filter's form. */
#include "column.h"

typedef struct used_values {
    reader base;
    reader *values;
    const uint8_t *used;
} used_values;

static size_t read_used(reader *base, size_t first, size_t count, uint64_t *hashes,
                        uint8_t *present) {
    used_values *self = (used_values *)base;
    const uint8_t *used = self->used + first, *start, *stop;
    memset(present, 0, count);
    for (size_t done = 0; (start = memchr(used + done, 1, count - done));) {
        size_t skipped = (size_t)(start - used);
        stop = memchr(start, 0, count - skipped);
        size_t run = stop ? (size_t)(stop - start) : count - skipped;
        done = skipped + self->values->read(self->values, first + skipped, run, hashes + skipped,
                                            present + skipped);
        if (done == skipped + run) continue;
        base->error_type = self->values->error_type;
        base->error = self->values->error;
        return done;
    }
    return count;
}

/* A null row gets the index `limit`. False if another row has no value. */
static bool read_indices(const column *indices, size_t first, size_t count, size_t limit,
                         uint64_t *result) {
    uint8_t valid[PIECE_ROWS];
    read_validity(indices, first, count, valid);
    bloom_column slice = slice_of(indices, first, count);
#define WIDEN(index_type)                                                                          \
    case index_type:                                                                               \
        for (size_t i = 0; i < count; i++) result[i] = integer_at(index_type, slice.values, i);    \
        break

    switch (slice.type) {
        WIDEN(BLOOM_TYPE_I8);
        WIDEN(BLOOM_TYPE_U8);
        WIDEN(BLOOM_TYPE_I16);
        WIDEN(BLOOM_TYPE_U16);
        WIDEN(BLOOM_TYPE_I32);
        WIDEN(BLOOM_TYPE_U32);
    case BLOOM_TYPE_I64:
        WIDEN(BLOOM_TYPE_U64);
    default:
        for (size_t i = 0; i < count; i++) result[i] = limit;
    }
#undef WIDEN
    unsigned stray = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned exists = result[i] < limit;
        stray |= valid[i] & ~exists;
        result[i] = valid[i] & exists ? result[i] : limit;
    }
    return !stray;
}

/* Without `answers`, marks in `table` the values that rows use. With them, gives each row the
 * table's byte for its value. The table has a last place for nulls. */
static bool pass_over_rows(const column *indices, size_t values, uint8_t *table, uint8_t *answers) {
    size_t rows = indices->base.rows;
    PyThreadState *thread = rows >= LONG_ROWS ? PyEval_SaveThread() : NULL;
    bool sound = true;
    for (size_t first = 0; first < rows && sound; first += PIECE_ROWS) {
        size_t count = smaller(rows - first, PIECE_ROWS);
        uint64_t places[PIECE_ROWS];
        sound = read_indices(indices, first, count, values, places);
        for (size_t i = 0; !answers && i < count; i++) table[places[i]] = 1;
        for (size_t i = 0; answers && i < count; i++) answers[first + i] = table[places[i]];
    }
    if (thread) PyEval_RestoreThread(thread);
    return sound || PyErr_Format(PyExc_ValueError, "a dictionary has an index with no value");
}

typedef struct row_reader {
    reader base;
    const column *indices;
    size_t values;
    const uint64_t *hashes;
    const uint8_t *present;
} row_reader;

static size_t read_rows(reader *base, size_t first, size_t count, uint64_t *hashes,
                        uint8_t *present) {
    const row_reader *self = (const row_reader *)base;
    read_indices(self->indices, first, count, self->values, hashes);
    for (size_t i = 0; i < count; i++) {
        present[i] = self->present[hashes[i]];
        hashes[i] = self->hashes[hashes[i]];
    }
    return count;
}

/* Every row counts in a counting filter, and only the first of a key is new, so adds go by row. */
static bool spread(batch *self, const column *indices, batch *table) {
    size_t values = table->rows;
    uint8_t *for_nulls = append_answers(table, 1);
    if (!for_nulls) return false;
    *for_nulls = 0;
    if (table->call) {
        uint8_t *answers = append_answers(self, indices->base.rows);
        return answers && pass_over_rows(indices, values, answers_of(table), answers);
    }
    row_reader rows = {{.read = read_rows, .rows = indices->base.rows},
                       indices,
                       values,
                       table->gathered,
                       answers_of(table)};
    return feed_rows(self, &rows.base);
}

bool feed_dictionary(batch *self, const column *indices, column *values) {
    size_t count = values->base.rows;
    uint8_t *used = calloc(count + 1, 1);
    if (!used) return PyErr_NoMemory();
    used_values rows = {{.read = read_used, .rows = count, .needs_gil = values->base.needs_gil},
                        &values->base,
                        used};
    key_function *query = self->flags & CHANGES ? NULL : self->call;
    batch table;
    bool fed = start_batch(&table, self->filter, self->keys, query, READS, true) &&
               pass_over_rows(indices, count, used, NULL) && feed_rows(&table, &rows.base) &&
               spread(self, indices, &table);
    end_batch(&table);
    free(used);
    return fed;
}
