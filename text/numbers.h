/* Text that spells a number: the forms U64, DIGITS and UUID. Each call of the library takes trimmed
 * text that is not empty. */
#ifndef LINEBLOOM_TEXT_NUMBERS_H
#define LINEBLOOM_TEXT_NUMBERS_H

#include <linebloom/bloom.h>

#include <string.h>

enum { UUID_BYTES = 16 };

/* Eight bytes less '0' each, with the first in the lowest place. */
static inline uint64_t load_digits(const char *text) {
    uint64_t word = 0;
    memcpy(&word, text, sizeof word);
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word ^ 0x3030303030303030U;
}

static inline bool are_digits(uint64_t word) {
    return !((word | (word + 0x0606060606060606U)) & 0xf0f0f0f0f0f0f0f0U);
}

/* Joins neighbours into pairs, fours and then all eight. */
static inline uint64_t value_of_digits(uint64_t word) {
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffU;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffU;
    return (word * 10000 + (word >> 32)) & 0xffffffffU;
}

/* Whether any text is 9 to 16 digits and nothing else, as most ids and phone numbers are. */
static inline bool is_usual_number(const char *text, size_t length) {
    return length - 9 < 8 && are_digits(load_digits(text)) &&
           are_digits(load_digits(text + length - 8));
}

static inline uint64_t read_usual_number(const char *text, size_t length) {
    return value_of_digits(load_digits(text) << 8 * (16 - length)) * 100000000 +
           value_of_digits(load_digits(text + length - 8));
}

bloom_status linebloom_read_integer(const char *text, size_t length, uint64_t *number);

/* Replaces the text with its digits, of which there may be none. They are in `room`, which has
 * `*length` bytes. */
bloom_status linebloom_keep_digits(const char **text, size_t *length, char *room);

bloom_status linebloom_read_uuid(const char *text, size_t length, char bytes[UUID_BYTES]);

#endif
