/* What the files of the PostgreSQL extension share. docs/postgresql.md is its manual.
 *
 * An error or a cancel jumps out of any call to the server. So all memory comes from the server's
 * contexts, but for the views in open.c, which a context's callback ends. */
#ifndef LINEBLOOM_POSTGRESQL_EXTENSION_H
#define LINEBLOOM_POSTGRESQL_EXTENSION_H

#include <postgres.h>

#include <fmgr.h>
#if PG_VERSION_NUM >= 160000
#include <varatt.h>
#endif

#include <linebloom/inline.h>

#include "sql.h"

/* Declares a function that SQL calls, and starts its definition. Version 15's macro does not export
 * the function itself. */
#define SQL_FUNCTION(name)                                                                         \
    PGDLLEXPORT Datum name(PG_FUNCTION_ARGS);                                                      \
    PG_FUNCTION_INFO_V1(name);                                                                     \
    Datum name(PG_FUNCTION_ARGS)

/* ---- extension.c ---- */

__attribute__((noreturn)) void raise_error(const sql_error *error);
__attribute__((noreturn)) void raise_status(bloom_status status);

/* ---- types.c: which types are keys, and which may meet ---- */

/* In groups: numbers, dates and times, UUIDs, strings. */
typedef enum key_kind {
    KIND_INT2,
    KIND_INT4,
    KIND_INT8,
    KIND_BOOL,
    KIND_FLOAT4,
    KIND_FLOAT8,
    KIND_NUMERIC,
    KIND_DATE,
    KIND_TIME,
    KIND_TIMETZ,
    KIND_TIMESTAMP,
    KIND_TIMESTAMPTZ,
    KIND_UUID,
    KIND_BYTEA,
    KIND_TEXT,
    KIND_NAME,
    KIND_VARCHAR,
    KIND_BPCHAR,
    KIND_LITERAL /* a string in a row constructor, which has no type yet */
} key_kind;

typedef struct key_part {
    Oid type, collation; /* as declared */
    key_kind kind;
    Datum value;
    union {
        uint64_t number;
        uint32_t decimal[8];
    } cell; /* what its column points to */
} key_part;

/* The key argument of one call in a statement, with its value in the current row. */
typedef struct sql_key {
    MemoryContext memory;
    bool is_row;
    bool is_composite;  /* a row of a named type, in which `=` finds two nulls equal */
    bool may_be_padded; /* a part is char(n), or can be compared as one */
    unsigned count, room;
    key_part *parts;
    bloom_column *columns;
} sql_key;

/* Raises an error for a type that cannot be a key. */
void start_key(sql_key *key, FunctionCallInfo call, int argument);

/* False if a part is null. The parts last as long as the current memory context. */
bool read_key(sql_key *key, Datum value);

/* What a filter of such keys records, whatever their values. */
uint32_t form_of_key(const sql_key *key);

/* Raises an error where a filter of this form could miss a key that `=` would match. False
 * if that is so only for this rare value, which must then pass. */
bool check_key(const sql_key *key, uint32_t form);

static inline bool is_number(key_kind kind) {
    return kind <= KIND_NUMERIC;
}

/* Most joins are on these, so both functions have a short way for them. */
static inline bool is_plain_integer(const sql_key *key) {
    return !key->is_row && (key->parts[0].kind == KIND_INT4 || key->parts[0].kind == KIND_INT8);
}

static inline uint64_t integer_key(const sql_key *key, Datum value) {
    return (uint64_t)(key->parts[0].kind == KIND_INT8 ? DatumGetInt64(value)
                                                      : DatumGetInt32(value));
}

static inline double float_value(const key_part *part) {
    return part->kind == KIND_FLOAT4 ? DatumGetFloat4(part->value) : DatumGetFloat8(part->value);
}

/* ---- keys.c: their hashes ---- */

enum { MOST_HASHES = 2 };

/* Writes the key's hashes in a filter of this seed and form, and returns how many it has. With
 * `as_text`, numbers and UUIDs are taken as the command would have read them. */
unsigned hash_key(sql_key *key, uint64_t seed, uint32_t form, bool as_text,
                  uint64_t hashes[MOST_HASHES]);

/* ---- numeric.c ---- */

/* Puts the key of a numeric in the part's cell, and says how to read it. */
bloom_column numeric_column(key_part *part);

/* Whether it equals a 64-bit integer or a double. */
bool numeric_is_binary(Datum value);

/* The nearest double, to which `=` rounds it beside a float. */
double numeric_rounded(Datum value);

char *numeric_digits(Datum value);

/* ---- open.c: the filters that one call keeps open ---- */

typedef enum datum_storage { PLAIN, COMPRESSED, ON_DISK } datum_storage;

/* Up to this size, all of a datum is compared for every row. */
enum { SMALL_DATUM = 1024 };

enum { CACHE_LINE = 64 };

typedef struct open_filter {
    const bloom_filter *view;
    bloom_inline inlined;
    const char *bytes; /* under the view */
    size_t size;
    uint64_t seed;
    uint32_t form;
    bool is_empty;

    /* The datum as it was passed: its bytes, compressed or not, or a TOAST pointer. */
    const char *datum;
    size_t datum_size;
    datum_storage storage;
    const void *last_address;

    MemoryContext memory;
    MemoryContextCallback release;
} open_filter;

enum { RECENT_FILTERS = 16 };

/* The most recently used comes first. */
typedef struct recent_filters {
    open_filter *filters[RECENT_FILTERS];
    unsigned count;
} recent_filters;

/* The checked filter in a bytea, good until the next call. Open ones are kept under `memory`. */
const open_filter *find_or_open(recent_filters *recent, Datum value, MemoryContext memory);

/* What find_or_open would give in the usual case, a large filter that is where it was for the last
 * row, or else NULL. */
static inline const open_filter *same_as_last(const recent_filters *recent, Datum value) {
    enum { HEADER_BYTES = 128 };
    const open_filter *last = recent->filters[0];
    const char *datum = DatumGetPointer(value);
    if (recent->count == 0 || !VARATT_IS_4B_U(datum) || VARDATA(datum) != last->last_address ||
        VARSIZE(datum) - VARHDRSZ != last->datum_size || last->datum_size <= SMALL_DATUM ||
        last->storage != PLAIN) {
        return NULL;
    }
    uint64_t difference = 0;
    for (size_t at = 0; at < HEADER_BYTES; at += sizeof difference) {
        uint64_t ours, theirs;
        memcpy(&ours, last->datum + at, sizeof ours);
        memcpy(&theirs, VARDATA(datum) + at, sizeof theirs);
        difference |= ours ^ theirs;
    }
    return difference == 0 ? last : NULL;
}

#endif
