#include "utf8.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static const uint64_t HIGH_BITS = 0x8080808080808080U;

static inline bool all_ascii(const char *text, size_t words) {
    uint64_t bits = 0;
    for (size_t i = 0; i < words; i++) {
        uint64_t word;
        memcpy(&word, text + i * sizeof word, sizeof word);
        bits |= word;
    }
    return (bits & HIGH_BITS) == 0;
}

static inline bool continues(unsigned char byte) {
    return (byte & 0xc0) == 0x80;
}

/* The ranges leave out overlong forms, surrogates, and anything past U+10FFFF. */
static inline size_t character(const unsigned char *bytes, size_t length) {
    unsigned first = bytes[0];
    if (first < 0x80) return 1;
    if (length < 2 || !continues(bytes[1])) return 0;
    if (first < 0xe0) return first >= 0xc2 ? 2 : 0;
    unsigned pair = first << 8 | bytes[1];
    if (length < 3 || !continues(bytes[2])) return 0;
    if (first < 0xf0) return pair >= 0xe0a0 && (pair < 0xeda0 || pair > 0xedbf) ? 3 : 0;
    return length >= 4 && continues(bytes[3]) && pair >= 0xf090 && pair <= 0xf48f ? 4 : 0;
}

size_t utf8_character(const char *text, size_t length) {
    return length ? character((const unsigned char *)text, length) : 0;
}

size_t ascii_prefix(const char *text, size_t length) {
    size_t at = 0;
    while (length - at >= 64 && all_ascii(text + at, 8)) at += 64;
    while (length - at >= 8 && all_ascii(text + at, 1)) at += 8;
    return at;
}

size_t utf8_prefix(const char *text, size_t length) {
    size_t at = 0;
    while (at < length) {
        at += ascii_prefix(text + at, length - at);
        /* Go on by characters for a while: text in other scripts fails the tests above. */
        for (size_t stop = length - at < 32 ? length : at + 32; at < stop;) {
            size_t size = character((const unsigned char *)text + at, length - at);
            if (size == 0) return at;
            at += size;
        }
    }
    return at;
}

/* Joiners are left out: Persian, Indic scripts and emoji are spelt with them. */
static bool is_invisible(unsigned point) {
    return point == 0xad || point == 0x200b || point == 0x200e || point == 0x200f ||
           (point >= 0x202a && point <= 0x202e) || point == 0x2060 ||
           (point >= 0x2066 && point <= 0x2069) || point == 0xfeff;
}

static unsigned invisible_at(const unsigned char *bytes, size_t length) {
    size_t size = character(bytes, length);
    unsigned point = 0;
    if (size == 2) point = (bytes[0] & 0x1fU) << 6 | (bytes[1] & 0x3fU);
    if (size == 3) point = (bytes[0] & 0xfU) << 12 | (bytes[1] & 0x3fU) << 6 | (bytes[2] & 0x3fU);
    return is_invisible(point) ? point : 0;
}

unsigned find_invisible(const char *text, size_t length) {
    const char *end = text + length;
    for (const char *lead = "\xe2\xef\xc2"; *lead; lead++) {
        for (const char *at = text; (at = memchr(at, *lead, (size_t)(end - at))); at++) {
            unsigned point = invisible_at((const unsigned char *)at, (size_t)(end - at));
            if (point) return point;
        }
    }
    return 0;
}
