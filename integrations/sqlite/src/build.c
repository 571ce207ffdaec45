/* bloom_build(key [, rate]). An aggregate is not told how many rows will come, so it gathers the
 * keys into two columns and sizes the filter at the end. */
#include "extension.h"

static const double DEFAULT_RATE = 0.01;

/* An sqlite3_str grows by itself, stays under 2 GiB, and remembers its first error. */
typedef struct builder {
    sqlite3_str *numbers; /* uint64_t */
    sqlite3_str *offsets; /* int32_t, into `bytes` */
    sqlite3_str *bytes;
    double rate;
} builder;

static void append_offset(builder *keys) {
    int32_t offset = sqlite3_str_length(keys->bytes);
    sqlite3_str_append(keys->offsets, (const char *)&offset, sizeof offset);
}

/* False once an error has been set. */
static bool check_buffers(sqlite3_context *context, const builder *keys) {
    int code = sqlite3_str_errcode(keys->numbers);
    if (code == SQLITE_OK) code = sqlite3_str_errcode(keys->offsets);
    if (code == SQLITE_OK) code = sqlite3_str_errcode(keys->bytes);
    if (code != SQLITE_OK) sqlite3_result_error_code(context, code);
    return code == SQLITE_OK;
}

void build_step(sqlite3_context *context, int count, sqlite3_value **arguments) {
    builder *keys = sqlite3_aggregate_context(context, sizeof *keys);
    sql_key key;
    if (!keys || !read_key(&key, arguments[0])) {
        sqlite3_result_error_nomem(context);
        return;
    }

    if (!keys->numbers) {
        double rate = count == 2 ? sqlite3_value_double(arguments[1]) : DEFAULT_RATE;
        if (count == 2 &&
            (sqlite3_value_numeric_type(arguments[1]) != SQLITE_FLOAT || !(rate > 0 && rate < 1))) {
            report_status(context, BLOOM_ERROR_FPR);
            return;
        }
        *keys =
            (builder){sqlite3_str_new(NULL), sqlite3_str_new(NULL), sqlite3_str_new(NULL), rate};
        append_offset(keys);
    }
    if (key.has_number)
        sqlite3_str_append(keys->numbers, (const char *)&key.number, sizeof key.number);
    if (key.bytes) {
        sqlite3_str_append(keys->bytes, key.bytes, key.length);
        append_offset(keys);
    }
    check_buffers(context, keys);
}

static bloom_status make_filter(bloom_filter **filter, const builder *keys) {
    bloom_column numbers = {.type = BLOOM_TYPE_U64,
                            .values = sqlite3_str_value(keys->numbers),
                            .length = (size_t)sqlite3_str_length(keys->numbers) / sizeof(uint64_t)};
    bloom_column strings = {.type = BLOOM_TYPE_STRING,
                            .values = sqlite3_str_value(keys->bytes),
                            .offsets = sqlite3_str_value(keys->offsets),
                            .length =
                                (size_t)sqlite3_str_length(keys->offsets) / sizeof(int32_t) - 1};
    size_t count = numbers.length + strings.length;

    /* The count includes repeats, and folding takes out the room that they did not need. */
    bloom_filter *roomy;
    bloom_status status = bloom_create(&roomy, count ? count : 1, keys->rate);
    /* This spares bloom_contains from asking for each number as text too. */
    if (status == BLOOM_OK && numbers.length > 0 && strings.length == 0)
        status = bloom_set_form(roomy, BLOOM_FORM_U64);
    if (status == BLOOM_OK) status = bloom_add_column(roomy, &numbers);
    if (status == BLOOM_OK) status = bloom_add_column(roomy, &strings);
    if (status == BLOOM_OK) status = bloom_fold_to_fpr(filter, roomy, keys->rate);
    bloom_destroy(roomy);
    return status;
}

static bloom_status return_blob(sqlite3_context *context, const bloom_filter *filter) {
    size_t size = bloom_serialized_size(filter);
    void *blob = sqlite3_malloc64(size);
    bloom_status status = blob ? bloom_serialize(filter, blob, size) : BLOOM_ERROR_MEMORY;
    if (status == BLOOM_OK) {
        sqlite3_result_blob64(context, blob, size, sqlite3_free);
    } else {
        sqlite3_free(blob);
    }
    return status;
}

static void return_filter(sqlite3_context *context, const builder *keys) {
    bloom_filter *filter = NULL;
    bloom_status status =
        keys ? make_filter(&filter, keys) : bloom_create(&filter, 1, DEFAULT_RATE);
    if (status == BLOOM_OK) status = return_blob(context, filter);
    if (status != BLOOM_OK) report_status(context, status);
    bloom_destroy(filter);
}

/* SQLite calls this after an error too, to clean up. */
void build_final(sqlite3_context *context) {
    builder *keys = sqlite3_aggregate_context(context, 0);
    if (!keys || !keys->numbers) {
        return_filter(context, NULL); /* no rows: a filter that holds nothing */
        return;
    }
    if (check_buffers(context, keys)) return_filter(context, keys);
    sqlite3_free(sqlite3_str_finish(keys->numbers));
    sqlite3_free(sqlite3_str_finish(keys->offsets));
    sqlite3_free(sqlite3_str_finish(keys->bytes));
}
