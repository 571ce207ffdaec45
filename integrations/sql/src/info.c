/* Words about filters. The tests hold bloom_info to what the command prints. */
#include "sql.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool sql_fail(sql_error *error, bloom_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    error->status = status;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return false;
}

bool sql_fail_status(sql_error *error, bloom_status status) {
    return sql_fail(error, status, "%s", bloom_status_string(status));
}

const char *sql_type_name(uint32_t type) {
    static const char *const NAMES[] = {
        [BLOOM_KEY_UNTYPED] = "untyped",     [BLOOM_KEY_FLOAT] = "float8",
        [BLOOM_KEY_DECIMAL] = "numeric",     [BLOOM_KEY_DATE] = "date",
        [BLOOM_KEY_TIME] = "time",           [BLOOM_KEY_TIME_ZONED] = "timetz",
        [BLOOM_KEY_TIMESTAMP] = "timestamp", [BLOOM_KEY_TIMESTAMP_ZONED] = "timestamptz"};
    return NAMES[type];
}

__attribute__((format(__printf__, 2, 3))) static void append(sql_json *json, const char *format,
                                                             ...) {
    size_t used = strlen(json->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(json->text + used, sizeof json->text - used, format, arguments);
    va_end(arguments);
}

static void append_count(sql_json *json, const char *name, uint64_t count) {
    append(json, "\"%s\": %" PRIu64 ", ", name, count);
}

/* In the fewest digits that give the value. The host's locale may write the point as a comma. */
static void append_real(sql_json *json, const char *name, double value) {
    char text[32] = "null";
    for (int digits = 15; digits <= 17 && isfinite(value); digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value) break;
    }
    char *comma = strchr(text, ',');
    if (comma) *comma = '.';
    append(json, "\"%s\": %s, ", name, text);
}

static void append_form(sql_json *json, uint32_t form) {
    static const struct {
        uint32_t flag;
        const char *name;
    } FLAGS[] = {{BLOOM_FORM_TRIM, "trim"},
                 {BLOOM_FORM_IGNORE_CASE, "ignore-case"},
                 {BLOOM_FORM_DIGITS, "digits"},
                 {BLOOM_FORM_U64, "u64"},
                 {BLOOM_FORM_UUID, "uuid"}};
    append(json, "\"form\": [");
    for (size_t i = 0, listed = 0; i < sizeof FLAGS / sizeof *FLAGS; i++)
        if (form & FLAGS[i].flag) append(json, "%s\"%s\"", listed++ ? ", " : "", FLAGS[i].name);
    append(json, "], ");

    unsigned parts = BLOOM_FORM_PARTS_OF(form) ? BLOOM_FORM_PARTS_OF(form) : 1;
    append_count(json, "parts", parts);
}

sql_json sql_describe(const bloom_filter *filter) {
    bloom_plan plan;
    bloom_health health;
    bloom_get_plan(filter, &plan);
    bloom_get_health(filter, &health);
    /* The estimate is noisy, so a filter that is just full is not over its capacity. */
    double capacity = (double)plan.capacity;
    bool is_over =
        health.saturated || (double)health.estimated_keys > capacity * 1.01 + 3 * sqrt(capacity);

    sql_json json = {"{"};
    append_count(&json, "capacity", plan.capacity);
    append_real(&json, "fpr", plan.fpr);
    append_count(&json, "bits", plan.bits);
    append_count(&json, "bytes", plan.bytes);
    append_count(&json, "hashes", plan.hashes);
    append_real(&json, "blocks_per_key",
                plan.blocks_per_key == BLOOM_HALF_BLOCK ? 0.5 : plan.blocks_per_key);
    append_count(&json, "seed", plan.seed);
    append(&json, "\"kind\": \"plain\", ");
    append_form(&json, bloom_get_form(filter));
    append_count(&json, "layers", 1);
    append_real(&json, "fill", health.fill);
    append_count(&json, "estimated_keys", health.estimated_keys);
    append_real(&json, "current_fpr", health.fpr);
    append(&json, "\"over_capacity\": %s, \"saturated\": %s}", is_over ? "true" : "false",
           health.saturated ? "true" : "false");
    return json;
}
