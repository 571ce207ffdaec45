/* The blanks that BLOOM_FORM_TRIM drops. The command includes this too, to skip blank lines. */
#ifndef LINEBLOOM_TEXT_BLANKS_H
#define LINEBLOOM_TEXT_BLANKS_H

#include <stdbool.h>
#include <stddef.h>

/* Whether the `size` bytes, from 1 to 3, are one of Unicode's spaces or tabs. */
static inline bool is_blank_character(const char *text, size_t size) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (size == 1) return *text == ' ' || *text == '\t' || *text == '\v' || *text == '\f';
    if (size == 2) return bytes[0] == 0xc2 && bytes[1] == 0xa0; /* no-break space */
    if ((bytes[0] & 0xf0) != 0xe0) return false;
    unsigned point = (bytes[0] & 0xfU) << 12 | (bytes[1] & 0x3fU) << 6 | (bytes[2] & 0x3fU);
    return (point >= 0x2000 && point <= 0x200a) || point == 0x1680 || point == 0x202f ||
           point == 0x205f || point == 0x3000;
}

static inline size_t blank_at_edge(const char *text, size_t length, bool at_end) {
    for (size_t size = 1; size <= 3 && size <= length; size++) {
        if (is_blank_character(at_end ? text + length - size : text, size)) return size;
    }
    return 0;
}

/* Of text that is not empty: false if both ends are visible ASCII. */
static inline bool may_be_padded(const char *text, size_t length) {
    const signed char *bytes = (const signed char *)text;
    return bytes[0] <= ' ' || bytes[length - 1] <= ' ';
}

static inline void trim_blanks(const char **text, size_t *length) {
    if (*length == 0 || !may_be_padded(*text, *length)) return;
    for (size_t size; (size = blank_at_edge(*text, *length, false)) != 0; *length -= size) {
        *text += size;
    }
    for (size_t size; (size = blank_at_edge(*text, *length, true)) != 0;) *length -= size;
}

#endif
