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
    key->length = sqlite3_value_bytes(value);
    if (key->bytes) read_number(key, value, spelt_type(key->bytes));
    return key->bytes != NULL;
}

bool read_key(sql_key *key, sqlite3_value *value) {
    *key = (sql_key){0};
    int type = sqlite3_value_type(value);
    if (type == SQLITE_TEXT) return read_text(key, value);
    if (type == SQLITE_BLOB) {
        key->length = sqlite3_value_bytes(value);
        key->bytes = key->length ? sqlite3_value_blob(value) : "";
        return key->bytes != NULL;
    }
    read_number(key, value, type);
    return true;
}
