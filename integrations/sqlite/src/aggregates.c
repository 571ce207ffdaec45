/* bloom_build(key [, rate [, capacity]]) and bloom_union(filter). SQLite calls an aggregate's final
 * function after an error too, to clean up. */
#include "extension.h"

/* Filters have the default layout, so that they merge with those that earlier releases stored. */
static const sql_host HOST = {.most_keys = 400000000, .mixes_types = true};

static void *allocate(void *context, size_t size) {
    (void)context;
    return sqlite3_malloc64(size);
}

static void release(void *context, void *memory, size_t size) {
    (void)context, (void)size;
    sqlite3_free(memory);
}

static const bloom_allocator MEMORY = {allocate, release, NULL};

static void return_filter(sqlite3_context *context, const bloom_filter *filter) {
    size_t size = bloom_serialized_size(filter);
    void *blob = sqlite3_malloc64(size);
    bloom_status status = blob ? bloom_serialize(filter, blob, size) : BLOOM_ERROR_MEMORY;
    if (status == BLOOM_OK) {
        sqlite3_result_blob64(context, blob, size, sqlite3_free);
    } else {
        sqlite3_free(blob);
        report_status(context, status);
    }
}

static void finish_build(sqlite3_context *context, sql_builder *builder, uint32_t form) {
    sql_error error;
    const bloom_filter *filter = sql_finish_build(builder, form, &error);
    if (filter) {
        return_filter(context, filter);
    } else {
        report_error(context, &error);
    }
    sql_end_build(builder);
}

static void return_empty_filter(sqlite3_context *context) {
    sql_builder builder;
    sql_error error;
    (void)sql_start_build(&builder, &HOST, &MEMORY, SQL_DEFAULT_RATE, NULL, &error);
    finish_build(context, &builder, 0);
}

/* ---- bloom_build ---- */

typedef struct build_state {
    sql_builder builder;
    bool has_numbers, has_strings, has_failed;
} build_state;

/* The first row's rate and capacity count. What is no number becomes 0, which both refuse. */
static bool start_build(sql_builder *builder, int count, sqlite3_value **arguments,
                        sql_error *error) {
    double rate = SQL_DEFAULT_RATE;
    if (count >= 2) {
        bool is_real = sqlite3_value_numeric_type(arguments[1]) == SQLITE_FLOAT;
        rate = is_real ? sqlite3_value_double(arguments[1]) : 0;
    }
    if (count < 3) return sql_start_build(builder, &HOST, &MEMORY, rate, NULL, error);

    int type = sqlite3_value_numeric_type(arguments[2]);
    int64_t capacity = sqlite3_value_int64(arguments[2]);
    bool is_whole =
        type == SQLITE_INTEGER ||
        (type == SQLITE_FLOAT && sqlite3_value_double(arguments[2]) == (double)capacity);
    if (!is_whole) capacity = 0;
    return sql_start_build(builder, &HOST, &MEMORY, rate, &capacity, error);
}

static bool add_key(build_state *state, sqlite3_value *value, sql_error *error) {
    sql_key key;
    if (!read_key(&key, value)) return sql_fail_status(error, BLOOM_ERROR_MEMORY);
    uint64_t hashes[2];
    size_t count = 0;
    if (key.has_number) bloom_hash_batch_u64(0, &key.number, 1, &hashes[count++]);
    if (key.bytes) bloom_hash_batch(0, &key.bytes, &key.length, 1, &hashes[count++]);
    state->has_numbers |= key.has_number;
    state->has_strings |= key.bytes != NULL;
    return sql_add_hashes(&state->builder, hashes, count, error);
}

void build_step(sqlite3_context *context, int count, sqlite3_value **arguments) {
    build_state *state = sqlite3_aggregate_context(context, sizeof *state);
    if (!state) {
        sqlite3_result_error_nomem(context);
        return;
    }
    sql_error error;
    if ((state->builder.host || start_build(&state->builder, count, arguments, &error)) &&
        add_key(state, arguments[0], &error)) {
        return;
    }
    state->has_failed = true;
    report_error(context, &error);
}

void build_final(sqlite3_context *context) {
    build_state *state = sqlite3_aggregate_context(context, 0);
    if (!state) {
        return_empty_filter(context);
    } else if (state->has_failed) {
        sql_end_build(&state->builder);
    } else {
        /* The form spares bloom_contains from asking for each number as text too. */
        bool only_numbers = state->has_numbers && !state->has_strings;
        finish_build(context, &state->builder, only_numbers ? BLOOM_FORM_U64 : 0);
    }
}

/* ---- bloom_union ---- */

typedef struct union_state {
    bloom_filter *sum;
} union_state;

void union_step(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    if (is_plain_null(arguments[0])) return;
    stored_bytes stored;
    if (!filter_bytes(&stored, context, arguments[0])) return;
    union_state *state = sqlite3_aggregate_context(context, sizeof *state);
    sql_error error;
    if (!state) {
        sqlite3_result_error_nomem(context);
    } else if (!sql_unite(&state->sum, stored.bytes, stored.size, &HOST, &MEMORY, &error)) {
        report_error(context, &error);
    }
}

void union_final(sqlite3_context *context) {
    union_state *state = sqlite3_aggregate_context(context, 0);
    if (state && state->sum) {
        return_filter(context, state->sum);
        bloom_destroy(state->sum);
    } else {
        return_empty_filter(context);
    }
}
