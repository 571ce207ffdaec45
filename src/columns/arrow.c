#include <linebloom/arrow.h>

#include "arrow_abi.h"
#include "dictionary.h"

#include <stdlib.h>

/* A format that ends in a colon goes on with a time zone, a width or a scale. */
static const struct {
    char format[5];
    bloom_type type;
} FORMATS[] = {
    {"c", BLOOM_TYPE_I8},           {"C", BLOOM_TYPE_U8},           {"s", BLOOM_TYPE_I16},
    {"S", BLOOM_TYPE_U16},          {"i", BLOOM_TYPE_I32},          {"I", BLOOM_TYPE_U32},
    {"l", BLOOM_TYPE_I64},          {"L", BLOOM_TYPE_U64},          {"f", BLOOM_TYPE_F32},
    {"g", BLOOM_TYPE_F64},          {"z", BLOOM_TYPE_STRING},       {"u", BLOOM_TYPE_STRING},
    {"Z", BLOOM_TYPE_LARGE_STRING}, {"U", BLOOM_TYPE_LARGE_STRING}, {"tdD", BLOOM_TYPE_I32},
    {"tdm", BLOOM_TYPE_I64},        {"tts", BLOOM_TYPE_I32},        {"ttm", BLOOM_TYPE_I32},
    {"ttu", BLOOM_TYPE_I64},        {"ttn", BLOOM_TYPE_I64},        {"tss:", BLOOM_TYPE_I64},
    {"tsm:", BLOOM_TYPE_I64},       {"tsu:", BLOOM_TYPE_I64},       {"tsn:", BLOOM_TYPE_I64},
    {"tDs", BLOOM_TYPE_I64},        {"tDm", BLOOM_TYPE_I64},        {"tDu", BLOOM_TYPE_I64},
    {"tDn", BLOOM_TYPE_I64},        {"w:", BLOOM_TYPE_FIXED},       {"vz", BLOOM_TYPE_VIEW},
    {"vu", BLOOM_TYPE_VIEW},        {"d:", BLOOM_TYPE_DECIMAL},
};

/* 0 unless the text is a number that Arrow allows. */
static size_t parse_width(const char *text) {
    uint64_t width = 0;
    for (; *text >= '0' && *text <= '9' && width <= INT32_MAX; text++)
        width = width * 10 + (uint64_t)(*text - '0');
    return *text == '\0' && width <= INT32_MAX ? (size_t)width : 0;
}

/* PRECISION,SCALE[,BITS] as a column's width, or 0. */
static size_t parse_decimal(const char *text) {
    long fields[] = {0, SCALE_LIMIT, 128};
    for (size_t i = 0;; i++) {
        char *end;
        fields[i] = strtol(text, &end, 10);
        if (end == text || (*end != '\0' && (*end != ',' || i == 2))) return 0;
        if (*end == '\0') break;
        text = end + 1;
    }
    long scale = fields[1], bits = fields[2];
    if (fields[0] < 1 || scale <= -SCALE_LIMIT || scale >= SCALE_LIMIT) return 0;
    if (bits != 32 && bits != 64 && bits != 128 && bits != 256) return 0;
    return decimal_width((size_t)bits / 8, (int)scale);
}

/* Leaves the column with no size of row if the format is not one of ours. */
static void parse_format(bloom_column *column, const char *format) {
    for (size_t i = 0; i < sizeof FORMATS / sizeof *FORMATS; i++) {
        size_t length = strlen(FORMATS[i].format);
        if (strncmp(format, FORMATS[i].format, length) != 0) continue;
        if (format[length] != '\0' && format[length - 1] != ':') continue;
        column->type = FORMATS[i].type;
        if (column->type == BLOOM_TYPE_FIXED) column->width = parse_width(format + length);
        if (column->type == BLOOM_TYPE_DECIMAL) column->width = parse_decimal(format + length);
        return;
    }
}

static bool has_its_buffers(bloom_type type, int64_t buffers) {
    if (type == BLOOM_TYPE_VIEW) return buffers >= 3 && buffers <= INT32_MAX;
    return buffers == (has_offsets(type) ? 3 : 2);
}

static bloom_status point_at_slice(bloom_column *column, const struct ArrowArray *array) {
    size_t size = row_bytes(column->type, column->width);
    if (size == 0) return BLOOM_ERROR_TYPE;
    int64_t most_rows = (int64_t)(PTRDIFF_MAX / size);
    if (array->length < 0 || array->offset < 0 || array->offset > most_rows - array->length)
        return BLOOM_ERROR_COLUMN;
    if (!has_its_buffers(column->type, array->n_buffers)) return BLOOM_ERROR_COLUMN;
    if (array->length == 0) return BLOOM_OK; /* whose buffers may all be NULL */
    if (!array->buffers || !array->buffers[1] || (array->null_count > 0 && !array->buffers[0]))
        return BLOOM_ERROR_NULL;

    column->length = (size_t)array->length;
    if (array->null_count != 0 && array->buffers[0]) {
        column->validity = array->buffers[0];
        column->validity_offset = (size_t)array->offset;
    }
    const void *first_row = (const char *)array->buffers[1] + (size_t)array->offset * size;
    if (has_offsets(column->type)) {
        column->offsets = first_row;
        column->values = array->buffers[2];
    } else {
        column->values = first_row;
    }
    if (column->type == BLOOM_TYPE_VIEW) {
        column->offsets = array->buffers + 2;
        column->width = (size_t)array->n_buffers - 3;
    }
    return BLOOM_OK;
}

/* For a dictionary, this gives its indices. */
static bloom_status import(bloom_column *column, const struct ArrowSchema *schema,
                           const struct ArrowArray *array) {
    if (!schema || !array || !schema->release || !array->release || !schema->format)
        return BLOOM_ERROR_NULL;
    *column = (bloom_column){0};
    parse_format(column, schema->format);
    return point_at_slice(column, array);
}

static bloom_status attach_dictionary(bloom_column *indices, const struct ArrowSchema *schema,
                                      const struct ArrowArray *array) {
    bloom_column values;
    bloom_status status = import(&values, schema, array);
    if (status != BLOOM_OK) return status;
    if (!is_integer(indices->type) || schema->dictionary || array->dictionary)
        return BLOOM_ERROR_TYPE;
    if (values.length > UINT32_MAX || values.width > SIZE_MAX >> 2 * TYPE_BITS)
        return BLOOM_ERROR_COLUMN;

    indices->width = (values.width << TYPE_BITS | (size_t)values.type) << TYPE_BITS | indices->type;
    indices->type = BLOOM_TYPE_DICTIONARY;
    indices->offsets = array;
    return BLOOM_OK;
}

dictionary linebloom_open_dictionary(const bloom_column *column) {
    dictionary parts = {
        *column, {.type = value_type(column->width), .width = column->width >> 2 * TYPE_BITS}};
    parts.indices.type = index_type(column->width);
    point_at_slice(&parts.values, column->offsets); /* which has passed before */
    return parts;
}

bloom_status bloom_column_from_arrow(bloom_column *column, const struct ArrowSchema *schema,
                                     const struct ArrowArray *array) {
    bloom_column result;
    bloom_status status = column ? import(&result, schema, array) : BLOOM_ERROR_NULL;
    if (status == BLOOM_OK && (schema->dictionary || array->dictionary))
        status = attach_dictionary(&result, schema->dictionary, array->dictionary);
    if (status == BLOOM_OK) *column = result;
    return status;
}
