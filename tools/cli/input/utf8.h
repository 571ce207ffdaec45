#ifndef CLI_UTF8_H
#define CLI_UTF8_H

#include <stddef.h>

enum { UTF8_LONGEST = 4 };

/* The length of the well-formed character that starts the `length` bytes, or 0 if none does. */
size_t utf8_character(const char *text, size_t length);

/* The length of the longest prefix that is whole, well-formed characters. */
size_t utf8_prefix(const char *text, size_t length);

void utf8_trim_slowly(const char **text, size_t *length);

/* Drops Unicode's spaces and tabs from both ends. */
static inline void utf8_trim(const char **text, size_t *length) {
    const signed char *bytes = (const signed char *)*text;
    if (*length > 0 && (bytes[0] <= ' ' || bytes[*length - 1] <= ' '))
        utf8_trim_slowly(text, length);
}

#endif
