/* A PostgreSQL extension:
 *
 *     CREATE EXTENSION linebloom;
 *     SELECT * FROM orders JOIN customers ON customer_id = customers.id
 *     WHERE bloom_contains((SELECT bloom_build(id) FROM customers), customer_id);
 */
#include "extension.h"

#include <utils/fmgrprotos.h>

PG_MODULE_MAGIC;

static int code_of(bloom_status status) {
    switch (status) {
    case BLOOM_ERROR_MEMORY:
        return ERRCODE_OUT_OF_MEMORY;
    case BLOOM_ERROR_TOO_LARGE:
    case BLOOM_ERROR_FULL:
        return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    case BLOOM_ERROR_NOT_A_FILTER:
    case BLOOM_ERROR_TRUNCATED:
    case BLOOM_ERROR_DAMAGED:
        return ERRCODE_INVALID_BINARY_REPRESENTATION;
    default:
        return ERRCODE_INVALID_PARAMETER_VALUE;
    }
}

void raise_error(const sql_error *error) {
    ereport(ERROR, errcode(code_of(error->status)), errmsg("linebloom: %s", error->message));
}

void raise_status(bloom_status status) {
    sql_error error;
    sql_fail_status(&error, status);
    raise_error(&error);
}

SQL_FUNCTION(linebloom_pg_info) {
    const bytea *stored = PG_GETARG_BYTEA_PP(0);
    sql_error error;
    const bloom_filter *filter = sql_open(VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored), &error);
    if (!filter) raise_error(&error);
    sql_json json = sql_describe(filter);
    bloom_release(filter);
    return DirectFunctionCall1(jsonb_in, CStringGetDatum(json.text));
}
