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

size_t utf8_prefix(const char *text, size_t length) {
    size_t at = 0;
    while (at < length) {
        while (length - at >= 64 && all_ascii(text + at, 8)) at += 64;
        while (length - at >= 8 && all_ascii(text + at, 1)) at += 8;
        /* Go on by characters for a while: text in other scripts fails the tests above. */
        for (size_t stop = length - at < 32 ? length : at + 32; at < stop;) {
            size_t size = character((const unsigned char *)text + at, length - at);
            if (size == 0) return at;
            at += size;
        }
    }
    return at;
}

static inline bool is_space(const char *text, size_t size) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (size == 1) return *text == ' ' || *text == '\t' || *text == '\v' || *text == '\f';
    if (size == 2) return bytes[0] == 0xc2 && bytes[1] == 0xa0; /* no-break space */
    if ((bytes[0] & 0xf0) != 0xe0) return false;
    unsigned point = (bytes[0] & 0xfU) << 12 | (bytes[1] & 0x3fU) << 6 | (bytes[2] & 0x3fU);
    return (point >= 0x2000 && point <= 0x200a) || point == 0x1680 || point == 0x202f ||
           point == 0x205f || point == 0x3000;
}

static inline size_t space_at_edge(const char *text, size_t length, bool at_end) {
    for (size_t size = 1; size <= 3 && size <= length; size++) {
        if (is_space(at_end ? text + length - size : text, size)) return size;
    }
    return 0;
}

void utf8_trim_slowly(const char **text, size_t *length) {
    for (size_t size; (size = space_at_edge(*text, *length, false)) != 0; *length -= size) {
        *text += size;
    }
    for (size_t size; (size = space_at_edge(*text, *length, true)) != 0;) *length -= size;
}
