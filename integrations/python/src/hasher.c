#include "hasher.h"

#include <linebloom/arrow.h>
#include <linebloom/text.h>

#include <math.h>

#include "arrow_types.h"

/* ---- Runs ---- */

static inline bool flush_texts(hasher *self, size_t count) {
    key_context *context = self->context;
    uint32_t form = self->run == UUID_RUN ? 0 : context->form;
    uint64_t *results = self->results + self->done;
    uint8_t *restrict present = self->present + self->done;
    size_t done = count;
    bloom_status status = BLOOM_OK;
    if (form == 0) {
        bloom_hash_batch(context->seed, self->texts, self->lengths, count, results);
    } else {
        uint8_t has_key[RUN_KEYS];
        status = (self->is_part ? bloom_text_parts : bloom_hash_text)(
            context->seed, form, self->texts, self->lengths, count, results, has_key, &done);
        for (size_t i = 0; i < done; i++) present[i] &= has_key[i];
    }
    self->done += done;
    if (count > 1 || may_be_line(self->texts[0], self->lengths[0])) {
        check_for_lines(context, self->texts, self->lengths, smaller(count, SAMPLED_TEXTS),
                        self->run != TEXT_RUN);
    }
    return status == BLOOM_OK ||
           fail_on_text(context, status, self->texts[done], self->lengths[done]);
}

bool flush_hasher(hasher *self) {
    size_t count = self->waiting;
    self->waiting = self->scratch_used = 0;
    if (count == 0) return true;
    if (self->run != NUMBER_RUN) return flush_texts(self, count);

    uint64_t *numbers = self->results + self->done;
    if (!self->is_part) bloom_hash_batch_u64(self->context->seed, numbers, count, numbers);
    self->done += count;
    return true;
}

char *borrow_scratch(hasher *self, size_t size) {
    enum { SMALLEST = 1000, AMPLE = 64 * SMALLEST };
    key_context *context = self->context;
    if (!start_run(self, TEXT_RUN)) return NULL; /* now, since a flush hands the scratch out anew */
    if (!context->scratch || size > context->scratch_size - self->scratch_used) {
        if (!flush_hasher(self)) return NULL;
        /* A single key takes little, and a batch soon has room for a whole run. */
        size_t wanted = context->scratch_size < AMPLE ? 4 * context->scratch_size : 0;
        if (wanted < size + SMALLEST) wanted = size + SMALLEST;
        if (wanted > context->scratch_size) {
            free(context->scratch);
            context->scratch = malloc(wanted);
            context->scratch_size = context->scratch ? wanted : 0;
        }
        if (!context->scratch) {
            fail_with_status(context, BLOOM_ERROR_MEMORY);
            return NULL;
        }
    }
    self->scratch_used += size;
    return context->scratch + self->scratch_used - size;
}

/* ---- Numbers ----
 *
 * A list of phone numbers is often read as numbers, so in a filter of digits a number is the text
 * of its digits. */

static bool has_digits_form(const hasher *self) {
    return self->context->form & BLOOM_FORM_DIGITS;
}

static bool put_number_key(hasher *self, uint64_t key) {
    if (!start_run(self, NUMBER_RUN)) return false;
    if (self->is_part) check_numeric_part(self->context);
    self->results[self->done + self->waiting++] = key;
    return true;
}

bool put_integer(hasher *self, uint64_t bits, bool negative) {
    enum { MOST_DIGITS = 20 };
    if (!has_digits_form(self)) return put_number_key(self, bits);
    uint64_t rest = negative ? 0 - bits : bits;
    if (self->context->form & BLOOM_FORM_U64) return put_number_key(self, rest);

    char *digits = borrow_scratch(self, MOST_DIGITS);
    if (!digits) return false;
    size_t first = MOST_DIGITS;
    do digits[--first] = (char)('0' + rest % 10);
    while (rest /= 10);
    return put_in_run(self, digits + first, MOST_DIGITS - first);
}

bool put_float(hasher *self, double value, double exact_up_to) {
    double magnitude = fabs(value);
    if (!has_digits_form(self)) {
        if (may_be_rounded(magnitude, exact_up_to)) self->context->warnings |= WARN_ROUNDED_FLOAT;
        return put_number_key(self, bloom_key_f64(value));
    }
    if (isnan(value)) return put_nothing(self);
    if (value == floor(value) && magnitude <= exact_up_to)
        return put_integer(self, (uint64_t)magnitude, false);
    return fail_on_float(self->context, value);
}

enum { MOST_LIMBS = 8, MOST_DECIMAL_DIGITS = 81, MOST_SCALE = 76 };

/* Writes the digits of its magnitude so that they end at `end`, and returns the first. */
static char *write_digits(const void *integer, size_t bytes, char *end) {
    enum { GROUP = 1000000000, GROUP_DIGITS = 9 };
    uint32_t given[MOST_LIMBS], limbs[MOST_LIMBS]; /* the lowest limb first */
    size_t used = bytes / sizeof *limbs;
    memcpy(given, integer, bytes);
    uint32_t flip = 0 - (given[PY_LITTLE_ENDIAN ? used - 1 : 0] >> 31);
    uint64_t carry = flip & 1;
    for (size_t i = 0; i < used; i++, carry >>= 32) {
        carry += given[PY_LITTLE_ENDIAN ? i : used - 1 - i] ^ flip;
        limbs[i] = (uint32_t)carry;
    }
    for (;;) {
        uint64_t rest = 0;
        for (size_t i = used; i-- > 0; rest %= GROUP) {
            rest = rest << 32 | limbs[i];
            limbs[i] = (uint32_t)(rest / GROUP);
        }
        while (used > 0 && limbs[used - 1] == 0) used--;
        for (size_t i = 0; i < GROUP_DIGITS && (used || rest); i++, rest /= 10)
            *--end = (char)('0' + rest % 10);
        if (used == 0) return end;
    }
}

static bool put_decimal_digits(hasher *self, const void *integer, size_t bytes, int scale) {
    char *room = borrow_scratch(self, MOST_DECIMAL_DIGITS + MOST_SCALE);
    if (!room) return false;
    char *end = room + MOST_DECIMAL_DIGITS, *first = write_digits(integer, bytes, end);
    if (first == end) return put_text(self, "0", 1);
    for (; scale > 0 && end > first && end[-1] == '0'; scale--) end--;
    if (scale > 0 || scale < -MOST_SCALE)
        return fail_with(self->context, PyExc_ValueError,
                         "a decimal with a fraction or a vast exponent is not a run of digits");
    for (; scale < 0; scale++) *end++ = '0';
    return put_text(self, first, (size_t)(end - first));
}

bool put_decimal(hasher *self, const void *integer, size_t bytes, int scale) {
    if (has_digits_form(self)) return put_decimal_digits(self, integer, bytes, scale);
    char format[40];
    snprintf(format, sizeof format, "d:1,%d,%zu", scale, 8 * bytes);
    const void *buffers[] = {NULL, integer};
    struct ArrowSchema schema = borrowed_schema(format);
    struct ArrowArray array = borrowed_array(1, buffers);
    bloom_column column;
    uint64_t key;
    if (bloom_column_from_arrow(&column, &schema, &array) != BLOOM_OK ||
        bloom_hash_column(0, &column, &key) != BLOOM_OK)
        return fail_with(self->context, PyExc_OverflowError,
                         "the decimal's exponent is out of range");
    unhash_numbers(0, &key, 1);
    return put_number_key(self, key);
}

/* ---- Keys of several parts ---- */

/* No call gives a decimal's key, but its hash is mix(key xor salt), as docs/format.md says, and
 * each step of that can be undone. The factors are the inverses of its own, modulo 2^64. */
void unhash_numbers(uint64_t seed, uint64_t *values, size_t count) {
    const char *empty = "";
    uint64_t salt;
    bloom_hash_batch(seed, &empty, NULL, 1, &salt);
    for (size_t i = 0; i < count; i++) {
        uint64_t x = values[i];
        x = (x ^ x >> 31 ^ x >> 62) * UINT64_C(0x319642b2d24d8ec3);
        x = (x ^ x >> 27 ^ x >> 54) * UINT64_C(0x96de1b173f119089);
        values[i] = x ^ x >> 30 ^ x >> 60 ^ salt;
    }
}

void combine_parts(const key_context *context, const uint64_t *parts, size_t stride,
                   bloom_column *columns, size_t count, size_t rows, uint64_t *hashes) {
    for (size_t i = 0; i < count; i++) {
        columns[i] =
            (bloom_column){.type = BLOOM_TYPE_U64, .values = parts + i * stride, .length = rows};
    }
    bloom_combine_columns(columns, count, context->seed, hashes, NULL);
    bloom_hash_batch_u64(context->seed, hashes, rows, hashes);
}
