/* A loadable SQLite extension:
 *
 *     .load /usr/local/lib/linebloom
 *     SELECT * FROM orders JOIN customers ON customer_id = customers.id
 *     WHERE bloom_contains((SELECT bloom_open(bloom_build(id)) FROM customers), customer_id);
 */
#include "extension.h"

SQLITE_EXTENSION_INIT1

void report_error(sqlite3_context *context, const sql_error *error) {
    if (error->status == BLOOM_ERROR_MEMORY) {
        sqlite3_result_error_nomem(context);
        return;
    }
    char message[sizeof "linebloom: " + sizeof error->message];
    sqlite3_snprintf(sizeof message, message, "linebloom: %s", error->message);
    sqlite3_result_error(context, message, -1);
}

void report_status(sqlite3_context *context, bloom_status status) {
    sql_error error;
    sql_fail_status(&error, status);
    report_error(context, &error);
}

/* bloom_info(filter) */
static void info(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    if (is_plain_null(arguments[0])) return;
    const open_filter *filter = open_argument(context, arguments[0]);
    if (filter) sqlite3_result_text(context, sql_describe(filter->view).text, -1, SQLITE_TRANSIENT);
}

/* bloom_blobs_opened() */
static void blobs_opened(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    (void)arguments;
    sqlite3_result_int64(context, ((const connection *)sqlite3_user_data(context))->blobs_opened);
}

BLOOM_API int sqlite3_linebloom_init(sqlite3 *db, char **error, const sqlite3_api_routines *api);

int sqlite3_linebloom_init(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
    SQLITE_EXTENSION_INIT2(api)
    (void)error;
    connection *state = sqlite3_malloc(sizeof *state);
    if (!state) return SQLITE_NOMEM;
    state->blobs_opened = 0;

    /* The first function owns the state, which SQLite frees even if the call fails. */
    const int pure = SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;
    int code = sqlite3_create_function_v2(db, "bloom_blobs_opened", 0, SQLITE_UTF8, state,
                                          blobs_opened, NULL, NULL, sqlite3_free);
    if (code == SQLITE_OK)
        code = sqlite3_create_function(db, "bloom_contains", 2, pure, state, contains, NULL, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_create_function(db, "bloom_open", 1, pure, state, open_handle, NULL, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_create_function(db, "bloom_info", 1, pure, state, info, NULL, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_create_function(db, "bloom_union", 1, pure, state, NULL, union_step,
                                       union_final);
    for (int count = 1; count <= 3 && code == SQLITE_OK; count++)
        code = sqlite3_create_function(db, "bloom_build", count, pure, state, NULL, build_step,
                                       build_final);
    return code;
}
