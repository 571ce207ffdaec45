/* bloom_build(key [, rate [, capacity]]) and bloom_union(filter), in serial and parallel plans. */
#include "extension.h"

#include <miscadmin.h>

static void check_interrupts(void) {
    CHECK_FOR_INTERRUPTS();
}

/* A parallel worker sends its hashes as one value, which must stay under 1 GB. */
static const sql_host HOST = {
    .most_keys = 50000000, .uses_half_blocks = true, .check_interrupts = check_interrupts};

/* The library cannot be jumped out of, so it is told of a lack of memory as malloc would. */
static void *allocate(void *context, size_t size) {
    return MemoryContextAllocExtended(context, size, MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM);
}

static void release(void *context, void *memory, size_t size) {
    (void)context, (void)size;
    pfree(memory);
}

static bloom_allocator allocator_of(MemoryContext context) {
    return (bloom_allocator){allocate, release, context};
}

static MemoryContext aggregate_memory(FunctionCallInfo call) {
    MemoryContext context;
    if (!AggCheckCallContext(call, &context))
        elog(ERROR, "linebloom: this function is only for bloom_build and bloom_union to call");
    return context;
}

static void *state_argument(FunctionCallInfo fcinfo, int index) {
    return PG_ARGISNULL(index) ? NULL : PG_GETARG_POINTER(index);
}

static Datum return_state(FunctionCallInfo fcinfo, void *state) {
    if (!state) PG_RETURN_NULL();
    PG_RETURN_POINTER(state);
}

/* Leaves `before` bytes for the caller. `filter` may be NULL. */
static bytea *to_bytea(size_t before, const bloom_filter *filter) {
    size_t size = filter ? bloom_serialized_size(filter) : 0;
    bytea *result = palloc(VARHDRSZ + before + size);
    SET_VARSIZE(result, VARHDRSZ + before + size);
    bloom_status status =
        filter ? bloom_serialize(filter, VARDATA(result) + before, size) : BLOOM_OK;
    if (status != BLOOM_OK) raise_status(status);
    return result;
}

/* ---- bloom_build ---- */

typedef struct build_settings {
    double rate;
    int64_t capacity;
    bool has_capacity;
    bool takes_integers; /* they are kept as they are, and hashed in batches */
    bool has_form;
    uint32_t form;
} build_settings;

typedef struct build_state {
    build_settings settings;
    sql_builder builder;
} build_state;

static build_state *start_build(MemoryContext context, build_settings settings) {
    build_state *state = MemoryContextAlloc(context, sizeof *state);
    bloom_allocator memory = allocator_of(context);
    sql_error error;
    state->settings = settings;
    if (!sql_start_build(&state->builder, &HOST, &memory, settings.rate,
                         settings.has_capacity ? &settings.capacity : NULL, &error)) {
        raise_error(&error);
    }
    state->builder.takes_numbers = settings.takes_integers;
    return state;
}

/* NULL becomes 0, which the builder refuses. */
static build_settings settings_of(FunctionCallInfo fcinfo) {
    build_settings settings = {.rate = SQL_DEFAULT_RATE, .has_capacity = PG_NARGS() > 3};
    if (PG_NARGS() > 2) settings.rate = PG_ARGISNULL(2) ? 0 : PG_GETARG_FLOAT8(2);
    if (PG_NARGS() > 3) settings.capacity = PG_ARGISNULL(3) ? 0 : PG_GETARG_INT64(3);
    return settings;
}

/* Otherwise the filter would depend on the order of the rows. */
static void require_same_size(const build_settings *a, const build_settings *b) {
    if (a->rate == b->rate && a->capacity == b->capacity) return;
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("linebloom: the rate and the capacity must be the same in every row"));
}

static void record_form(build_settings *settings, uint32_t form) {
    if (!settings->has_form) settings->form = form;
    settings->has_form = true;
    if (settings->form == form || sql_join_forms(&settings->form, settings->form, form, &HOST))
        return;
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("linebloom: the rows given to bloom_build differ in their fields' types"));
}

/* A numeric's type is recorded only once a value would be rounded beside a float. So a filter of
 * whole numerics is the same as one of integers. */
static uint32_t decimal_types(const sql_key *key, uint32_t form) {
    uint32_t types = 0;
    for (unsigned i = 0; i < key->count && i < BLOOM_FORM_TYPED_PARTS; i++) {
        if (key->parts[i].kind == KIND_NUMERIC &&
            (BLOOM_FORM_TYPE_OF(form, i) == BLOOM_KEY_DECIMAL ||
             !numeric_is_binary(key->parts[i].value))) {
            types |= BLOOM_FORM_TYPE(i, BLOOM_KEY_DECIMAL);
        }
    }
    return types;
}

static void add_key(build_state *state, sql_key *key, Datum value) {
    uint64_t hashes[MOST_HASHES];
    unsigned count = 1;
    if (state->settings.takes_integers) {
        record_form(&state->settings, BLOOM_FORM_U64);
        hashes[0] = integer_key(key, value);
    } else {
        if (!read_key(key, value)) return;
        record_form(&state->settings, form_of_key(key) | decimal_types(key, state->settings.form));
        count = hash_key(key, 0, state->settings.form, false, hashes);
    }
    sql_error error;
    if (!sql_add_hashes(&state->builder, hashes, count, &error)) raise_error(&error);
}

SQL_FUNCTION(linebloom_pg_build_step) {
    sql_key *key = fcinfo->flinfo->fn_extra;
    if (unlikely(!key)) {
        key = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof *key);
        start_key(key, fcinfo, 1);
        fcinfo->flinfo->fn_extra = key;
    }
    build_settings settings = settings_of(fcinfo);
    settings.takes_integers = is_plain_integer(key);
    build_state *state = state_argument(fcinfo, 0);
    if (!state) state = start_build(aggregate_memory(fcinfo), settings);
    require_same_size(&state->settings, &settings);
    if (!PG_ARGISNULL(1)) add_key(state, key, PG_GETARG_DATUM(1));
    PG_RETURN_POINTER(state);
}

SQL_FUNCTION(linebloom_pg_build_combine) {
    MemoryContext context = aggregate_memory(fcinfo);
    build_state *state = state_argument(fcinfo, 0), *other = state_argument(fcinfo, 1);
    if (!other) return return_state(fcinfo, state);
    if (!state) state = start_build(context, other->settings);
    require_same_size(&state->settings, &other->settings);
    if (other->settings.has_form) record_form(&state->settings, other->settings.form);
    sql_error error;
    if (!sql_merge_builds(&state->builder, &other->builder, &error)) raise_error(&error);
    PG_RETURN_POINTER(state);
}

/* Between a worker and its leader: this, the hashes, and with a capacity the filter. */
typedef struct sent_build {
    build_settings settings;
    uint64_t count;
} sent_build;

SQL_FUNCTION(linebloom_pg_build_serialize) {
    aggregate_memory(fcinfo);
    const build_state *state = state_argument(fcinfo, 0);
    const sql_builder *builder = &state->builder;
    sent_build sent = {state->settings, builder->count};
    bytea *result = to_bytea(sizeof sent + builder->count * sizeof(uint64_t),
                             builder->capacity ? builder->filter : NULL);
    char *next = (char *)memcpy(VARDATA(result), &sent, sizeof sent) + sizeof sent;
    for (const sql_hashes *list = builder->waiting; list; list = list->next) {
        CHECK_FOR_INTERRUPTS();
        memcpy(next, list->values, list->count * sizeof(uint64_t));
        next += list->count * sizeof(uint64_t);
    }
    PG_RETURN_BYTEA_P(result);
}

SQL_FUNCTION(linebloom_pg_build_deserialize) {
    aggregate_memory(fcinfo);
    const bytea *value = PG_GETARG_BYTEA_PP(0);
    const char *bytes = VARDATA_ANY(value);
    sent_build sent;
    memcpy(&sent, bytes, sizeof sent);
    build_state *state = start_build(CurrentMemoryContext, sent.settings);
    sql_builder *builder = &state->builder;
    size_t filter_start = sizeof sent + sent.count * sizeof(uint64_t);
    sql_error error;
    if ((builder->capacity &&
         !sql_unite(&builder->filter, bytes + filter_start, VARSIZE_ANY_EXHDR(value) - filter_start,
                    &HOST, &builder->memory, &error)) ||
        !sql_add_hashes(builder, bytes + sizeof sent, sent.count, &error)) {
        raise_error(&error);
    }
    PG_RETURN_POINTER(state);
}

/* With no rows there is no state, and the filter holds nothing. */
static Datum finish_build(build_state *state) {
    if (!state)
        state = start_build(CurrentMemoryContext, (build_settings){.rate = SQL_DEFAULT_RATE});
    sql_error error;
    const bloom_filter *filter = sql_finish_build(&state->builder, state->settings.form, &error);
    if (!filter) raise_error(&error);
    return PointerGetDatum(to_bytea(0, filter));
}

SQL_FUNCTION(linebloom_pg_build_final) {
    aggregate_memory(fcinfo);
    return finish_build(state_argument(fcinfo, 0));
}

/* ---- bloom_union, whose state is the filter so far ---- */

static bloom_filter *unite(bloom_filter *sum, const bytea *stored, MemoryContext context) {
    bloom_allocator memory = allocator_of(context);
    sql_error error;
    if (!sql_unite(&sum, VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored), &HOST, &memory, &error))
        raise_error(&error);
    return sum;
}

SQL_FUNCTION(linebloom_pg_union_step) {
    MemoryContext context = aggregate_memory(fcinfo);
    bloom_filter *sum = state_argument(fcinfo, 0);
    return return_state(fcinfo, PG_ARGISNULL(1) ? sum : unite(sum, PG_GETARG_BYTEA_PP(1), context));
}

SQL_FUNCTION(linebloom_pg_union_combine) {
    MemoryContext context = aggregate_memory(fcinfo);
    bloom_filter *sum = state_argument(fcinfo, 0), *other = state_argument(fcinfo, 1);
    return return_state(fcinfo, other ? unite(sum, to_bytea(0, other), context) : sum);
}

SQL_FUNCTION(linebloom_pg_union_deserialize) {
    aggregate_memory(fcinfo);
    PG_RETURN_POINTER(unite(NULL, PG_GETARG_BYTEA_PP(0), CurrentMemoryContext));
}

/* It also serialises a worker's state. */
SQL_FUNCTION(linebloom_pg_union_final) {
    aggregate_memory(fcinfo);
    const bloom_filter *sum = state_argument(fcinfo, 0);
    return sum ? PointerGetDatum(to_bytea(0, sum)) : finish_build(NULL);
}
