#ifndef CLI_UTF8_H
#define CLI_UTF8_H

#include <stdbool.h>
#include <stddef.h>

enum { UTF8_LONGEST = 4 };

/* The length of the well-formed character that starts the `length` bytes, or 0 if none does. */
size_t utf8_character(const char *text, size_t length);

/* The length of the longest prefix that is whole, well-formed characters. */
size_t utf8_prefix(const char *text, size_t length);

void utf8_trim_slowly(const char **text, size_t *length);

/* Of text that is not empty: false if both ends are visible ASCII. */
static inline bool utf8_may_be_padded(const char *text, size_t length) {
    const signed char *bytes = (const signed char *)text;
    return bytes[0] <= ' ' || bytes[length - 1] <= ' ';
}

/* Drops Unicode's spaces and tabs from both ends. */
static inline void utf8_trim(const char **text, size_t *length) {
    if (*length > 0 && utf8_may_be_padded(*text, *length)) utf8_trim_slowly(text, length);
}

#endif
