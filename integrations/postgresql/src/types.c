/* Which types are keys, what a filter records about them, and which may be asked of which filter.
 *
 * The rule is that values which `=` finds equal have one key. Where it converts one side first,
 * keys.c does the same if it can, and the rest is refused here. */
#include "extension.h"

#include <math.h>

#include <access/htup_details.h>
#include <catalog/pg_type.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
#include <utils/typcache.h>

enum { MOST_PARTS = 255 };

#define REFUSE(code, ...) ereport(ERROR, errcode(code), errmsg("linebloom: " __VA_ARGS__))

/* An expression that is a key, and is equal wherever the values are. */
static const char *stand_in_for(Oid type) {
    /* A year is 360 days to `=`, but 365.25 in an epoch. */
    if (type == INTERVALOID) return "extract(epoch FROM justify_interval(key))";
    if (type == OIDOID) return "key::bigint";
    if (type == MONEYOID) return "key::numeric";
    if (type == CHAROID || type == INETOID || type == CIDROID || type == MACADDROID ||
        type == BITOID || type == VARBITOID || type_is_enum(type)) {
        return "key::text";
    }
    return "hash_record_extended(ROW(key), 0)";
}

static key_kind kind_of(Oid declared) {
    static const Oid TYPES[] = {
        [KIND_INT2] = INT2OID,           [KIND_INT4] = INT4OID,
        [KIND_INT8] = INT8OID,           [KIND_BOOL] = BOOLOID,
        [KIND_FLOAT4] = FLOAT4OID,       [KIND_FLOAT8] = FLOAT8OID,
        [KIND_NUMERIC] = NUMERICOID,     [KIND_DATE] = DATEOID,
        [KIND_TIME] = TIMEOID,           [KIND_TIMETZ] = TIMETZOID,
        [KIND_TIMESTAMP] = TIMESTAMPOID, [KIND_TIMESTAMPTZ] = TIMESTAMPTZOID,
        [KIND_UUID] = UUIDOID,           [KIND_BYTEA] = BYTEAOID,
        [KIND_TEXT] = TEXTOID,           [KIND_NAME] = NAMEOID,
        [KIND_VARCHAR] = VARCHAROID,     [KIND_BPCHAR] = BPCHAROID,
        [KIND_LITERAL] = UNKNOWNOID};
    Oid type = getBaseType(declared);
    for (size_t kind = 0; kind < lengthof(TYPES); kind++)
        if (TYPES[kind] == type) return (key_kind)kind;
    if (type_is_rowtype(type)) {
        REFUSE(ERRCODE_FEATURE_NOT_SUPPORTED,
               "a row within a row cannot be a key: list its fields, as in (a, (b).x, (b).y)");
    }
    REFUSE(ERRCODE_FEATURE_NOT_SUPPORTED,
           "type %s cannot be a key: in place of a cast, give both functions %s",
           format_type_be(declared), stand_in_for(type));
}

static bloom_key_type recorded_type(key_kind kind) {
    switch (kind) {
    case KIND_FLOAT4:
    case KIND_FLOAT8:
        return BLOOM_KEY_FLOAT;
    case KIND_DATE:
        return BLOOM_KEY_DATE;
    case KIND_TIME:
        return BLOOM_KEY_TIME;
    case KIND_TIMETZ:
        return BLOOM_KEY_TIME_ZONED;
    case KIND_TIMESTAMP:
        return BLOOM_KEY_TIMESTAMP;
    case KIND_TIMESTAMPTZ:
        return BLOOM_KEY_TIMESTAMP_ZONED;
    default:
        return BLOOM_KEY_UNTYPED;
    }
}

static void set_type(sql_key *key, unsigned index, Oid type, Oid collation) {
    key_kind kind = kind_of(type);
    if (kind >= KIND_TEXT && OidIsValid(collation) && !get_collation_isdeterministic(collation)) {
        const char *name = quote_identifier(get_collation_name(collation));
        REFUSE(ERRCODE_FEATURE_NOT_SUPPORTED,
               "collation %s is nondeterministic, so text with different bytes may be equal: in "
               "place of a cast, give both functions hashtextextended(key COLLATE %s, 0)",
               name, name);
    }
    if (index >= BLOOM_FORM_TYPED_PARTS && recorded_type(kind) != BLOOM_KEY_UNTYPED) {
        REFUSE(ERRCODE_FEATURE_NOT_SUPPORTED,
               "a filter records the types of only %u parts, so part %u cannot be %s: move it "
               "forward, or leave it out on both sides",
               BLOOM_FORM_TYPED_PARTS, index + 1, format_type_be(type));
    }
    key->parts[index] = (key_part){.type = type, .collation = collation, .kind = kind};
}

static void make_room(sql_key *key, unsigned parts) {
    if (parts <= key->room) return;
    key_part *more = MemoryContextAllocZero(key->memory, parts * sizeof *more);
    bloom_column *columns = MemoryContextAlloc(key->memory, parts * sizeof *columns);
    if (key->room) {
        pfree(key->parts);
        pfree(key->columns);
    }
    key->parts = more;
    key->columns = columns;
    key->room = parts;
}

void start_key(sql_key *key, FunctionCallInfo call, int argument) {
    Oid type = get_fn_expr_argtype(call->flinfo, argument);
    if (!OidIsValid(type)) REFUSE(ERRCODE_INDETERMINATE_DATATYPE, "the key's type is not known");
    *key = (sql_key){.memory = call->flinfo->fn_mcxt, .is_row = type_is_rowtype(type)};
    if (key->is_row) return;
    make_room(key, 1);
    set_type(key, 0, type, call->fncollation);
    key->count = 1;
    key->may_be_padded = key->parts[0].kind >= KIND_VARCHAR;
}

/* Each value of type record says for itself what its fields are. */
static bool read_row(sql_key *key, HeapTupleHeader row) {
    TupleDesc fields =
        lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
    HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(row), .t_data = row};
    make_room(key, (unsigned)Min(fields->natts, MOST_PARTS));
    key->is_composite = HeapTupleHeaderGetTypeId(row) != RECORDOID;
    key->may_be_padded = false;
    key->count = 0;

    bool has_null = false;
    for (int i = 0; i < fields->natts; i++) {
        const FormData_pg_attribute *field = TupleDescAttr(fields, i);
        if (field->attisdropped) continue;
        if (key->count == MOST_PARTS)
            REFUSE(ERRCODE_TOO_MANY_COLUMNS, "a key has at most %d parts", MOST_PARTS);
        key_part *part = &key->parts[key->count];
        if (part->type != field->atttypid || part->collation != field->attcollation)
            set_type(key, key->count, field->atttypid, field->attcollation);
        bool is_null;
        part->value = heap_getattr(&tuple, i + 1, fields, &is_null);
        has_null |= is_null;
        key->may_be_padded |= part->kind >= KIND_VARCHAR;
        key->count++;
    }
    ReleaseTupleDesc(fields);
    if (key->count == 0) REFUSE(ERRCODE_FEATURE_NOT_SUPPORTED, "a row with no fields is no key");
    return !has_null;
}

bool read_key(sql_key *key, Datum value) {
    if (key->is_row) return read_row(key, DatumGetHeapTupleHeader(value));
    key->parts[0].value = value;
    return true;
}

static uint32_t flag_of(key_kind kind) {
    return kind < KIND_UUID ? BLOOM_FORM_U64 : kind == KIND_UUID ? BLOOM_FORM_UUID : 0;
}

uint32_t form_of_key(const sql_key *key) {
    uint32_t flag = flag_of(key->parts[0].kind), types = 0;
    for (unsigned i = 0; i < key->count; i++) {
        if (flag_of(key->parts[i].kind) != flag) flag = BLOOM_FORM_MIXED;
        if (i < BLOOM_FORM_TYPED_PARTS)
            types |= BLOOM_FORM_TYPE(i, recorded_type(key->parts[i].kind));
    }
    return flag | types | (key->count > 1 ? BLOOM_FORM_PARTS(key->count) : 0);
}

/* Only a date and a timestamp compare without the session's time zone. */
static void check_times(const key_part *part, uint32_t held, uint32_t asked) {
    if (held == asked || (held == BLOOM_KEY_DATE && asked == BLOOM_KEY_TIMESTAMP) ||
        (held == BLOOM_KEY_TIMESTAMP && asked == BLOOM_KEY_DATE)) {
        return;
    }
    const char *name = format_type_be(part->type);
    if (held < BLOOM_KEY_DATE) {
        REFUSE(ERRCODE_DATATYPE_MISMATCH,
               "the key is a %s, and the filter records no type of date or time: cast the key to "
               "what the filter was built from, as in key::text",
               name);
    }
    /* Of two types that `=` compares, it converts to the later in bloom_key_type. */
    REFUSE(ERRCODE_DATATYPE_MISMATCH,
           "the filter holds %s, and the key is a %s: cast both sides to one type, as in key::%s",
           sql_type_name(held), name, sql_type_name(Max(held, asked)));
}

/* `=` rounds the other side to a double, and the filter cannot round what it holds. Among integers,
 * only those past 2^53 are changed by that. */
static bool check_float(const key_part *part, uint32_t held) {
    if (held == BLOOM_KEY_DECIMAL) {
        REFUSE(ERRCODE_DATATYPE_MISMATCH,
               "the key is a float, and the filter holds numerics, which = would round: cast both "
               "sides, as in key::float8");
    }
    double size = fabs(float_value(part));
    return held == BLOOM_KEY_FLOAT || !(size >= 0x1p53 && size <= 0x1p64);
}

bool check_key(const sql_key *key, uint32_t form) {
    bool can_tell = true;
    sql_error error;
    if (!sql_check_parts(form, key->count, &error)) raise_error(&error);
    for (unsigned i = 0; i < key->count; i++) {
        const key_part *part = &key->parts[i];
        uint32_t held = i < BLOOM_FORM_TYPED_PARTS ? BLOOM_FORM_TYPE_OF(form, i) : 0;
        uint32_t asked = recorded_type(part->kind);
        if (held >= BLOOM_KEY_DATE || asked >= BLOOM_KEY_DATE) check_times(part, held, asked);
        if (asked == BLOOM_KEY_FLOAT) can_tell &= check_float(part, held);
        if ((part->kind == KIND_UUID && form & (BLOOM_FORM_U64 | BLOOM_FORM_DIGITS)) ||
            (is_number(part->kind) && form & BLOOM_FORM_UUID)) {
            REFUSE(ERRCODE_DATATYPE_MISMATCH, "the filter holds %s, and the key is a %s",
                   form & BLOOM_FORM_UUID ? "UUIDs" : "numbers", format_type_be(part->type));
        }
    }
    return can_tell;
}
