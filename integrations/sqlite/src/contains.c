/* bloom_contains(filter, key). The filter may be one that the linebloom command made from lines of
 * text, so a number is also asked for as its digits, unless the filter records that it holds only
 * numbers. */
#include "extension.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool holds_number(const bloom_filter *filter, const sql_key *key, int type) {
    if (key->has_number && bloom_query_u64(filter, key->number)) return true;
    if (type != SQLITE_TEXT || !key->has_number || !(bloom_get_form(filter) & BLOOM_FORM_U64))
        return false;

    /* The command reads integers up to 2^64 - 1, where SQLite rounds from 2^63. */
    errno = 0;
    uint64_t exact = strtoull(key->bytes, NULL, 10);
    return errno == 0 && exact > INT64_MAX && exact != key->number &&
           bloom_query_u64(filter, exact);
}

/* A whole real is written as the equal integer, and any other in the fewest digits that give it. */
static void spell(sql_key *key, sqlite3_value *value, char *text, int size) {
    double real = sqlite3_value_double(value);
    sqlite3_int64 whole = sqlite3_value_int64(value);
    if (sqlite3_value_type(value) == SQLITE_INTEGER || (double)whole == real) {
        sqlite3_snprintf(size, text, "%lld", whole);
    } else {
        for (int digits = 15; digits <= 17; digits++) {
            sqlite3_snprintf(size, text, "%!.*g", digits, real);
            if (strtod(text, NULL) == real) break;
        }
    }
    key->bytes = text;
    key->length = (int)strlen(text);
}

static bool has_blank_end(const char *text, size_t length) {
    static const char *const BLANKS[] = {
        "\t",       "\v",       "\f",       " ",        u8"\u00a0", u8"\u1680", u8"\u2000",
        u8"\u2001", u8"\u2002", u8"\u2003", u8"\u2004", u8"\u2005", u8"\u2006", u8"\u2007",
        u8"\u2008", u8"\u2009", u8"\u200a", u8"\u202f", u8"\u205f", u8"\u3000"};
    for (size_t i = 0; i < sizeof BLANKS / sizeof *BLANKS; i++) {
        size_t size = strlen(BLANKS[i]);
        if (size <= length && (memcmp(text, BLANKS[i], size) == 0 ||
                               memcmp(text + length - size, BLANKS[i], size) == 0))
            return true;
    }
    return false;
}

/* SQL has its own ways to change text, so the filter's form is only checked. NULL if it is met. */
static const char *unmet_form(uint32_t form, const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)text[i];
        if (form & BLOOM_FORM_DIGITS && (byte < '0' || byte > '9'))
            return "linebloom: the filter was built with --digits, so a key must be digits alone";
        if (form & BLOOM_FORM_IGNORE_CASE && ((byte >= 'A' && byte <= 'Z') || byte >= 0x80))
            return "linebloom: the filter ignores case, so a key must be ASCII, given as "
                   "lower(key)";
    }
    if (form & BLOOM_FORM_TRIM && has_blank_end(text, length))
        return "linebloom: the filter was built with --trim, so give the key as trim(key)";
    return NULL;
}

void contains(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    const bloom_filter *filter = filter_argument(context, arguments);
    int type = sqlite3_value_type(arguments[1]);
    if (!filter || type == SQLITE_NULL) return;
    sql_key key;
    if (!read_key(&key, arguments[1])) {
        sqlite3_result_error_nomem(context);
        return;
    }

    uint32_t form = bloom_get_form(filter);
    bool found = holds_number(filter, &key, type);
    if (found || (form & (BLOOM_FORM_U64 | BLOOM_FORM_DIGITS)) == BLOOM_FORM_U64) {
        sqlite3_result_int(context, found);
        return;
    }
    char digits[32];
    if (!key.bytes) spell(&key, arguments[1], digits, sizeof digits);
    const char *complaint = unmet_form(form, key.bytes, (size_t)key.length);
    if (complaint) {
        sqlite3_result_error(context, complaint, -1);
    } else {
        sqlite3_result_int(context, bloom_query_bytes(filter, key.bytes, (size_t)key.length));
    }
}
