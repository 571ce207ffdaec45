/* Text that spells a number: the forms U64, DIGITS and UUID. Each takes trimmed text that is not
 * empty. */
#ifndef LINEBLOOM_TEXT_NUMBERS_H
#define LINEBLOOM_TEXT_NUMBERS_H

#include <linebloom/bloom.h>

enum { UUID_BYTES = 16 };

bloom_status linebloom_read_integer(const char *text, size_t length, uint64_t *number);

/* Replaces the text with its digits, of which there may be none. They are either its own start, or
 * in `room`, which has `*length` bytes. */
bloom_status linebloom_keep_digits(const char **text, size_t *length, char *room);

bloom_status linebloom_read_uuid(const char *text, size_t length, char bytes[UUID_BYTES]);

#endif
