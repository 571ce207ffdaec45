/* The key of a numeric is that of the equal Arrow decimal: see docs/format.md. */
#include "extension.h"

#include <math.h>

#include <utils/fmgrprotos.h>
#include <utils/numeric.h>

#include <arrow_abi.h>
#include <linebloom/arrow.h>

enum { LIMBS = 8, GROUP = 10000, GROUP_DIGITS = 4, SCALE_LIMIT = 1 << 15 };

/* A value as the server sends it to clients: 16-bit fields, big-endian, and then its digits in
 * groups of four, with no group of zeros at either end. */
enum { GROUP_COUNT, WEIGHT, SIGN, DISPLAY_SCALE, FIRST_GROUP };
enum { POSITIVE = 0, NEGATIVE = 0x4000 };

static const char *sent_form(Datum value) {
    return VARDATA(DatumGetPointer(DirectFunctionCall1(numeric_send, value)));
}

static uint32_t field(const char *sent, uint32_t index) {
    return (uint32_t)(uint8)sent[2 * index] << 8 | (uint8)sent[2 * index + 1];
}

static bool is_finite(const char *sent) {
    return field(sent, SIGN) == POSITIVE || field(sent, SIGN) == NEGATIVE;
}

/* False unless it is whole, and from -2^63 to 2^64 - 1. */
static bool to_integer(const char *sent, uint64_t *integer) {
    int groups = (int)field(sent, GROUP_COUNT), whole_groups = (int16)field(sent, WEIGHT) + 1;
    if (!is_finite(sent) || groups > whole_groups) return false;
    uint64_t sum = 0;
    for (int i = 0; i < whole_groups; i++) {
        uint32_t group = i < groups ? field(sent, FIRST_GROUP + (uint32_t)i) : 0;
        if (sum > (UINT64_MAX - group) / GROUP) return false;
        sum = sum * GROUP + group;
    }
    bool is_negative = field(sent, SIGN) == NEGATIVE;
    *integer = is_negative ? 0 - sum : sum;
    return !is_negative || sum <= UINT64_C(1) << 63;
}

/* False once the result needs the sign's bit. The lowest limb comes first. */
static bool multiply_add(uint32_t *limbs, uint32_t factor, uint64_t carry) {
    for (int i = 0; i < LIMBS; i++, carry >>= 32) {
        carry += (uint64_t)limbs[i] * factor;
        limbs[i] = (uint32_t)carry;
    }
    return carry == 0 && limbs[LIMBS - 1] >> 31 == 0;
}

/* False unless a 256-bit decimal can hold it. It is finite, and not 0. */
static bool to_decimal(const char *sent, uint32_t *decimal, int *scale) {
    uint32_t groups = field(sent, GROUP_COUNT), limbs[LIMBS] = {0};
    *scale = GROUP_DIGITS * ((int)groups - (int16)field(sent, WEIGHT) - 1);
    for (uint32_t i = 0; i < groups; i++) {
        uint32_t group = field(sent, FIRST_GROUP + i), factor = GROUP;
        for (; i + 1 == groups && group != 0 && group % 10 == 0; group /= 10, factor /= 10)
            --*scale;
        if (!multiply_add(limbs, factor, group)) return false;
    }
    uint32_t flip = field(sent, SIGN) == NEGATIVE ? UINT32_MAX : 0;
    uint64_t carry = flip & 1;
    for (int i = 0; i < LIMBS; i++, carry >>= 32) {
        carry += limbs[i] ^ flip;
#ifdef WORDS_BIGENDIAN
        decimal[LIMBS - 1 - i] = (uint32_t)carry;
#else
        decimal[i] = (uint32_t)carry;
#endif
    }
    return *scale > -SCALE_LIMIT && *scale < SCALE_LIMIT;
}

static void keep_schema(struct ArrowSchema *schema) {
    (void)schema;
}

static void keep_array(struct ArrowArray *array) {
    (void)array;
}

/* Only an Arrow array can become a column of decimals. The usual scales are asked for once. */
static bloom_column decimal_column(const uint32_t *decimal, int scale) {
    static bloom_column known[32];
    bloom_column rare = {0};
    bloom_column *column = scale >= 0 && scale < (int)lengthof(known) ? &known[scale] : &rare;
    if (!column->type) {
        const void *buffers[] = {NULL, decimal};
        struct ArrowSchema schema = {.format = psprintf("d:76,%d,256", scale),
                                     .release = keep_schema};
        struct ArrowArray array = {
            .length = 1, .n_buffers = 2, .buffers = buffers, .release = keep_array};
        bloom_status status = bloom_column_from_arrow(column, &schema, &array);
        if (status != BLOOM_OK) raise_status(status);
    }
    column->values = decimal;
    return *column;
}

char *numeric_digits(Datum value) {
    return numeric_normalize(DatumGetNumeric(value));
}

/* The server's own cast does the same, but raises an error where this gives an infinity or 0. */
double numeric_rounded(Datum value) {
    return strtod(numeric_digits(value), NULL);
}

/* The C library's prints every digit of a double, and the server's stops short. */
#undef snprintf

static bool equals_double(Datum value, double real) {
    enum { MOST_DIGITS = 767 };
    if (!isfinite(real)) return false;
    char digits[MOST_DIGITS + 16];
    snprintf(digits, sizeof digits, "%.*g", MOST_DIGITS, real);
    Datum exact = DirectFunctionCall3(numeric_in, CStringGetDatum(digits),
                                      ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
    return DatumGetBool(DirectFunctionCall2(numeric_eq, value, exact));
}

bool numeric_is_binary(Datum value) {
    const char *sent = sent_form(value);
    uint64_t integer;
    return !is_finite(sent) || to_integer(sent, &integer) ||
           equals_double(value, numeric_rounded(value));
}

/* Past 76 digits, C and Python have no key for a decimal, unless it equals a double. */
static uint64_t outsize_key(Datum value) {
    double real = numeric_rounded(value);
    if (equals_double(value, real)) return bloom_key_f64(real);
    const char *digits = numeric_digits(value);
    uint64_t hash;
    bloom_hash_batch(0, &digits, NULL, 1, &hash);
    return hash;
}

bloom_column numeric_column(key_part *part) {
    const char *sent = sent_form(part->value);
    int scale;
    if (!is_finite(sent)) {
        part->cell.number = bloom_key_f64(numeric_rounded(part->value));
    } else if (!to_integer(sent, &part->cell.number)) {
        if (to_decimal(sent, part->cell.decimal, &scale))
            return decimal_column(part->cell.decimal, scale);
        part->cell.number = outsize_key(part->value);
    }
    return (bloom_column){.type = BLOOM_TYPE_U64, .values = &part->cell.number, .length = 1};
}
