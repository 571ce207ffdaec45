#include <linebloom/arrow.h>

#include "arrow_abi.h"
#include "column.h"

/* A format that ends in a colon goes on with a time zone or a width. */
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
    {"tDn", BLOOM_TYPE_I64},        {"w:", BLOOM_TYPE_FIXED},
};

/* 0 unless the text is a number that Arrow allows. */
static size_t parse_width(const char *text) {
    uint64_t width = 0;
    for (; *text >= '0' && *text <= '9' && width <= INT32_MAX; text++)
        width = width * 10 + (uint64_t)(*text - '0');
    return *text == '\0' && width <= INT32_MAX ? (size_t)width : 0;
}

/* Leaves the column with no size of row if the format is not one of ours. */
static void parse_format(bloom_column *column, const char *format) {
    for (size_t i = 0; i < sizeof FORMATS / sizeof *FORMATS; i++) {
        size_t length = strlen(FORMATS[i].format);
        if (strncmp(format, FORMATS[i].format, length) != 0) continue;
        if (format[length] != '\0' && format[length - 1] != ':') continue;
        column->type = FORMATS[i].type;
        if (column->type == BLOOM_TYPE_FIXED) column->width = parse_width(format + length);
        return;
    }
}

static bloom_status point_at_slice(bloom_column *column, const struct ArrowArray *array) {
    size_t size = row_bytes(column->type, column->width);
    int64_t most_rows = (int64_t)(PTRDIFF_MAX / size);
    if (array->length < 0 || array->offset < 0 || array->offset > most_rows - array->length)
        return BLOOM_ERROR_COLUMN;
    if (array->n_buffers != (has_offsets(column->type) ? 3 : 2)) return BLOOM_ERROR_COLUMN;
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
    return BLOOM_OK;
}

bloom_status bloom_column_from_arrow(bloom_column *column, const struct ArrowSchema *schema,
                                     const struct ArrowArray *array) {
    if (!column || !schema || !array || !schema->release || !array->release || !schema->format)
        return BLOOM_ERROR_NULL;

    /* A dictionary's format is that of its indices, which are not the keys. */
    if (schema->dictionary || array->dictionary) return BLOOM_ERROR_TYPE;
    bloom_column result = {0};
    parse_format(&result, schema->format);
    if (row_bytes(result.type, result.width) == 0) return BLOOM_ERROR_TYPE;

    bloom_status status = point_at_slice(&result, array);
    if (status == BLOOM_OK) *column = result;
    return status;
}
