/* What the PostgreSQL and SQLite extensions share. Nothing here knows
 * either database. A call that fails returns false or NULL, and fills in its `error`. */
#ifndef LINEBLOOM_SQL_H
#define LINEBLOOM_SQL_H

#include <linebloom/file.h>
#include <linebloom/text.h>

#define SQL_DEFAULT_RATE 0.01

/* The most that either database keeps in one value, in round figures. */
#define SQL_MOST_BYTES UINT64_C(1000000000)

typedef struct sql_error {
    bloom_status status; /* the nearest to the cause */
    char message[320];
} sql_error;

/* How one database differs from the other. */
typedef struct sql_host {
    uint64_t most_keys;    /* that bloom_build keeps when it has no capacity */
    bool uses_half_blocks; /* at the rates where they cost little memory */
    bool mixes_types;      /* a column may hold both numbers and text */

    /* Called now and then in long work, or NULL. It may jump out, and then the memory that came
     * from the host's allocator is the host's to free. No other is held at the time. */
    void (*check_interrupts)(void);
} sql_host;

/* ---- build.c: bloom_build ---- */

typedef struct sql_hashes {
    struct sql_hashes *next;
    uint32_t count, room;
    uint64_t values[];
} sql_hashes;

/* Hashes are those of seed 0. */
typedef struct sql_builder {
    const sql_host *host;
    bloom_allocator memory;
    double rate;
    bool takes_numbers;   /* set before the first add, to give 64-bit keys and not their hashes */
    uint64_t capacity;    /* 0 to size the filter at the end */
    sql_hashes *waiting;  /* not yet in the filter; the newest come first */
    uint64_t count;       /* of those */
    bloom_filter *filter; /* with a capacity, from the start; otherwise the last result */
} sql_builder;

/* `capacity` is NULL if none was given. The builder can be ended even if this fails. */
bool sql_start_build(sql_builder *builder, const sql_host *host, const bloom_allocator *memory,
                     double rate, const int64_t *capacity, sql_error *error);

/* `hashes` may have any alignment. */
bool sql_add_hashes(sql_builder *builder, const void *hashes, size_t count, sql_error *error);

/* Adds the keys of `other`, which has the same rate and capacity. */
bool sql_merge_builds(sql_builder *builder, const sql_builder *other, sql_error *error);

/* The filter of the keys so far, good until the next call on the builder. More may be added. */
const bloom_filter *sql_finish_build(sql_builder *builder, uint32_t form, sql_error *error);

void sql_end_build(sql_builder *builder);

/* ---- stored.c: the filters that come in as arguments, and bloom_union ---- */

/* A view of bytes that may be anything, with all of them checked. End it with bloom_release. */
const bloom_filter *sql_open(const void *bytes, size_t size, sql_error *error);

bool sql_is_empty(const bloom_filter *filter);

/* Whether a filter of this form can be asked about a key of so many parts. */
bool sql_check_parts(uint32_t form, unsigned parts, sql_error *error);

/* The form of the keys of both, if they have one. Two shares of one column may differ in form,
 * since some of it is decided by the values. */
bool sql_join_forms(uint32_t *joined, uint32_t a, uint32_t b, const sql_host *host);

/* Adds a stored filter to `*sum`, which starts as NULL and is ended with bloom_destroy. */
bool sql_unite(bloom_filter **sum, const void *bytes, size_t size, const sql_host *host,
               const bloom_allocator *memory, sql_error *error);

/* ---- info.c: bloom_info, and messages ---- */

typedef struct sql_json {
    char text[768];
} sql_json;

/* What `linebloom info --json` prints, on one line. */
sql_json sql_describe(const bloom_filter *filter);

/* The SQL name of a bloom_key_type. */
const char *sql_type_name(uint32_t type);

/* Both return false. */
bool sql_fail(sql_error *error, bloom_status status, const char *format, ...)
    __attribute__((format(__printf__, 3, 4)));
bool sql_fail_status(sql_error *error, bloom_status status);

#endif
