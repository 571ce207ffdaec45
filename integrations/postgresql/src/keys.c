/* The hashes of PostgreSQL's values. Stored filters depend on them: see docs/format.md. */
#include "extension.h"

#include <math.h>

#include <common/shortest_dec.h>
#include <mb/pg_wchar.h>
#include <utils/date.h>
#include <utils/fmgrprotos.h>
#include <utils/timestamp.h>
#include <utils/uuid.h>

/* The server counts from 2000, and keys from 1970, as Arrow and Parquet do. */
#define EPOCH_DAYS (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE)

typedef struct key_rules {
    uint64_t seed;
    uint32_t form;
    bool as_text;
    bool trims; /* every text loses its trailing blanks */
} key_rules;

/* ---- Numbers, dates and times ---- */

static uint64_t date_key(DateADT date) {
    return (uint64_t)((int64)date + (DATE_NOT_FINITE(date) ? 0 : EPOCH_DAYS));
}

static uint64_t timestamp_key(Timestamp time) {
    return (uint64_t)time + (TIMESTAMP_NOT_FINITE(time) ? 0 : EPOCH_DAYS * USECS_PER_DAY);
}

static uint64_t date_as_timestamp(DateADT date) {
    if (DATE_NOT_FINITE(date)) return timestamp_key(DATE_IS_NOBEGIN(date) ? DT_NOBEGIN : DT_NOEND);
    return date_key(date) * USECS_PER_DAY;
}

/* False unless it is midnight. */
static bool timestamp_as_date(Timestamp time, uint64_t *key) {
    if (TIMESTAMP_NOT_FINITE(time)) {
        *key = date_key(TIMESTAMP_IS_NOBEGIN(time) ? DATEVAL_NOBEGIN : DATEVAL_NOEND);
        return true;
    }
    *key = date_key((DateADT)(time / USECS_PER_DAY));
    return time % USECS_PER_DAY == 0;
}

/* The same moment in another zone is not equal. The server counts zones westward. */
static uint64_t zoned_time_key(const TimeTzADT *time) {
    return (uint64_t)time->time - ((uint64_t)time->zone << 40);
}

static int64 integer_value(const key_part *part) {
    return part->kind == KIND_INT8   ? DatumGetInt64(part->value)
           : part->kind == KIND_INT4 ? DatumGetInt32(part->value)
           : part->kind == KIND_INT2 ? DatumGetInt16(part->value)
                                     : DatumGetBool(part->value);
}

/* Converts as `=` would beside the type that the filter holds. False if no such value is equal. */
static bool number_key(const key_part *part, uint32_t held, uint64_t *key) {
    Datum value = part->value;
    switch (part->kind) {
    case KIND_FLOAT4:
    case KIND_FLOAT8:
        *key = bloom_key_f64(float_value(part));
        break;
    case KIND_NUMERIC:
        *key = bloom_key_f64(numeric_rounded(value));
        break;
    case KIND_DATE:
        *key = held == BLOOM_KEY_TIMESTAMP ? date_as_timestamp(DatumGetDateADT(value))
                                           : date_key(DatumGetDateADT(value));
        break;
    case KIND_TIME:
        *key = (uint64_t)DatumGetTimeADT(value);
        break;
    case KIND_TIMETZ:
        *key = zoned_time_key(DatumGetTimeTzADTP(value));
        break;
    case KIND_TIMESTAMP:
    case KIND_TIMESTAMPTZ:
        if (held == BLOOM_KEY_DATE) return timestamp_as_date(DatumGetTimestamp(value), key);
        *key = timestamp_key(DatumGetTimestamp(value));
        break;
    default:
        *key = held == BLOOM_KEY_FLOAT ? bloom_key_f64((double)integer_value(part))
                                       : (uint64_t)integer_value(part);
    }
    return true;
}

/* ---- Strings ---- */

typedef struct span {
    const char *bytes;
    size_t length;
} span;

static span span_of(const char *text) {
    return (span){text, strlen(text)};
}

/* A number in the fewest digits that give it, or a UUID in lower case. */
static span spell(const key_part *part) {
    if (part->kind == KIND_UUID)
        return span_of(DatumGetCString(DirectFunctionCall1(uuid_out, part->value)));
    if (part->kind == KIND_NUMERIC) return span_of(numeric_digits(part->value));
    if (part->kind < KIND_FLOAT4) return span_of(psprintf(INT64_FORMAT, integer_value(part)));

    double real = float_value(part);
    if (real == floor(real) && fabs(real) < 0x1p63)
        return span_of(psprintf(INT64_FORMAT, (int64)real));
    return span_of(part->kind == KIND_FLOAT4 ? float_to_shortest_decimal((float)real)
                                             : double_to_shortest_decimal(real));
}

static span stored_string(const key_part *part) {
    if (part->kind == KIND_UUID) return (span){DatumGetPointer(part->value), UUID_LEN};
    if (part->kind == KIND_NAME || part->kind == KIND_LITERAL)
        return span_of(DatumGetCString(part->value));
    const struct varlena *string = PG_DETOAST_DATUM_PACKED(part->value);
    return (span){VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string)};
}

/* Keys are UTF-8, whatever the database's encoding. SQL_ASCII says nothing about the bytes. */
static span in_utf8(span string) {
    int encoding = GetDatabaseEncoding();
    if (encoding == PG_UTF8 || encoding == PG_SQL_ASCII) return string;
    for (size_t i = 0; i < string.length; i++) {
        if (!IS_HIGHBIT_SET(string.bytes[i])) continue;
        const char *converted = pg_server_to_any(string.bytes, (int)string.length, PG_UTF8);
        return converted == string.bytes ? string : span_of(converted);
    }
    return string;
}

static span text_of(const key_part *part, span string, const key_rules *rules, bool *is_padded) {
    size_t trimmed = string.length;
    while (trimmed > 0 && string.bytes[trimmed - 1] == ' ') trimmed--;
    if (rules->trims || part->kind == KIND_BPCHAR) string.length = trimmed;
    *is_padded |= string.length != trimmed;
    return in_utf8(string);
}

/* Gives the number under BLOOM_FORM_U64, and otherwise the hash. False for a text with no key. */
static bool string_key(const key_part *part, const key_rules *rules, uint64_t *key,
                       bool *is_padded) {
    bool is_spelt = rules->as_text && part->kind <= KIND_UUID;
    span string = is_spelt ? spell(part) : stored_string(part);
    if (part->kind >= KIND_TEXT) string = text_of(part, string, rules, is_padded);

    bool is_uuid =
        !is_spelt &&
        (part->kind == KIND_UUID ||
         (part->kind == KIND_BYTEA && string.length == UUID_LEN && rules->form & BLOOM_FORM_UUID));
    uint8_t has_key;
    bloom_status status = bloom_text_parts(rules->seed, is_uuid ? 0 : rules->form, &string.bytes,
                                           &string.length, 1, key, &has_key, NULL);
    if (status == BLOOM_OK) return has_key;
    sql_error error;
    sql_fail(&error, status, "the key does not suit the filter's form: %s",
             bloom_status_string(status));
    raise_error(&error);
}

/* ---- Whole keys ---- */

static bool fill_column(sql_key *key, unsigned index, const key_rules *rules, bool *is_padded) {
    key_part *part = &key->parts[index];
    bloom_column *column = &key->columns[index];
    *column = (bloom_column){.type = BLOOM_TYPE_U64, .values = &part->cell.number, .length = 1};
    if (part->kind >= KIND_UUID || rules->as_text) {
        if (!(rules->form & BLOOM_FORM_U64)) column->type = BLOOM_TYPE_HASH;
        return string_key(part, rules, &part->cell.number, is_padded);
    }
    uint32_t held = index < BLOOM_FORM_TYPED_PARTS ? BLOOM_FORM_TYPE_OF(rules->form, index) : 0;
    if (part->kind != KIND_NUMERIC || held == BLOOM_KEY_FLOAT)
        return number_key(part, held, &part->cell.number);
    *column = numeric_column(part);
    return true;
}

static bool hash_once(sql_key *key, const key_rules *rules, uint64_t *hash, bool *is_padded) {
    for (unsigned i = 0; i < key->count; i++)
        if (!fill_column(key, i, rules, is_padded)) return false;

    bloom_status status = BLOOM_OK;
    *hash = key->parts[0].cell.number;
    if (key->count > 1) {
        status = bloom_combine_columns(key->columns, key->count, rules->seed, hash, NULL);
    } else if (key->columns[0].type == BLOOM_TYPE_DECIMAL) {
        status = bloom_hash_column(rules->seed, key->columns, hash);
    }
    if (status != BLOOM_OK) raise_status(status);
    if (key->count > 1 || key->columns[0].type == BLOOM_TYPE_U64)
        bloom_hash_batch_u64(rules->seed, hash, 1, hash);
    return true;
}

/* `=` ignores a varchar's trailing blanks beside a char(n), and not beside other text. So such a
 * key has a second hash, without the blanks of any part. If two keys are equal under any mixture of
 * those comparisons, they then share a hash. */
unsigned hash_key(sql_key *key, uint64_t seed, uint32_t form, bool as_text,
                  uint64_t hashes[MOST_HASHES]) {
    key_rules rules = {seed, form, as_text, false};
    bool is_padded = false;
    unsigned count = hash_once(key, &rules, hashes, &is_padded);
    rules.trims = true;
    if (is_padded && key->may_be_padded)
        count += hash_once(key, &rules, hashes + count, &is_padded);
    return count;
}
