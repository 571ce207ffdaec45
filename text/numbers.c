#include "numbers.h"

#include <string.h>
#include <utf8proc.h>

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

/* ---- Integers ---- */

/* As in 1001.0, but not in 1.000, which in many countries is a thousand. */
static bool is_zero_fraction(const char *text, size_t length, size_t digits_before) {
    if (*text != '.' || length == 1 || (length == 4 && digits_before <= 3)) return false;
    for (size_t i = 1; i < length; i++) {
        if (text[i] != '0') return false;
    }
    return true;
}

bloom_status linebloom_read_integer(const char *text, size_t length, uint64_t *number) {
    bool is_negative = *text == '-';
    size_t first = is_negative || *text == '+';
    uint64_t sum = 0;
    size_t i = first;
    for (; i < 10 && length - i >= 8 && are_digits(load_digits(text + i)); i += 8) {
        sum = sum * 100000000 + value_of_digits(load_digits(text + i));
    }
    for (; i < length; i++) {
        unsigned digit = (unsigned)(unsigned char)text[i] - '0';
        if (digit > 9) {
            if (is_zero_fraction(text + i, length - i, i - first)) break;
            return has_exponent(text, text + length) ? BLOOM_ERROR_ROUNDED
                                                     : BLOOM_ERROR_NOT_AN_INTEGER;
        }
        /* Nineteen digits always fit. */
        if (i >= 19 && sum > (UINT64_MAX - digit) / 10) return BLOOM_ERROR_NOT_AN_INTEGER;
        sum = sum * 10 + digit;
    }
    if (i == first || (is_negative && sum > (uint64_t)1 << 63)) return BLOOM_ERROR_NOT_AN_INTEGER;
    *number = is_negative ? 0 - sum : sum;
    return BLOOM_OK;
}

/* ---- Digits ---- */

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

static size_t keep_any_digits(const char *text, size_t length, char *room) {
    size_t count = 0;
    for (size_t at = 0; at < length;) {
        int32_t point = -1;
        utf8proc_ssize_t size =
            utf8proc_iterate((const uint8_t *)text + at, (utf8proc_ssize_t)(length - at), &point);
        at += size > 0 ? (size_t)size : 1;
        if (point > 0 && utf8proc_category(point) == UTF8PROC_CATEGORY_ND) {
            room[count++] = ascii_digit(point);
        }
    }
    return count;
}

bloom_status linebloom_keep_digits(const char **text, size_t *length, char *room) {
    const char *from = *text;
    size_t size = without_zero_fraction(from, *length);
    size_t count = 0;
    unsigned all_bits = 0;
    for (size_t i = 0; i < size; i++) {
        char byte = from[i];
        all_bits |= (unsigned char)byte;
        room[count] = byte;
        count += is_digit(byte);
    }
    /* Letters have the bit 0x40. */
    if (all_bits & 0x40 && has_exponent(from, from + *length)) return BLOOM_ERROR_ROUNDED;
    *text = room;
    *length = all_bits < 0x80 ? count : keep_any_digits(from, size, room);
    return BLOOM_OK;
}

/* ---- UUIDs ---- */

static bool has_urn_prefix(const char *text, size_t length) {
    static const char lower[] = "urn:uuid:", upper[] = "URN:UUID:";
    if (length < sizeof lower) return false;
    for (size_t i = 0; lower[i]; i++) {
        if (text[i] != lower[i] && text[i] != upper[i]) return false;
    }
    return true;
}

/* Without branches, so that compilers make vectors of both loops. */
static bool read_hex(const char digits[2 * UUID_BYTES], char bytes[UUID_BYTES]) {
    uint8_t values[2 * UUID_BYTES];
    uint8_t faults = 0;
    for (size_t i = 0; i < sizeof values; i++) {
        uint8_t number = (uint8_t)(digits[i] - '0');
        uint8_t letter = (uint8_t)((digits[i] | 0x20) - 'a');
        faults |= (uint8_t)(number > 9 ? letter > 5 : 0);
        values[i] = number > 9 ? (uint8_t)(letter + 10) : number;
    }
    for (size_t i = 0; i < UUID_BYTES; i++) {
        bytes[i] = (char)(values[2 * i] << 4 | values[2 * i + 1]);
    }
    return !faults;
}

bloom_status linebloom_read_uuid(const char *text, size_t length, char bytes[UUID_BYTES]) {
    if (has_urn_prefix(text, length)) {
        text += strlen("urn:uuid:");
        length -= strlen("urn:uuid:");
    }
    if (*text == '{' && text[length - 1] == '}') {
        text++;
        length -= 2;
    }
    char digits[2 * UUID_BYTES];
    if (length == sizeof digits) {
        memcpy(digits, text, sizeof digits);
    } else if (length == sizeof digits + 4 && text[8] == '-' && text[13] == '-' &&
               text[18] == '-' && text[23] == '-') {
        memcpy(digits, text, 8);
        memcpy(digits + 8, text + 9, 4);
        memcpy(digits + 12, text + 14, 4);
        memcpy(digits + 16, text + 19, 4);
        memcpy(digits + 20, text + 24, 12);
    } else {
        return BLOOM_ERROR_NOT_A_UUID;
    }
    return read_hex(digits, bytes) ? BLOOM_OK : BLOOM_ERROR_NOT_A_UUID;
}
