/* Opens and checks each BLOB once per statement, however it arrives:
 *
 * - A handle from bloom_open() is a pointer to the open filter.
 * - For a constant or a bound parameter, SQLite keeps what we attach to the argument.
 * - From a subquery or a column, SQLite makes a fresh copy for each row, and does not say whether
 *   it changed. Neither its address nor its header proves that, so all its bytes are compared with
 *   those of the statement's recent filters. */
#include "extension.h"

#include <string.h>

static const char HANDLE_TYPE[] = "linebloom";

/* SQLite keeps auxiliary data with a negative number for the whole statement, which its own JSON
 * functions rely on but its manual does not promise. Without that we would only be slower. */
enum { STATEMENT_SLOT = -0x6c626c6d, RECENT_FILTERS = 16, CACHE_LINE = 64 };

/* The most recently used comes first, and unused places are NULL. */
typedef struct recent_filters {
    open_filter *filters[RECENT_FILTERS];
} recent_filters;

static open_filter *retain(open_filter *filter) {
    filter->references++;
    return filter;
}

static void release(void *pointer) {
    open_filter *filter = pointer;
    if (!filter || --filter->references > 0) return;
    bloom_release(filter->view);
    sqlite3_free(filter);
}

static void release_recent(void *pointer) {
    recent_filters *recent = pointer;
    for (size_t i = 0; i < RECENT_FILTERS; i++) release(recent->filters[i]);
    sqlite3_free(recent);
}

static open_filter *open_blob(stored_bytes blob, sql_error *error) {
    open_filter *filter = sqlite3_malloc64(sizeof *filter + CACHE_LINE + blob.size);
    if (!filter) {
        sql_fail_status(error, BLOOM_ERROR_MEMORY);
        return NULL;
    }
    char *copy = filter->space + -(uintptr_t)filter->space % CACHE_LINE;
    memcpy(copy, blob.bytes, blob.size);
    const bloom_filter *view = sql_open(copy, blob.size, error);
    if (!view) {
        sqlite3_free(filter);
        return NULL;
    }
    bloom_plan plan;
    bloom_get_plan(view, &plan);
    *filter = (open_filter){1, view, plan.seed, bloom_get_form(view), {copy, blob.size}};
    return filter;
}

/* NULL if memory ran out. */
static recent_filters *recent_filters_of(sqlite3_context *context) {
    recent_filters *recent = sqlite3_get_auxdata(context, STATEMENT_SLOT);
    if (recent) return recent;
    recent = sqlite3_malloc(sizeof *recent);
    if (!recent) return NULL;
    *recent = (recent_filters){{NULL}};
    sqlite3_set_auxdata(context, STATEMENT_SLOT, recent, release_recent);
    return sqlite3_get_auxdata(context, STATEMENT_SLOT);
}

static bool has_bytes(const open_filter *filter, stored_bytes blob) {
    return filter && filter->blob.size == blob.size &&
           memcmp(filter->blob.bytes, blob.bytes, blob.size) == 0;
}

/* The statement holds the reference to the result. */
static open_filter *find_or_open(sqlite3_context *context, stored_bytes blob, sql_error *error) {
    recent_filters *recent = recent_filters_of(context);
    if (!recent) {
        sql_fail_status(error, BLOOM_ERROR_MEMORY);
        return NULL;
    }
    size_t place = 0;
    while (place < RECENT_FILTERS && !has_bytes(recent->filters[place], blob)) place++;
    open_filter *filter = place < RECENT_FILTERS ? recent->filters[place] : open_blob(blob, error);
    if (!filter) return NULL;
    if (place == RECENT_FILTERS) {
        ((connection *)sqlite3_user_data(context))->blobs_opened++;
        release(recent->filters[--place]);
    }
    for (; place > 0; place--) recent->filters[place] = recent->filters[place - 1];
    recent->filters[0] = filter;
    return filter;
}

bool is_plain_null(sqlite3_value *value) {
    return sqlite3_value_type(value) == SQLITE_NULL && !sqlite3_value_pointer(value, HANDLE_TYPE);
}

bool filter_bytes(stored_bytes *blob, sqlite3_context *context, sqlite3_value *value) {
    const open_filter *handle = sqlite3_value_pointer(value, HANDLE_TYPE);
    if (handle) {
        *blob = handle->blob;
        return true;
    }
    /* To answer NULL for a missing filter would drop every row of the join without a word. */
    if (sqlite3_value_type(value) != SQLITE_BLOB) {
        sqlite3_result_error(context,
                             sqlite3_value_type(value) == SQLITE_NULL
                                 ? "linebloom: the filter is NULL: its query found no row, or a "
                                   "handle from bloom_open() was stored in a table"
                                 : "linebloom: the filter must be a BLOB, and the first argument",
                             -1);
        return false;
    }
    blob->size = (size_t)sqlite3_value_bytes(value);
    blob->bytes = blob->size ? sqlite3_value_blob(value) : "";
    if (!blob->bytes) sqlite3_result_error_nomem(context);
    return blob->bytes != NULL;
}

open_filter *open_argument(sqlite3_context *context, sqlite3_value *value) {
    open_filter *filter = sqlite3_value_pointer(value, HANDLE_TYPE);
    if (!filter) filter = sqlite3_get_auxdata(context, 0);
    stored_bytes blob;
    if (filter || !filter_bytes(&blob, context, value)) return filter;

    sql_error error;
    filter = find_or_open(context, blob, &error);
    if (filter) {
        sqlite3_set_auxdata(context, 0, retain(filter), release);
    } else {
        report_error(context, &error);
    }
    return filter;
}

/* bloom_open(blob) */
void open_handle(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    open_filter *filter = open_argument(context, arguments[0]);
    if (filter) sqlite3_result_pointer(context, retain(filter), HANDLE_TYPE, release);
}
