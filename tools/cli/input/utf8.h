#ifndef CLI_UTF8_H
#define CLI_UTF8_H

#include <stdbool.h>
#include <stddef.h>

#include "../../../text/blanks.h"

enum { UTF8_LONGEST = 4 };

/* The length of the well-formed character that starts the `length` bytes, or 0 if none does. */
size_t utf8_character(const char *text, size_t length);

/* The length of the longest prefix that is whole, well-formed characters. */
size_t utf8_prefix(const char *text, size_t length);

/* The length of a prefix that is ASCII. It may stop up to 7 bytes early. */
size_t ascii_prefix(const char *text, size_t length);

/* The first character that takes no room and that words do not need, such as U+200B; or 0. */
unsigned find_invisible(const char *text, size_t length);

#endif
