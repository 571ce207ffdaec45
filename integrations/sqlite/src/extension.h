/* What the files of the SQLite extension share. docs/sqlite.md is its manual. */
#ifndef LINEBLOOM_SQLITE_EXTENSION_H
#define LINEBLOOM_SQLITE_EXTENSION_H

#include "sql.h"

#include <sqlite3ext.h>
SQLITE_EXTENSION_INIT3

/* ---- keys.c ---- */

/* A value's keys: an INTEGER or a REAL has a number, a BLOB has bytes, and NULL has neither. TEXT
 * has bytes, and a number too if it spells one, since `=` can make '7' equal to 7. */
typedef struct sql_key {
    const char *bytes; /* NULL for none */
    size_t length;
    bool has_number;
    uint64_t number;
} sql_key;

/* False if memory ran out. The bytes belong to `value`. */
bool read_key(sql_key *key, sqlite3_value *value);

void contains(sqlite3_context *context, int count, sqlite3_value **arguments);

/* ---- aggregates.c ---- */

void build_step(sqlite3_context *context, int count, sqlite3_value **arguments);
void build_final(sqlite3_context *context);
void union_step(sqlite3_context *context, int count, sqlite3_value **arguments);
void union_final(sqlite3_context *context);

/* ---- open.c ---- */

typedef struct stored_bytes {
    const void *bytes;
    size_t size;
} stored_bytes;

typedef struct open_filter {
    size_t references;
    const bloom_filter *view;
    uint64_t seed;
    uint32_t form;
    stored_bytes blob; /* our own copy, on a cache line in `space` */
    char space[];
} open_filter;

/* SQLite gives a handle the type NULL too. */
bool is_plain_null(sqlite3_value *value);

/* The unchecked bytes of a BLOB, or those of a handle. False once an error has been set. */
bool filter_bytes(stored_bytes *blob, sqlite3_context *context, sqlite3_value *value);

/* The checked filter in a function's first argument, good until the function returns. NULL once an
 * error has been set. */
open_filter *open_argument(sqlite3_context *context, sqlite3_value *value);

void open_handle(sqlite3_context *context, int count, sqlite3_value **arguments);

/* ---- extension.c ---- */

/* The user data of every function. */
typedef struct connection {
    sqlite3_int64 blobs_opened;
} connection;

void report_error(sqlite3_context *context, const sql_error *error);
void report_status(sqlite3_context *context, bloom_status status);

#endif
