/* Single rows of a column: for a filter with a form, and for layouts that the library lacks. */
#include "column.h"

#include <math.h>

static put_result fail(column *self, PyObject *type, const char *error) {
    self->base.error_type = type;
    self->base.error = error;
    return PUT_FAILED;
}

static put_result malformed(column *self) {
    return fail(self, PyExc_ValueError, bloom_status_string(BLOOM_ERROR_COLUMN));
}

static double half_value(unsigned bits) {
    unsigned exponent = bits >> 10 & 31, fraction = bits & 1023;
    double value = exponent == 31 ? (fraction ? (double)NAN : HUGE_VAL)
                   : exponent     ? ldexp(fraction + 1024, (int)exponent - 25)
                                  : ldexp(fraction, -24);
    return bits >> 15 ? -value : value;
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

static put_result put_ucs4(column *self, const char *cell, size_t width) {
    size_t count = (without_padding(cell, width) + 3) / 4;
    /* A form borrows the scratch for itself, so its input lies elsewhere. */
    hasher *keys = self->keys;
    char *own = keys->form ? malloc(4 * count + 1) : NULL;
    char *text = keys->form ? own : borrow_scratch(keys, 4 * count);
    if (!text) return fail(self, PyExc_MemoryError, "out of memory");
    size_t length = encode_ucs4(cell, count, text);
    put_result result =
        length == SIZE_MAX
            ? fail(self, PyExc_ValueError, "a key has a lone surrogate, which UTF-8 cannot hold")
            : put_text(keys, text, length);
    if (own) flush_hasher(keys);
    free(own);
    return result;
}

static put_result put_string(column *self, const bloom_column *slice, size_t index) {
    bloom_type type = slice->type == BLOOM_TYPE_STRING ? BLOOM_TYPE_I32 : BLOOM_TYPE_I64;
    int64_t start = (int64_t)integer_at(type, slice->offsets, index);
    int64_t end = (int64_t)integer_at(type, slice->offsets, index + 1);
    if (start < 0 || end < start || (end > start && !slice->values)) return malformed(self);
    return put_text(self->keys, end > start ? (const char *)slice->values + start : "",
                    (size_t)(end - start));
}

static put_result put_view(column *self, size_t row) {
    enum { VIEW_BYTES = 16, LONGEST_INLINE = 12, FIRST_DATA = 2 };
    const struct ArrowArray *array = &self->array;
    const char *view = (const char *)array->buffers[1] + row * VIEW_BYTES;
    uint64_t length = integer_at(BLOOM_TYPE_U32, view, 0);
    if (length <= LONGEST_INLINE) return put_text(self->keys, view + 4, (size_t)length);

    uint64_t buffer = integer_at(BLOOM_TYPE_U32, view, 2),
             start = integer_at(BLOOM_TYPE_U32, view, 3);
    const void *sizes = array->buffers[array->n_buffers - 1];
    if (FIRST_DATA + buffer >= (uint64_t)array->n_buffers - 1 ||
        start + length > integer_at(BLOOM_TYPE_U64, sizes, (size_t)buffer))
        return malformed(self);
    return put_text(self->keys, (const char *)array->buffers[FIRST_DATA + buffer] + start,
                    (size_t)length);
}

/* The library has accepted the format: d:PRECISION,SCALE[,BITS]. */
static put_result put_decimal_cell(const column *self, size_t row) {
    char *end;
    int scale = (int)strtol(strchr(self->schema.format, ',') + 1, &end, 10);
    size_t bytes = *end ? (size_t)strtol(end + 1, NULL, 10) / 8 : 16;
    return put_decimal(self->keys, (const char *)self->array.buffers[1] + row * bytes, bytes,
                       scale);
}

static put_result put_number(hasher *keys, const bloom_column *slice, size_t index) {
    if (slice->type == BLOOM_TYPE_F32) {
        float value;
        memcpy(&value, (const char *)slice->values + index * sizeof value, sizeof value);
        /* From 2^24, a float has lost the last digits of a phone number. */
        return fabsf(value) > 0x1p24F ? refuse_rounded(keys, value) : put_real(keys, value);
    }
    uint64_t bits = integer_at(slice->type, slice->values, index);
    if (slice->type != BLOOM_TYPE_F64)
        return put_integer(keys, bits, slice->type <= BLOOM_TYPE_I64 && bits >> 63);
    double value;
    memcpy(&value, &bits, sizeof value);
    return put_real(keys, value);
}

put_result put_cell(column *self, const bloom_column *slice, size_t first, size_t index) {
    size_t row = (size_t)self->array.offset + first + index;
    const uint8_t *values = self->array.buffers[1];
    if (self->layout == BITS) return put_integer(self->keys, values[row / 8] >> row % 8 & 1, false);
    if (self->layout == HALVES)
        return put_real(self->keys, half_value((unsigned)integer_at(BLOOM_TYPE_U16, values, row)));

    switch (slice->type) {
    case BLOOM_TYPE_FIXED: {
        const char *cell = (const char *)values + row * slice->width;
        if (self->layout == PADDED_UCS4) return put_ucs4(self, cell, slice->width);
        return put_text(self->keys, cell,
                        self->layout == PADDED_BYTES ? without_padding(cell, slice->width)
                                                     : slice->width);
    }
    case BLOOM_TYPE_STRING:
    case BLOOM_TYPE_LARGE_STRING:
        return put_string(self, slice, index);
    case BLOOM_TYPE_VIEW:
        return put_view(self, row);
    case BLOOM_TYPE_DECIMAL:
        return put_decimal_cell(self, row);
    default:
        return put_number(self->keys, slice, index);
    }
}
