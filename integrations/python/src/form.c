/* The forms of key, as docs/format.md defines them. Plain ASCII is dealt with here, and all else,
 * errors included, by the rules in _keys.py. */
#include "hasher.h"

#include <math.h>

static bool is_blank(char byte) {
    return byte == ' ' || byte == '\t' || byte == '\v' || byte == '\f';
}

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

static bool is_ascii(char byte) {
    return (unsigned char)byte < 0x80;
}

static put_result no_memory(void) {
    PyErr_NoMemory();
    return PUT_FAILED;
}

static bool read_integer(const char *text, size_t length, uint64_t *number) {
    bool negative = *text == '-';
    size_t first = negative || *text == '+';
    uint64_t sum = 0;
    for (size_t i = first; i < length; i++) {
        uint64_t digit = (uint64_t)(text[i] - '0');
        if (!is_digit(text[i]) || (i >= 19 && sum > (UINT64_MAX - digit) / 10)) return false;
        sum = sum * 10 + digit;
    }
    *number = negative ? 0 - sum : sum;
    return length > first && (!negative || sum <= UINT64_C(1) << 63);
}

static put_result put_spelt_integer(hasher *self, const char *text, size_t length) {
    uint64_t number;
    return read_integer(text, length, &number) ? put_u64(self, number)
                                               : put_by_rules(self, text, length);
}

static size_t without_zero_fraction(const char *text, size_t length) {
    size_t zeros = 0;
    while (zeros < 2 && zeros < length && text[length - 1 - zeros] == '0') zeros++;
    if (zeros == 0 || length < zeros + 2) return length;
    size_t point = length - zeros - 1;
    bool is_fraction = (text[point] == '.' || text[point] == ',') && is_digit(text[point - 1]) &&
                       !memchr(text, text[point], point);
    return is_fraction ? point : length;
}

static put_result put_digits(hasher *self, const char *text, size_t length) {
    size_t size = without_zero_fraction(text, length), count = 0;
    char *digits = borrow_scratch(self, size);
    if (!digits) return no_memory();
    bool unusual = false;
    for (size_t i = 0; i < size; i++) {
        unusual |= !is_ascii(text[i]) || (text[i] | 0x20) == 'e';
        digits[count] = text[i];
        count += is_digit(text[i]);
    }
    if (unusual) return put_by_rules(self, text, length);
    if (count == 0) return put_nothing(self, PUT_NO_KEY);
    if (!(self->form & BLOOM_FORM_U64)) return put_bytes(self, digits, count);
    uint64_t number;
    return read_integer(digits, count, &number) ? put_u64(self, number)
                                                : put_by_rules(self, text, length);
}

#define EACH_BYTE UINT64_C(0x0101010101010101)

/* Lowers up to eight ASCII bytes, and returns them as they were. Adding to a byte under 0x80 sets
 * its top bit from a chosen value on, and carries into no other. */
static inline uint64_t lower_word(const char *text, size_t size, char *lowered) {
    uint64_t word = 0;
    memcpy(&word, text, size);
    uint64_t capitals = (word + (0x80 - 'A') * EACH_BYTE) & ~(word + (0x7f - 'Z') * EACH_BYTE);
    uint64_t result = word | (capitals & 0x80 * EACH_BYTE) >> 2;
    memcpy(lowered, &result, size);
    return word;
}

static put_result put_lowered(hasher *self, const char *text, size_t length) {
    enum { WORD = sizeof(uint64_t) };
    char *lowered = borrow_scratch(self, length);
    if (!lowered) return no_memory();
    uint64_t all_bits = 0;
    if (length < WORD) {
        for (size_t i = 0; i < length; i++) all_bits |= lower_word(text + i, 1, lowered + i);
    } else {
        size_t last = length - WORD; /* which may overlap the word before it */
        for (size_t i = 0; i < last; i += WORD) all_bits |= lower_word(text + i, WORD, lowered + i);
        all_bits |= lower_word(text + last, WORD, lowered + last);
    }
    return all_bits & 0x80 * EACH_BYTE ? put_by_rules(self, text, length)
                                       : put_bytes(self, lowered, length);
}

put_result put_in_form(hasher *self, const char *text, size_t length) {
    if (self->form & (BLOOM_FORM_TRIM | BLOOM_FORM_U64 | BLOOM_FORM_DIGITS)) {
        for (; length > 0 && is_blank(*text); length--) text++;
        while (length > 0 && is_blank(text[length - 1])) length--;
        if (length == 0) return put_nothing(self, PUT_NO_KEY);
        if (!is_ascii(*text) || !is_ascii(text[length - 1]))
            return put_by_rules(self, text, length);
    }
    if (self->form & BLOOM_FORM_DIGITS) return put_digits(self, text, length);
    if (self->form & BLOOM_FORM_U64) return put_spelt_integer(self, text, length);
    if (self->form & BLOOM_FORM_IGNORE_CASE) return put_lowered(self, text, length);
    return put_bytes(self, text, length);
}

/* A list of phone numbers is often read as integers, so in a filter of digits those are text. */
put_result put_integer(hasher *self, uint64_t bits, bool negative) {
    enum { MOST_DIGITS = 20 };
    if (!(self->form & BLOOM_FORM_DIGITS)) return put_u64(self, bits);
    uint64_t rest = negative ? 0 - bits : bits;
    if (self->form & BLOOM_FORM_U64) return put_u64(self, rest);

    char *digits = borrow_scratch(self, MOST_DIGITS);
    if (!digits) return no_memory();
    size_t first = MOST_DIGITS;
    do digits[--first] = (char)('0' + rest % 10);
    while (rest /= 10);
    return put_bytes(self, digits + first, MOST_DIGITS - first);
}

put_result put_real(hasher *self, double value) {
    if (!(self->form & BLOOM_FORM_DIGITS)) return put_u64(self, bloom_key_f64(value));
    if (isnan(value)) return put_nothing(self, PUT_NO_KEY);
    if (value == floor(value) && fabs(value) <= 0x1p53)
        return put_integer(self, (uint64_t)fabs(value), false);
    return refuse_rounded(self, value);
}

put_result refuse_rounded(hasher *self, double value) {
    flush_hasher(self);
    PyObject *number = PyFloat_FromDouble(value);
    if (number) {
        PyErr_Format(PyExc_ValueError,
                     "%R has a fraction or may have been rounded, so it has no sure digits: read "
                     "the column as text or as integers",
                     number);
    }
    Py_XDECREF(number);
    return PUT_FAILED;
}
