/* While the rows are few beside the dictionary, each row's value is hashed. Once they are enough to
 * pay for it, every value is hashed, or for a query probed, and rows look their results up. */
#include "dictionary.h"

/* Values in order cost a fraction of values at random. */
enum { VALUES_FOR_A_ROW = 8 };

typedef struct dictionary {
    reader base;
    column indices, values;
    dictionary_cache *cache;
} dictionary;

static const char STRAY_INDEX[] = "a dictionary has an index with no value";

void clear_cache(dictionary_cache *self) {
    free(self->results);
    free(self->present);
    free(self->found);
    *self = (dictionary_cache){0};
}

static bool is_same_array(const struct ArrowArray *known, const column *values) {
    const struct ArrowArray *array = &values->array;
    if (known->length == 0 || known->length != array->length || known->offset != array->offset ||
        known->n_buffers != array->n_buffers)
        return false;
    /* The last buffer of a view has the sizes of the others, and is made anew for each chunk. */
    int64_t buffers = array->n_buffers - (values->whole.type == BLOOM_TYPE_VIEW);
    for (int64_t i = 0; i < buffers; i++)
        if (known->buffers[i] != array->buffers[i]) return false;
    return true;
}

/* A row that is not present gets the index after the last. False if another has no value. */
static bool read_indices(const dictionary *self, size_t first, size_t count, uint64_t *indices,
                         uint8_t *present) {
    const void *values = self->indices.whole.values;
    size_t limit = self->values.base.rows;
    drop_nulls(validity_of(&self->indices), first, count, present);
#define WIDEN(type)                                                                                \
    case type:                                                                                     \
        for (size_t i = 0; i < count; i++) indices[i] = integer_at(type, values, first + i);       \
        break

    switch (self->indices.whole.type) {
        WIDEN(BLOOM_TYPE_I8);
        WIDEN(BLOOM_TYPE_U8);
        WIDEN(BLOOM_TYPE_I16);
        WIDEN(BLOOM_TYPE_U16);
        WIDEN(BLOOM_TYPE_I32);
        WIDEN(BLOOM_TYPE_U32);
    case BLOOM_TYPE_I64:
        WIDEN(BLOOM_TYPE_U64);
    default:
        for (size_t i = 0; i < count; i++) indices[i] = limit;
    }
#undef WIDEN
    unsigned stray = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned exists = indices[i] < limit;
        stray |= present[i] & ~exists;
        indices[i] = present[i] & exists ? indices[i] : limit;
    }
    return !stray;
}

static bool pays(const dictionary *self, size_t values_for_a_row) {
    return !self->cache->has_bad_value &&
           self->cache->rows >= self->values.base.rows / values_for_a_row;
}

/* Leaves the cache without results if there is no memory, or a value is bad. */
static void hash_every_value(dictionary *self) {
    dictionary_cache *cache = self->cache;
    reader *values = &self->values.base;
    key_error earlier = values->context->error; /* of another part, in a later row */
    cache->results = calloc(values->rows + 1, sizeof *cache->results);
    cache->present = calloc(values->rows + 1, 1);
    bool sound = cache->results && cache->present;
    for (size_t first = 0; sound && first < values->rows; first += PIECE_ROWS) {
        size_t count = smaller(values->rows - first, PIECE_ROWS);
        uint8_t *present = memset(cache->present + first, 1, count);
        sound = values->read(values, first, count, cache->results + first, present) == count;
    }
    if (sound) return;
    values->context->error = earlier;
    free(cache->results);
    cache->results = NULL;
    cache->has_bad_value = true;
}

static size_t read_dictionary(reader *base, size_t first, size_t count, uint64_t *results,
                              uint8_t *present) {
    dictionary *self = (dictionary *)base;
    const dictionary_cache *cache = self->cache;
    if (!read_indices(self, first, count, results, present))
        return fail_with(base->context, PyExc_ValueError, STRAY_INDEX);
    if (!cache->results && pays(self, VALUES_FOR_A_ROW)) hash_every_value(self);
    if (cache->results) {
        for (size_t i = 0; i < count; i++) {
            present[i] = cache->present[results[i]];
            results[i] = cache->results[results[i]];
        }
        return count;
    }

    hasher keys; /* it writes over no index that is still needed */
    start_hasher(&keys, base->context, base->is_part, results, present);
    for (size_t i = 0; i < count; i++)
        if (!(present[i] ? put_row(&self->values, &keys, (size_t)results[i]) : put_nothing(&keys)))
            break;
    return finish_hasher(&keys);
}

reader *open_dictionary(const column *indices, const column *values, dictionary_cache *cache) {
    reader base = values->base;
    base.read = read_dictionary;
    base.rows = indices->base.rows;
    dictionary *self = new_reader(sizeof *self, base);
    if (!self) return NULL;
    self->indices = *indices;
    self->values = *values;
    self->cache = cache;
    if (!is_same_array(&cache->values, values)) clear_cache(cache);
    cache->values = values->array;
    cache->rows += base.rows;
    return &self->base;
}

/* ---- Queries ---- */

/* Leaves the cache without `found` if a value is bad. */
static bool query_every_value(dictionary *self, const batch *query) {
    dictionary_cache *cache = self->cache;
    key_context *context = self->base.context;
    size_t count = self->values.base.rows;
    batch values;
    bool fed = start_batch(&values, query->filter, query->call, READS, true) &&
               feed_rows(&values, &self->values.base);
    if (fed) {
        cache->found = calloc(count + 1, 1);
        fed = cache->found ? memcpy(cache->found, answers_of(&values), count) : PyErr_NoMemory();
    } else if (context->error.kind != NO_ERROR) {
        PyErr_Clear();
        context->error.kind = NO_ERROR;
        fed = cache->has_bad_value = true;
    }
    end_batch(&values);
    return fed;
}

static bool look_up_rows(const dictionary *self, uint8_t *answers) {
    size_t rows = self->base.rows;
    const uint8_t *found = self->cache->found;
    PyThreadState *thread = rows >= LONG_ROWS ? PyEval_SaveThread() : NULL;
    bool sound = true;
    for (size_t first = 0; first < rows && sound; first += PIECE_ROWS) {
        size_t count = smaller(rows - first, PIECE_ROWS);
        uint64_t indices[PIECE_ROWS];
        sound = read_indices(self, first, count, indices, memset(answers + first, 1, count));
        for (size_t i = 0; i < count; i++) answers[first + i] = found[indices[i]];
    }
    if (thread) PyEval_RestoreThread(thread);
    return sound || PyErr_Format(PyExc_ValueError, "%s", STRAY_INDEX);
}

/* Every row counts in a counting filter, and only the first of a key is new, so adds go by row. */
bool feed_by_value(batch *self, reader *rows) {
    if (rows->read != read_dictionary || !self->call || self->flags & CHANGES)
        return feed_rows(self, rows);
    dictionary *source = (dictionary *)rows;
    bool is_remote = self->filter->kind->connect; /* where a value costs as much as a row */
    if (!source->cache->found && pays(source, is_remote ? 1 : VALUES_FOR_A_ROW) &&
        !query_every_value(source, self))
        return false;
    if (!source->cache->found) return feed_rows(self, rows);
    uint8_t *answers = append_answers(self, rows->rows);
    return answers && look_up_rows(source, answers);
}
