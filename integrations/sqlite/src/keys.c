/* The keys of SQLite's values, and bloom_contains(filter, key). */
#include "extension.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void read_number(sql_key *key, sqlite3_value *value, int type) {
    key->has_number = type == SQLITE_INTEGER || type == SQLITE_FLOAT;
    if (type == SQLITE_INTEGER) key->number = (uint64_t)sqlite3_value_int64(value);
    if (type == SQLITE_FLOAT) key->number = bloom_key_f64(sqlite3_value_double(value));
}

static size_t skip(const char **text, const char *characters) {
    size_t count = strspn(*text, characters);
    *text += count;
    return count;
}

/* The type that numeric affinity gives this text. sqlite3_value_numeric_type would tell, but it
 * changes a value that the next row may be given too, and SQLite 3.53.2 crashes if given a copy. */
static int spelt_type(const char *text) {
    static const char SPACES[] = " \t\n\v\f\r";
    static const char DIGITS[] = "0123456789";
    skip(&text, SPACES);
    const char *start = text;
    text += *text == '+' || *text == '-';
    size_t digits = skip(&text, DIGITS);
    const char *whole_end = text;
    if (*text == '.') {
        text++;
        digits += skip(&text, DIGITS);
    }
    if (*text == 'e' || *text == 'E') {
        text += 1 + (text[1] == '+' || text[1] == '-');
        skip(&text, DIGITS);
    }
    bool is_whole = text == whole_end;
    skip(&text, SPACES);
    if (digits == 0 || *text != '\0') return SQLITE_TEXT;

    errno = 0;
    if (is_whole) (void)strtoll(start, NULL, 10);
    return is_whole && errno != ERANGE ? SQLITE_INTEGER : SQLITE_FLOAT;
}

/* The value is still SQLite's own reading, which may round otherwise than strtod. */
static bool read_text(sql_key *key, sqlite3_value *value) {
    key->bytes = (const char *)sqlite3_value_text(value);
    key->length = (size_t)sqlite3_value_bytes(value);
    if (key->bytes) read_number(key, value, spelt_type(key->bytes));
    return key->bytes != NULL;
}

bool read_key(sql_key *key, sqlite3_value *value) {
    *key = (sql_key){0};
    int type = sqlite3_value_type(value);
    if (type == SQLITE_TEXT) return read_text(key, value);
    if (type == SQLITE_BLOB) {
        key->length = (size_t)sqlite3_value_bytes(value);
        key->bytes = key->length ? sqlite3_value_blob(value) : "";
        return key->bytes != NULL;
    }
    read_number(key, value, type);
    return true;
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
    key->length = strlen(text);
}

/* Beside a TEXT column, `=` writes a real expression in 15 digits, which may be another number. */
static bool holds_rounded(const bloom_filter *filter, double real) {
    char text[32];
    sqlite3_snprintf(sizeof text, text, "%!.15g", real);
    return strtod(text, NULL) != real && bloom_query_bytes(filter, text, strlen(text));
}

/* A filter from PostgreSQL may hold values that SQLite does not have. */
static bool check_form(uint32_t form, sqlite3_value *value, sql_error *error) {
    if (!sql_check_parts(form, 1, error)) return false;
    uint32_t type = BLOOM_FORM_TYPE_OF(form, 0);
    bool is_rounded = type == BLOOM_KEY_DECIMAL && sqlite3_value_type(value) != SQLITE_INTEGER;
    return !(is_rounded || BLOOM_FORM_HAS_TIMES(form)) ||
           sql_fail(error, BLOOM_ERROR_TYPE,
                    "the filter holds PostgreSQL's type %s, which SQLite lacks: build it from "
                    "key::%s",
                    sql_type_name(type), is_rounded ? "float8" : "text");
}

/* The filter may be one that the command made from lines of text, so a number is also asked for as
 * its digits, unless the filter records that it holds only numbers. */
static bool find(bool *found, const open_filter *filter, sqlite3_value *value, sql_error *error) {
    enum { UUID_BYTES = 16 };
    uint32_t form = filter->form;
    sql_key key;
    if (!read_key(&key, value)) return sql_fail_status(error, BLOOM_ERROR_MEMORY);
    *found = key.has_number && bloom_query_u64(filter->view, key.number);
    bool only_numbers = (form & (BLOOM_FORM_U64 | BLOOM_FORM_DIGITS)) == BLOOM_FORM_U64;
    if (*found || (only_numbers && sqlite3_value_type(value) != SQLITE_TEXT)) return true;

    char digits[32];
    if (!key.bytes) spell(&key, value, digits, sizeof digits);
    if (!form || (form & BLOOM_FORM_UUID && key.length == UUID_BYTES &&
                  sqlite3_value_type(value) == SQLITE_BLOB)) {
        *found = bloom_query_bytes(filter->view, key.bytes, key.length) ||
                 (sqlite3_value_type(value) == SQLITE_FLOAT &&
                  holds_rounded(filter->view, sqlite3_value_double(value)));
        return true;
    }
    uint64_t hash;
    uint8_t has_key;
    bloom_status status =
        bloom_hash_text(filter->seed, form, &key.bytes, &key.length, 1, &hash, &has_key, NULL);
    *found = status == BLOOM_OK && has_key && bloom_query_hashes(filter->view, &hash, 1, NULL);
    /* SQLite compares any text with a number, and finds them unequal. */
    return status == BLOOM_OK || (only_numbers && status != BLOOM_ERROR_MEMORY) ||
           sql_fail(error, status, "the key does not suit the filter's form: %s",
                    bloom_status_string(status));
}

void contains(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count;
    const open_filter *filter = open_argument(context, arguments[0]);
    if (!filter || sqlite3_value_type(arguments[1]) == SQLITE_NULL) return;
    bool found = false;
    sql_error error;
    if (check_form(filter->form, arguments[1], &error) &&
        find(&found, filter, arguments[1], &error)) {
        sqlite3_result_int(context, found);
    } else {
        report_error(context, &error);
    }
}
