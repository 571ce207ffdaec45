#include "extension.h"

static void read_number(sql_key *key, sqlite3_value *value, int type) {
    key->has_number = type == SQLITE_INTEGER || type == SQLITE_FLOAT;
    if (type == SQLITE_INTEGER) key->number = (uint64_t)sqlite3_value_int64(value);
    if (type == SQLITE_FLOAT) key->number = bloom_key_f64(sqlite3_value_double(value));
}

static bool read_text(sql_key *key, sqlite3_value *value) {
    key->bytes = (const char *)sqlite3_value_text(value);
    key->length = sqlite3_value_bytes(value);
    if (!key->bytes) return false;

    /* SQLite's own conversion decides what spells a number. It changes the value that it is given,
     * and the next row may be given the same one. */
    sqlite3_value *copy = sqlite3_value_dup(value);
    if (!copy) return false;
    read_number(key, copy, sqlite3_value_numeric_type(copy));
    sqlite3_value_free(copy);
    return true;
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
