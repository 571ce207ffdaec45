/* Filters that come in as arguments. Any user can pass any bytes. */
#include "sql.h"

/* An unclean file's bits cannot be checked, and its header does not tell one state of them from
 * another, so it could not be kept open from row to row. */
static void explain(sql_error *error, bloom_status status) {
    if (status == BLOOM_ERROR_UNCLEAN) {
        sql_fail(error, status,
                 "the filter has no checksum, because a writer had its file open: take it from a "
                 "file made by `linebloom copy`");
    } else if (status == BLOOM_ERROR_KIND) {
        sql_fail(error, status,
                 "the filter is growing, expiring or counting, and SQL takes only plain ones");
    } else {
        sql_fail_status(error, status);
    }
}

const bloom_filter *sql_open(const void *bytes, size_t size, sql_error *error) {
    const bloom_filter *filter;
    bloom_status status = bloom_view(&filter, bytes, size);
    if (status == BLOOM_OK) status = bloom_verify(filter);
    if (status == BLOOM_OK) return filter;
    bloom_release(filter);
    explain(error, status);
    return NULL;
}

bool sql_is_empty(const bloom_filter *filter) {
    const unsigned char *bytes = bloom_data(filter);
    for (size_t i = 0, size = bloom_size_bytes(filter); i < size; i++)
        if (bytes[i]) return false;
    return true;
}

/* A filter from C or Python may hold keys of several parts, and not say so. */
bool sql_check_parts(uint32_t form, unsigned parts, sql_error *error) {
    unsigned recorded = BLOOM_FORM_PARTS_OF(form);
    if (!recorded && form & BLOOM_FORM_TYPES) recorded = 1;
    return !recorded || recorded == parts ||
           sql_fail(error, BLOOM_ERROR_FORM,
                    "the filter's keys have %u part%s, and this key has %u", recorded,
                    recorded == 1 ? "" : "s", parts);
}

bool sql_join_forms(uint32_t *joined, uint32_t a, uint32_t b, const sql_host *host) {
    if (host->mixes_types && (a | b) == BLOOM_FORM_U64) {
        *joined = a & b;
        return true;
    }
    for (unsigned part = 0; part < BLOOM_FORM_TYPED_PARTS; part++) {
        if (BLOOM_FORM_TYPE_OF(a | b, part) != BLOOM_KEY_DECIMAL) continue;
        a |= BLOOM_FORM_TYPE(part, BLOOM_KEY_DECIMAL);
        b |= BLOOM_FORM_TYPE(part, BLOOM_KEY_DECIMAL);
    }
    *joined = a;
    return a == b;
}

static bool add_filter(bloom_filter *sum, const bloom_filter *filter, const sql_host *host,
                       sql_error *error) {
    static const char REMEDY[] = "build each with the same type of key, rate and capacity, as in "
                                 "bloom_build(key, 0.01, 1000000)";
    if (bloom_size_bytes(sum) != bloom_size_bytes(filter)) {
        return sql_fail(error, BLOOM_ERROR_SIZE, "bloom_union got filters of %zu and %zu bytes: %s",
                        bloom_size_bytes(sum), bloom_size_bytes(filter), REMEDY);
    }
    uint32_t form;
    bloom_status status = BLOOM_ERROR_MISMATCH;
    if (sql_join_forms(&form, bloom_get_form(sum), bloom_get_form(filter), host))
        status = bloom_set_form(sum, bloom_get_form(filter));
    if (status == BLOOM_OK) status = bloom_union(sum, filter);
    if (status == BLOOM_OK) status = bloom_set_form(sum, form);
    if (status == BLOOM_ERROR_MISMATCH) {
        return sql_fail(error, status,
                        "bloom_union got filters that differ in layout, seed or form of key: %s",
                        REMEDY);
    }
    return status == BLOOM_OK || sql_fail_status(error, status);
}

/* With no rows, bloom_build never sees its rate and capacity. So an empty filter goes with any. */
bool sql_unite(bloom_filter **sum, const void *bytes, size_t size, const sql_host *host,
               const bloom_allocator *memory, sql_error *error) {
    const bloom_filter *filter = sql_open(bytes, size, error);
    if (!filter) return false;
    bool ok = true;
    if (*sum && !sql_is_empty(*sum)) {
        ok = sql_is_empty(filter) || add_filter(*sum, filter, host, error);
    } else if (!*sum || !sql_is_empty(filter) || size > bloom_serialized_size(*sum)) {
        bloom_destroy(*sum);
        bloom_status status = bloom_deserialize(sum, bytes, size, memory);
        ok = status == BLOOM_OK || sql_fail_status(error, status);
    }
    bloom_release(filter);
    return ok;
}
