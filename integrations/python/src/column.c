#include "column.h"

static void expand_bits(const bitmap *from, size_t first, size_t count, uint8_t *restrict valid) {
    size_t bit = from->offset + first, i = 0;
    for (; i < count && (bit + i) % 8 != 0; i++)
        valid[i] &= from->bits[(bit + i) / 8] >> (bit + i) % 8 & 1;
    for (; i + 8 <= count; i += 8) {
        unsigned byte = from->bits[(bit + i) / 8];
        for (size_t j = 0; byte != 0xff && j < 8; j++) valid[i + j] &= byte >> j & 1;
    }
    for (; i < count; i++) valid[i] &= from->bits[(bit + i) / 8] >> (bit + i) % 8 & 1;
}

void read_validity(const column *self, size_t first, size_t count, uint8_t *valid) {
    memset(valid, self->layout != NULLS, count);
    for (size_t i = 0; i < 2; i++)
        if (self->validity[i].bits) expand_bits(&self->validity[i], first, count, valid);
}

bloom_column slice_of(const column *self, size_t first, size_t count) {
    struct ArrowArray array = self->array;
    array.offset += (int64_t)first;
    array.length = (int64_t)count;
    bloom_column slice = {0};
    bloom_column_from_arrow(&slice, &self->schema, &array);
    return slice;
}

static size_t read_whole(reader *base, size_t first, size_t count, uint64_t *hashes,
                         uint8_t *present) {
    column *self = (column *)base;
    read_validity(self, first, count, present);
    bloom_column slice = slice_of(self, first, count);
    bloom_status status = bloom_hash_column(self->keys->seed, &slice, hashes);
    if (status == BLOOM_OK) return count;
    base->error_type = PyExc_ValueError;
    base->error = bloom_status_string(status);
    return 0;
}

static size_t read_cells(reader *base, size_t first, size_t count, uint64_t *hashes,
                         uint8_t *present) {
    column *self = (column *)base;
    read_validity(self, first, count, present);
    bloom_column slice = {0};
    if (self->layout == LIBRARY || self->layout >= PADDED_BYTES)
        slice = slice_of(self, first, count);

    self->keys->next = hashes;
    size_t done = 0;
    for (; done < count; done++) {
        put_result result =
            present[done] ? put_cell(self, &slice, first, done) : put_nothing(self->keys, PUT_NULL);
        if (result == PUT_FAILED) break;
        present[done] = result == PUT_KEY;
    }
    flush_hasher(self->keys);
    if (base->needs_gil && base->error) PyErr_SetString(base->error_type, base->error);
    return done;
}

static layout layout_of(const char *format) {
    if (strcmp(format, "n") == 0) return NULLS;
    if (strcmp(format, "b") == 0) return BITS;
    return strcmp(format, "e") == 0 ? HALVES : LIBRARY;
}

/* The library would take times as their integers, but one instant is another integer in each of
 * pandas, Polars and DuckDB, and the key would be missed without a word. */
static bool check_type(const column *self, bloom_column *whole) {
    const char *format = self->schema.format;
    if (format[0] == 't') {
        PyErr_SetString(PyExc_TypeError, "dates and times are not keys, since their units differ: "
                                         "cast them to integers or to text");
        return false;
    }
    struct ArrowSchema schema = self->schema;
    if (self->layout == BITS || self->layout == HALVES) schema.format = "S"; /* for its checks */
    bloom_status status = BLOOM_OK;
    if (self->layout != NULLS) status = bloom_column_from_arrow(whole, &schema, &self->array);
    if (status == BLOOM_ERROR_TYPE)
        return PyErr_Format(PyExc_TypeError,
                            "keys are text, bytes or numbers, not the Arrow type '%s'", format);
    return status == BLOOM_OK || raise_status(status, NULL);
}

bool open_column(column *self, hasher *keys, const struct ArrowSchema *schema,
                 const struct ArrowArray *array, layout of_numpy) {
    if (!schema || !array || !schema->format || array->length < 0)
        return raise_status(BLOOM_ERROR_COLUMN, NULL);
    *self = (column){.keys = keys, .schema = *schema, .array = *array};
    self->schema.dictionary = NULL;
    self->array.dictionary = NULL;
    self->layout = of_numpy != LIBRARY ? of_numpy : layout_of(schema->format);
    bloom_column whole = {0};
    if (!check_type(self, &whole)) return false;

    bool is_text = whole.type >= BLOOM_TYPE_FIXED && whole.type != BLOOM_TYPE_DECIMAL;
    bool has_form = is_text ? keys->form != 0 : keys->form & BLOOM_FORM_DIGITS;
    self->validity[0] = (bitmap){whole.validity, whole.validity_offset};
    self->base = (reader){.read = has_form || self->layout != LIBRARY ? read_cells : read_whole,
                          .rows = (size_t)array->length,
                          .needs_gil = has_form};
    return true;
}
