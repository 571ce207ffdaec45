/* bloom_contains(filter, key) */
#include "extension.h"

#include <mb/pg_wchar.h>
#include <nodes/supportnodes.h>
#include <utils/uuid.h>

typedef struct call_state {
    sql_key key;
    recent_filters recent;
    size_t next_prefetch;
} call_state;

/* Rows come one at a time, so a key's block cannot be fetched ahead, and the scan pushes the filter
 * out of the last cache level. Prefetching a little of it for each row keeps all of it there. A
 * smaller filter stays by itself, and a larger one does not fit. */
static void keep_in_cache(const open_filter *filter, size_t *next) {
    enum { SMALLEST = 1 << 20, LARGEST = 12 << 20, STEP = 8 * CACHE_LINE };
    if (filter->size < SMALLEST || filter->size > LARGEST) return;
    if (*next + STEP > filter->size) *next = 0;
    for (size_t at = 0; at < STEP; at += CACHE_LINE)
        __builtin_prefetch(filter->bytes + *next + at, 0, 2);
    *next += STEP;
}

static bool holds(const open_filter *filter, sql_key *key, bool as_text) {
    uint64_t hashes[MOST_HASHES];
    unsigned count = hash_key(key, filter->seed, filter->form, as_text, hashes);
    for (unsigned i = 0; i < count; i++)
        if (bloom_inline_query_hash(&filter->inlined, hashes[i])) return true;
    return false;
}

/* The command makes filters from lines of text. Unless the form says what a filter holds, it is
 * asked for a number or a UUID both as it is and as it is written. */
static bool find(const open_filter *filter, sql_key *key) {
    uint32_t form = filter->form;
    if (!check_key(key, form)) return true;
    if (form & BLOOM_FORM_DIGITS) return holds(filter, key, true);
    if (holds(filter, key, false)) return true;
    if (form & (BLOOM_FORM_U64 | BLOOM_FORM_UUID | BLOOM_FORM_MIXED)) return false;
    for (unsigned i = 0; i < key->count; i++)
        if (key->parts[i].kind <= KIND_UUID) return holds(filter, key, true);
    return false;
}

/* The same answers for the usual keys of a join, which need no converting. False for other keys. */
static bool find_quickly(bool *found, const open_filter *filter, const sql_key *key, Datum value) {
    if (filter->form == BLOOM_FORM_U64 && is_plain_integer(key)) {
        *found = bloom_inline_query_u64(&filter->inlined, integer_key(key, value));
        return true;
    }
    if (key->is_row) return false;
    key_kind kind = key->parts[0].kind;
    if (filter->form == BLOOM_FORM_UUID && kind == KIND_UUID) {
        *found = bloom_query_bytes(filter->view, DatumGetPointer(value), UUID_LEN);
        return true;
    }
    if (filter->form || (kind != KIND_TEXT && kind != KIND_VARCHAR) ||
        GetDatabaseEncoding() != PG_UTF8) {
        return false;
    }
    const text *string = DatumGetTextPP(value);
    size_t length = VARSIZE_ANY_EXHDR(string);
    if (length > 0 && VARDATA_ANY(string)[length - 1] == ' ') return false;
    *found = bloom_query_bytes(filter->view, VARDATA_ANY(string), length);
    return true;
}

SQL_FUNCTION(linebloom_pg_contains) {
    FmgrInfo *function = fcinfo->flinfo;
    if (unlikely(!function->fn_extra)) {
        sql_key key;
        start_key(&key, fcinfo, 1);
        function->fn_extra = MemoryContextAllocZero(function->fn_mcxt, sizeof(call_state));
        ((call_state *)function->fn_extra)->key = key;
    }
    if (unlikely(PG_ARGISNULL(0))) {
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("linebloom: the filter is NULL, as when its query finds no row"));
    }
    call_state *state = function->fn_extra;
    const open_filter *filter = same_as_last(&state->recent, PG_GETARG_DATUM(0));
    if (!filter) filter = find_or_open(&state->recent, PG_GETARG_DATUM(0), function->fn_mcxt);
    if (PG_ARGISNULL(1)) PG_RETURN_NULL();
    keep_in_cache(filter, &state->next_prefetch);

    sql_key *key = &state->key;
    bool found;
    if (find_quickly(&found, filter, key, PG_GETARG_DATUM(1))) PG_RETURN_BOOL(found);
    if (!read_key(key, PG_GETARG_DATUM(1))) {
        /* It has no key, but the join may keep it. */
        if (key->is_composite) PG_RETURN_BOOL(true);
        PG_RETURN_NULL();
    }
    /* A filter of no rows records no type, and holds no key of any. */
    PG_RETURN_BOOL(!filter->is_empty && find(filter, key));
}

/* The planner cannot see into a filter, and would guess that a third of the rows pass. A filter is
 * added where few do, and then those few are the side to hash. */
SQL_FUNCTION(linebloom_pg_contains_support) {
    Node *request = (Node *)PG_GETARG_POINTER(0);
    if (!IsA(request, SupportRequestSelectivity)) PG_RETURN_POINTER(NULL);
    ((SupportRequestSelectivity *)request)->selectivity = 0.1;
    PG_RETURN_POINTER(request);
}
