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

typedef struct open_filter {
    size_t references;
    const bloom_filter *view;
    size_t size;
    char *blob; /* our own copy, on a cache line in `space` */
    char space[];
} open_filter;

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

static bloom_status open_blob(open_filter **result, const void *blob, size_t size) {
    open_filter *filter = sqlite3_malloc64(sizeof *filter + CACHE_LINE + size);
    if (!filter) return BLOOM_ERROR_MEMORY;
    *filter = (open_filter){1, NULL, size, filter->space + -(uintptr_t)filter->space % CACHE_LINE};
    memcpy(filter->blob, blob, size);

    bloom_status status = bloom_view(&filter->view, filter->blob, size);
    if (status == BLOOM_OK) status = bloom_verify(filter->view);
    if (status == BLOOM_OK) {
        *result = filter;
    } else {
        release(filter);
    }
    return status;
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

static bool has_bytes(const open_filter *filter, const void *blob, size_t size) {
    return filter && filter->size == size && memcmp(filter->blob, blob, size) == 0;
}

/* The statement holds the reference to the result. */
static bloom_status find_or_open(open_filter **result, sqlite3_context *context,
                                 sqlite3_value *value) {
    size_t size = (size_t)sqlite3_value_bytes(value);
    const void *blob = size ? sqlite3_value_blob(value) : "";
    recent_filters *recent = recent_filters_of(context);
    if (!blob || !recent) return BLOOM_ERROR_MEMORY;

    size_t place = 0;
    while (place < RECENT_FILTERS && !has_bytes(recent->filters[place], blob, size)) place++;
    if (place < RECENT_FILTERS) {
        *result = recent->filters[place];
    } else {
        bloom_status status = open_blob(result, blob, size);
        if (status != BLOOM_OK) return status;
        ((connection *)sqlite3_user_data(context))->blobs_opened++;
        release(recent->filters[--place]);
    }
    for (; place > 0; place--) recent->filters[place] = recent->filters[place - 1];
    recent->filters[0] = *result;
    return BLOOM_OK;
}

static open_filter *open_argument(sqlite3_context *context, sqlite3_value *value) {
    open_filter *filter = sqlite3_value_pointer(value, HANDLE_TYPE);
    if (!filter) filter = sqlite3_get_auxdata(context, 0);
    if (filter) return filter;

    /* To answer NULL for a missing filter would drop every row of the join without a word. */
    if (sqlite3_value_type(value) != SQLITE_BLOB) {
        sqlite3_result_error(context,
                             sqlite3_value_type(value) == SQLITE_NULL
                                 ? "linebloom: the filter is NULL: its query found no row, or a "
                                   "handle from bloom_open() was stored in a table"
                                 : "linebloom: the filter must be a BLOB, and the first argument",
                             -1);
        return NULL;
    }
    bloom_status status = find_or_open(&filter, context, value);
    if (status != BLOOM_OK) {
        report_status(context, status);
        return NULL;
    }
    sqlite3_set_auxdata(context, 0, retain(filter), release);
    return filter;
}

const bloom_filter *filter_argument(sqlite3_context *context, sqlite3_value **arguments) {
    open_filter *filter = open_argument(context, arguments[0]);
    return filter ? filter->view : NULL;
}

/* bloom_open(blob) */
void open_handle(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    open_filter *filter = open_argument(context, arguments[0]);
    if (filter) sqlite3_result_pointer(context, retain(filter), HANDLE_TYPE, release);
}
