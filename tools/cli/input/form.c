#include "form.h"

#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

#include "utf8.h"

void former_finish(key_former *self) {
    free(self->text);
    free(self->points);
    *self = (key_former){0};
}

static bool reserve(void **memory, size_t *size, size_t needed) {
    if (needed <= *size) return true;
    free(*memory);
    *size = needed + needed / 2 + 256;
    *memory = malloc(*size);
    if (!*memory) *size = 0;
    return *memory != NULL;
}

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

static bool skip_digits(const char **at, const char *end) {
    const char *start = *at;
    while (*at < end && is_digit(**at)) ++*at;
    return *at > start;
}

static bool skip_either(const char **at, const char *end, char one, char other) {
    bool is_there = *at < end && (**at == one || **at == other);
    *at += is_there;
    return is_there;
}

static bool has_exponent(const char *at, const char *end) {
    skip_either(&at, end, '+', '-');
    if (!skip_digits(&at, end)) return false;
    if (skip_either(&at, end, '.', ',')) skip_digits(&at, end);
    if (!skip_either(&at, end, 'e', 'E')) return false;
    skip_either(&at, end, '+', '-');
    return skip_digits(&at, end) && at == end;
}

/* Joins neighbours into pairs, fours and then all eight. False unless all are digits. */
static inline bool read_eight_digits(const char *text, uint64_t *value) {
    uint64_t word = 0;
    memcpy(&word, text, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    word ^= 0x3030303030303030U;
    if ((word | (word + 0x0606060606060606U)) & 0xf0f0f0f0f0f0f0f0U) return false;
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffU;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffU;
    *value = (word * 10000 + (word >> 32)) & 0xffffffffU;
    return true;
}

static inline form_result read_number(const char *text, size_t length, uint64_t *number) {
    bool is_negative = *text == '-';
    size_t first = is_negative || *text == '+';
    uint64_t sum = 0;
    size_t i = first;
    for (uint64_t eight = 0; i < 10 && length - i >= 8 && read_eight_digits(text + i, &eight);
         i += 8) {
        sum = sum * 100000000 + eight;
    }
    for (; i < length; i++) {
        unsigned digit = (unsigned)(unsigned char)text[i] - '0';
        if (digit > 9) return has_exponent(text, text + length) ? FORM_ROUNDED : FORM_NOT_A_NUMBER;
        /* Nineteen digits always fit. */
        if (i >= 19 && sum > (UINT64_MAX - digit) / 10) return FORM_NOT_A_NUMBER;
        sum = sum * 10 + digit;
    }
    if (length == first || (is_negative && sum > (uint64_t)1 << 63)) return FORM_NOT_A_NUMBER;
    *number = is_negative ? 0 - sum : sum;
    return FORM_NUMBER;
}

/* 12025550100.0 is a number that has been a float; 01.23.45.67.00 is a French telephone. */
static size_t without_zero_fraction(const char *text, size_t length) {
    size_t zeros = 0;
    while (zeros < 2 && zeros < length && text[length - 1 - zeros] == '0') zeros++;
    if (zeros == 0 || length < zeros + 2) return length;
    size_t point = length - zeros - 1;
    bool is_fraction = (text[point] == '.' || text[point] == ',') && is_digit(text[point - 1]) &&
                       !memchr(text, text[point], point);
    return is_fraction ? point : length;
}

/* Unicode keeps each script's digits together, from 0 to 9. */
static char ascii_digit(int32_t point) {
    int32_t first = point;
    while (utf8proc_category(first - 1) == UTF8PROC_CATEGORY_ND) first--;
    return (char)('0' + (point - first) % 10);
}

static size_t next_point(const char *text, size_t length, int32_t *point) {
    utf8proc_ssize_t size =
        utf8proc_iterate((const uint8_t *)text, (utf8proc_ssize_t)length, point);
    return size > 0 ? (size_t)size : 1;
}

static form_result keep_digits(key_former *self, const char **text, size_t *length) {
    const char *from = *text;
    size_t size = without_zero_fraction(from, *length);
    const char *rest = from;
    skip_digits(&rest, from + size);
    if (rest == from + size) {
        *length = size;
        return FORM_IN_PLACE;
    }
    if (has_exponent(from, from + *length)) return FORM_ROUNDED;
    if (!reserve(&self->text, &self->text_size, size)) return FORM_NO_MEMORY;
    char *digits = self->text;
    size_t count = 0;
    for (size_t at = 0; at < size;) {
        if ((unsigned char)from[at] < 0x80) {
            digits[count] = from[at];
            count += is_digit(from[at++]);
            continue;
        }
        int32_t point = -1;
        at += next_point(from + at, size - at, &point);
        if (point > 0 && utf8proc_category(point) == UTF8PROC_CATEGORY_ND) {
            digits[count++] = ascii_digit(point);
        }
    }
    if (count == 0) return FORM_NO_KEY;
    *text = digits;
    *length = count;
    return FORM_REWRITTEN;
}

static bool has_too_many_accents(const char *text, size_t length) {
    if (length <= MOST_ACCENTS) return false;
    size_t run = 0;
    for (size_t at = 0; at < length && run <= MOST_ACCENTS;) {
        int32_t point = 0;
        at += next_point(text + at, length - at, &point);
        utf8proc_category_t category = utf8proc_category(point);
        run = category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_MC ? run + 1 : 0;
    }
    return run > MOST_ACCENTS;
}

/* Leaves the code points in `points`, and returns their count, or -1. */
static utf8proc_ssize_t decompose(key_former *self, const char *text, size_t length,
                                  utf8proc_option_t options) {
    for (size_t count = length;;) {
        if (!reserve(&self->points, &self->points_size, count * sizeof(int32_t))) return -1;
        utf8proc_ssize_t room = (utf8proc_ssize_t)(self->points_size / sizeof(int32_t));
        utf8proc_ssize_t needed = utf8proc_decompose(
            (const uint8_t *)text, (utf8proc_ssize_t)length, self->points, room, options);
        if (needed <= room) return needed;
        count = (size_t)needed;
    }
}

static bool encode(key_former *self, utf8proc_ssize_t count, const char **text, size_t *length) {
    if (count < 0 || !reserve(&self->text, &self->text_size, (size_t)count * UTF8_LONGEST)) {
        return false;
    }
    const int32_t *points = self->points;
    uint8_t *out = self->text;
    for (utf8proc_ssize_t i = 0; i < count; i++) out += utf8proc_encode_char(points[i], out);
    *text = self->text;
    *length = (size_t)(out - (uint8_t *)self->text);
    return true;
}

/* Some releases of utf8proc swallow U+11A7 after a syllable, so it never sees the two together. */
static utf8proc_ssize_t compose(int32_t *points, utf8proc_ssize_t count) {
    utf8proc_ssize_t kept = 0;
    for (utf8proc_ssize_t start = 0, stop = 0; start < count; start = stop) {
        for (stop++; stop < count && points[stop] != 0x11a7;) stop++;
        memmove(points + kept, points + start, (size_t)(stop - start) * sizeof *points);
        kept += utf8proc_normalize_utf32(points + kept, stop - start,
                                         UTF8PROC_COMPOSE | UTF8PROC_STABLE);
    }
    return kept;
}

/* Folding turns one accent, U+0345, into a letter, so accents must first be put in order. Only
 * Greek has it, alone (0xCD 0x85) or within a letter (0xE1 ...). */
static form_result fold_unicode(key_former *self, const char **text, size_t *length) {
    if (has_too_many_accents(*text, *length)) return FORM_TOO_MANY_ACCENTS;
    if ((memchr(*text, 0xcd, *length) || memchr(*text, 0xe1, *length)) &&
        !encode(self, decompose(self, *text, *length, UTF8PROC_DECOMPOSE), text, length)) {
        return FORM_NO_MEMORY;
    }
    utf8proc_ssize_t count =
        decompose(self, *text, *length, UTF8PROC_DECOMPOSE | UTF8PROC_CASEFOLD);
    if (count > 0) count = compose(self->points, count);
    return encode(self, count, text, length) ? FORM_REWRITTEN : FORM_NO_MEMORY;
}

static form_result fold_case(key_former *self, const char **text, size_t *length) {
    const size_t size = *length;
    if (!reserve(&self->text, &self->text_size, size)) return FORM_NO_MEMORY;
    const unsigned char *restrict from = (const unsigned char *)*text;
    unsigned char *restrict lowered = self->text;
    unsigned char all_bits = 0;
    for (size_t i = 0; i < size; i++) {
        all_bits |= from[i];
        lowered[i] = (unsigned char)(from[i] + ((unsigned char)(from[i] - 'A') < 26 ? 32 : 0));
    }
    if (all_bits >= 0x80 && utf8_prefix(*text, size) == size) {
        return fold_unicode(self, text, length);
    }
    *text = self->text;
    return FORM_REWRITTEN;
}

/* Apart, so that the cheap forms do not pay for its registers. */
__attribute__((noinline)) static form_result
rewrite(key_former *self, uint32_t form, const char **text, size_t *length, uint64_t *number) {
    if (!(form & BLOOM_FORM_DIGITS)) return fold_case(self, text, length);
    form_result result = keep_digits(self, text, length);
    bool has_digits = result == FORM_IN_PLACE || result == FORM_REWRITTEN;
    return has_digits && form & BLOOM_FORM_U64 ? read_number(*text, *length, number) : result;
}

form_result form_apply(key_former *self, uint32_t form, const char **text, size_t *length,
                       uint64_t *number) {
    if (form & (BLOOM_FORM_TRIM | BLOOM_FORM_U64 | BLOOM_FORM_DIGITS)) {
        utf8_trim(text, length);
        if (*length == 0) return FORM_NO_KEY;
    }
    if (form & BLOOM_FORM_U64 && !(form & BLOOM_FORM_DIGITS))
        return read_number(*text, *length, number);
    bool is_rewritten = form & (BLOOM_FORM_DIGITS | BLOOM_FORM_IGNORE_CASE) && *length > 0;
    return is_rewritten ? rewrite(self, form, text, length, number) : FORM_IN_PLACE;
}
