/* What the files of the SQLite extension share. docs/joins.md is its manual. */
#ifndef LINEBLOOM_SQLITE_EXTENSION_H
#define LINEBLOOM_SQLITE_EXTENSION_H

#include <linebloom/file.h>

#include <sqlite3ext.h>
SQLITE_EXTENSION_INIT3

/* ---- key.c ---- */

/* A value's keys: an INTEGER or a REAL has a number, a BLOB has bytes, and NULL has neither. TEXT
 * has bytes, and a number too if it spells one, since `=` can make '7' equal to 7. */
typedef struct sql_key {
    const char *bytes; /* NULL for none */
    int length;
    bool has_number;
    uint64_t number;
} sql_key;

/* False if memory ran out. The bytes belong to `value`. */
bool read_key(sql_key *key, sqlite3_value *value);

/* ---- build.c ---- */

void build_step(sqlite3_context *context, int count, sqlite3_value **arguments);
void build_final(sqlite3_context *context);

/* ---- contains.c ---- */

void contains(sqlite3_context *context, int count, sqlite3_value **arguments);

/* ---- open.c ---- */

/* The checked filter that argument 0 holds, good until the SQL function returns. NULL once an
 * error has been set. */
const bloom_filter *filter_argument(sqlite3_context *context, sqlite3_value **arguments);

void open_handle(sqlite3_context *context, int count, sqlite3_value **arguments);

/* ---- extension.c ---- */

/* The user data of every function. */
typedef struct connection {
    sqlite3_int64 blobs_opened;
} connection;

void report_status(sqlite3_context *context, bloom_status status);

#endif
