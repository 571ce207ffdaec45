/* The library hashes a column where it lies. Under a form, and for layouts that the library lacks,
 * the rows go through a hasher. */
#include "column.h"

#include <linebloom/arrow.h>

#include <math.h>

static bool has_bytes(bloom_type type) {
    return type >= BLOOM_TYPE_FIXED && type != BLOOM_TYPE_DECIMAL;
}

static bool is_null(const column *self, size_t row) {
    size_t bit = self->whole.validity_offset + row;
    return self->whole.validity && !(self->whole.validity[bit / 8] >> bit % 8 & 1);
}

/* ---- Text and binary ---- */

static inline bool string_at(const column *self, bloom_type offset_type, size_t row,
                             const char **text, size_t *length) {
    int64_t start = (int64_t)integer_at(offset_type, self->whole.offsets, row);
    int64_t end = (int64_t)integer_at(offset_type, self->whole.offsets, row + 1);
    if (start < 0 || end < start || (end > start && !self->whole.values)) return false;
    *text = end > start ? (const char *)self->whole.values + start : "";
    *length = (size_t)(end - start);
    return true;
}

static inline bool view_at(const column *self, size_t row, const char **text, size_t *length) {
    enum { VIEW_BYTES = 16, LONGEST_INLINE = 12, FIRST_DATA = 2 };
    const struct ArrowArray *array = &self->array;
    const char *view = (const char *)self->whole.values + row * VIEW_BYTES;
    *length = (size_t)integer_at(BLOOM_TYPE_U32, view, 0);
    *text = view + 4;
    if (*length <= LONGEST_INLINE) return true;

    uint64_t buffer = integer_at(BLOOM_TYPE_U32, view, 2),
             start = integer_at(BLOOM_TYPE_U32, view, 3);
    const void *sizes = array->buffers[array->n_buffers - 1];
    if (FIRST_DATA + buffer >= (uint64_t)array->n_buffers - 1 ||
        start + *length > integer_at(BLOOM_TYPE_U64, sizes, (size_t)buffer))
        return false;
    *text = (const char *)array->buffers[FIRST_DATA + buffer] + start;
    return true;
}

/* False if the array is malformed. */
static inline bool bytes_at(const column *self, size_t row, const char **text, size_t *length) {
    bloom_type type = self->whole.type;
    if (type == BLOOM_TYPE_STRING) return string_at(self, BLOOM_TYPE_I32, row, text, length);
    if (type == BLOOM_TYPE_LARGE_STRING) return string_at(self, BLOOM_TYPE_I64, row, text, length);
    if (type == BLOOM_TYPE_VIEW) return view_at(self, row, text, length);
    *length = self->whole.width;
    *text = (const char *)self->whole.values + row * *length;
    return true;
}

static size_t encode_utf8(uint32_t point, char *out) {
    size_t size = point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, point >>= 6) out[i] = (char)(0x80 | (point & 0x3f));
    out[0] = (char)(0xf00U >> size | point);
    return size;
}

/* Returns SIZE_MAX for what UTF-8 cannot hold. */
static size_t encode_ucs4(const char *restrict cell, size_t count, char *restrict text) {
    uint32_t all_bits = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t point = (uint32_t)integer_at(BLOOM_TYPE_U32, cell, i);
        all_bits |= point;
        text[i] = (char)point;
    }
    if (all_bits < 0x80) return count;

    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t point = (uint32_t)integer_at(BLOOM_TYPE_U32, cell, i);
        if (point > 0x10ffff || (point >= 0xd800 && point < 0xe000)) return SIZE_MAX;
        text[length] = (char)point;
        length += point < 0x80 ? 1 : encode_utf8(point, text + length);
    }
    return length;
}

static size_t without_padding(const char *cell, size_t width) {
    while (width >= 8 && integer_at(BLOOM_TYPE_U64, cell + width - 8, 0) == 0) width -= 8;
    while (width > 0 && cell[width - 1] == '\0') width--;
    return width;
}

static bool put_ucs4(hasher *keys, const char *cell, size_t width) {
    size_t count = (without_padding(cell, width) + 3) / 4;
    char *text = borrow_scratch(keys, 4 * count);
    if (!text) return false;
    size_t length = encode_ucs4(cell, count, text);
    if (length != SIZE_MAX) return put_text(keys, text, length);
    return fail_with(keys->context, PyExc_ValueError,
                     "a key has a lone surrogate, which UTF-8 cannot hold");
}

/* ---- Numbers ---- */

enum { WIDEST_DECIMAL = 32 };

static bool put_unsigned_128(hasher *keys, const char *cell) {
    char wide[WIDEST_DECIMAL] = {0};
    memcpy(wide + (PY_LITTLE_ENDIAN ? 0 : 16), cell, 16);
    return put_decimal(keys, wide, sizeof wide, 0);
}

/* Three bytes of header, whose first bit is set unless the number is negative, and then the
 * magnitude from its highest byte. A negative number has all its bytes inverted. */
static bool put_bignum(hasher *keys, const char *cell, size_t length) {
    enum { HEADER = 3 };
    if (length <= HEADER) return fail_with_status(keys->context, BLOOM_ERROR_COLUMN);
    bool negative = !(cell[0] & 0x80);
    size_t size = length - HEADER;
    if (size > WIDEST_DECIMAL || (size == WIDEST_DECIMAL && !(cell[HEADER] & 0x80) == negative))
        return fail_with(keys->context, PyExc_OverflowError,
                         "a BIGNUM key must fit in 256 bits: cast a larger one to text");

    uint8_t wide[WIDEST_DECIMAL];
    unsigned carry = negative; /* the inverse plus one is the two's complement */
    for (size_t i = 0; i < sizeof wide; i++, carry >>= 8) {
        carry += i < size ? (uint8_t)cell[length - 1 - i] : negative ? 0xffU : 0;
        wide[PY_LITTLE_ENDIAN ? i : sizeof wide - 1 - i] = (uint8_t)carry;
    }
    return put_decimal(keys, wide, sizeof wide, 0);
}

static double half_value(unsigned bits) {
    unsigned exponent = bits >> 10 & 31, fraction = bits & 1023;
    double value = exponent == 31 ? (fraction ? (double)NAN : HUGE_VAL)
                   : exponent     ? ldexp(fraction + 1024, (int)exponent - 25)
                                  : ldexp(fraction, -24);
    return bits >> 15 ? -value : value;
}

static inline double float_at(bloom_type type, const void *values, size_t row) {
    float narrow;
    double wide;
    if (type == BLOOM_TYPE_F32) {
        memcpy(&narrow, (const char *)values + row * sizeof narrow, sizeof narrow);
        return narrow;
    }
    memcpy(&wide, (const char *)values + row * sizeof wide, sizeof wide);
    return wide;
}

static inline double exact_in(bloom_type type) {
    return type == BLOOM_TYPE_F32 ? EXACT_IN_FLOAT : EXACT_IN_DOUBLE;
}

static bool put_number(const column *self, hasher *keys, size_t row) {
    bloom_type type = self->whole.type;
    const char *values = self->whole.values;
    if (self->layout == BITS) {
        size_t bit = (size_t)self->array.offset + row;
        const uint8_t *bits = self->array.buffers[1];
        return put_integer(keys, bits[bit / 8] >> bit % 8 & 1, false);
    }
    if (type == BLOOM_TYPE_DECIMAL) {
        return put_decimal(keys, values + row * self->decimal_bytes, self->decimal_bytes,
                           self->decimal_scale);
    }
    if (type == BLOOM_TYPE_F32 || type == BLOOM_TYPE_F64)
        return put_float(keys, float_at(type, values, row), exact_in(type));

    uint64_t bits = integer_at(type, values, row);
    if (self->layout == HALVES) return put_float(keys, half_value((unsigned)bits), EXACT_IN_HALF);
    if (self->layout == BYTE_BOOLS) return put_integer(keys, bits != 0, false);
    return put_integer(keys, bits, type <= BLOOM_TYPE_I64 && bits >> 63);
}

/* ---- Reading row by row ---- */

static inline bool put_value(const column *self, hasher *keys, size_t row) {
    if (!has_bytes(self->whole.type)) return put_number(self, keys, row);
    const char *text;
    size_t length;
    if (!bytes_at(self, row, &text, &length))
        return fail_with_status(keys->context, BLOOM_ERROR_COLUMN);
    if (self->layout == LIBRARY)
        return self->is_binary ? put_binary(keys, text, length) : put_text(keys, text, length);
    if (self->layout == PADDED_BYTES) return put_binary(keys, text, without_padding(text, length));
    if (self->layout == PADDED_UCS4) return put_ucs4(keys, text, length);
    if (self->layout == UNSIGNED_128) return put_unsigned_128(keys, text);
    return put_bignum(keys, text, length);
}

bool put_row(const column *self, hasher *keys, size_t row) {
    if (self->layout == NULLS || is_null(self, row)) return put_nothing(keys);
    return put_value(self, keys, row);
}

static size_t read_rows(reader *base, size_t first, size_t count, uint64_t *results,
                        uint8_t *present) {
    const column *self = (const column *)base;
    if (self->layout == NULLS) memset(present, 0, count);
    drop_nulls(validity_of(self), first, count, present);
    hasher keys;
    start_hasher(&keys, base->context, base->is_part, results, present);
    for (size_t i = 0; i < count; i++)
        if (!(present[i] ? put_value(self, &keys, first + i) : put_nothing(&keys))) break;
    return finish_hasher(&keys);
}

/* ---- Reading in place ---- */

/* A branch that is hardly ever taken is faster here than the vectors of the baseline CPU. */
static inline bool has_rounded(bloom_type type, const void *values, const uint8_t *present,
                               size_t count) {
    for (size_t i = 0; i < count; i++) {
        double magnitude = fabs(float_at(type, values, i));
        if (magnitude > exact_in(type) && may_be_rounded(magnitude, exact_in(type)) && present[i])
            return true;
    }
    return false;
}

static void check_floats(key_context *context, const bloom_column *slice, const uint8_t *present) {
    if (context->warnings & WARN_ROUNDED_FLOAT) return;
    if (slice->type == BLOOM_TYPE_F32
            ? has_rounded(BLOOM_TYPE_F32, slice->values, present, slice->length)
            : has_rounded(BLOOM_TYPE_F64, slice->values, present, slice->length))
        context->warnings |= WARN_ROUNDED_FLOAT;
}

static void check_texts(const column *self, size_t first, size_t count, const uint8_t *present) {
    const char *texts[SAMPLED_TEXTS];
    size_t lengths[SAMPLED_TEXTS], sampled = 0;
    for (size_t i = 0; i < smaller(count, SAMPLED_TEXTS); i++)
        sampled += present[i] && bytes_at(self, first + i, &texts[sampled], &lengths[sampled]);
    check_for_lines(self->base.context, texts, lengths, sampled, self->is_binary);
}

static size_t read_in_place(reader *base, size_t first, size_t count, uint64_t *results,
                            uint8_t *present) {
    const column *self = (const column *)base;
    key_context *context = base->context;
    drop_nulls(validity_of(self), first, count, present);
    struct ArrowArray array = self->array;
    array.offset += (int64_t)first;
    array.length = (int64_t)count;
    bloom_column slice;
    bloom_status status = bloom_column_from_arrow(&slice, &self->schema, &array);
    if (status == BLOOM_OK) status = bloom_hash_column(context->seed, &slice, results);
    if (status != BLOOM_OK) return fail_with_status(context, status);

    if (slice.type == BLOOM_TYPE_F32 || slice.type == BLOOM_TYPE_F64)
        check_floats(context, &slice, present);
    if (has_bytes(slice.type)) {
        check_texts(self, first, count, present);
    } else if (base->is_part) {
        unhash_numbers(context->seed, results, count);
        if (memchr(present, 1, count)) check_numeric_part(context);
    }
    return count;
}

/* ---- Opening ---- */

static bool form_applies(const column *self, uint32_t form) {
    if (!has_bytes(self->whole.type)) return form & BLOOM_FORM_DIGITS;
    if (form & BLOOM_FORM_UUID)
        return self->whole.type != BLOOM_TYPE_FIXED || self->whole.width != 16;
    return form & (BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE | BLOOM_FORM_U64 | BLOOM_FORM_DIGITS);
}

/* The library has accepted the format: d:PRECISION,SCALE[,BITS]. */
static void read_decimal_format(column *self) {
    char *end;
    self->decimal_scale = (int)strtol(strchr(self->schema.format, ',') + 1, &end, 10);
    self->decimal_bytes = *end ? (size_t)strtol(end + 1, NULL, 10) / 8 : 16;
}

/* The library would take times as their integers, but one instant is another integer in each of
 * pandas, Polars and DuckDB, and the key would be missed without a word. */
static bool import_array(column *self) {
    const char *format = self->schema.format;
    if (format[0] == 't') {
        return PyErr_Format(PyExc_TypeError, "dates and times are not keys, since their units "
                                             "differ: cast them to integers or to text");
    }
    if (self->layout == NULLS) return true;
    bloom_status status = bloom_column_from_arrow(&self->whole, &self->schema, &self->array);
    if (status == BLOOM_ERROR_TYPE) {
        return PyErr_Format(PyExc_TypeError,
                            "keys are text, bytes or numbers, not the Arrow type '%s'", format);
    }
    return status == BLOOM_OK || raise_status(status, NULL);
}

bool open_column(column *self, key_context *context, bool is_part, const char *format,
                 const struct ArrowArray *array, layout how) {
    if (!format || !array || array->length < 0) return raise_status(BLOOM_ERROR_COLUMN, NULL);
    if (strcmp(format, "n") == 0) how = NULLS;
    if (strcmp(format, "b") == 0) how = BITS;
    if (strcmp(format, "e") == 0) how = HALVES;
    *self = (column){.layout = how,
                     .is_binary = !strpbrk(format, "uU"),
                     .schema = borrowed_schema(how == BITS || how == HALVES ? "S" : format),
                     .array = *array};
    self->array.dictionary = NULL;
    if (!import_array(self)) return false;
    if (self->whole.type == BLOOM_TYPE_DECIMAL) read_decimal_format(self);

    bool in_place = how == LIBRARY && !form_applies(self, context->form);
    self->base = (reader){.read = in_place ? read_in_place : read_rows,
                          .context = context,
                          .rows = (size_t)array->length,
                          .is_part = is_part};
    return true;
}
