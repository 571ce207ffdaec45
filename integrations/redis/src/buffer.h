/* Growing arrays, and the text of the Redis protocol. Running out of memory sticks, so a writer
 * checks once, at the end. */
#ifndef LINEBLOOM_REDIS_BUFFER_H
#define LINEBLOOM_REDIS_BUFFER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct buffer {
    void *data;
    size_t size;
    size_t room;
    bool failed;
} buffer;

/* The end of the buffer, with room for `size` more bytes; or NULL. */
static inline char *buffer_reserve(buffer *to, size_t size) {
    if (!to->failed && (to->data == NULL || size > to->room - to->size)) {
        size_t room = 2 * to->size + size + 256;
        void *larger = realloc(to->data, room);
        to->failed = larger == NULL;
        if (to->failed) return NULL;
        to->data = larger;
        to->room = room;
    }
    return to->failed ? NULL : (char *)to->data + to->size;
}

static inline void buffer_append(buffer *to, const void *data, size_t size) {
    char *end = size > 0 ? buffer_reserve(to, size) : NULL;
    if (end == NULL) return;
    memcpy(end, data, size);
    to->size += size;
}

/* Keeps the memory of an ordinary batch for the next one, but not that of an upload. */
static inline void buffer_reset(buffer *old) {
    if (old->room > (size_t)2 << 20) {
        free(old->data);
        *old = (buffer){0};
    }
    old->size = 0;
    old->failed = false;
}

enum { DECIMAL_SIZE = 21 };

/* Writes a C string and returns its length. Much quicker than snprintf. */
static inline size_t write_decimal(char *text, uint64_t number) {
    size_t length = 1;
    for (uint64_t rest = number; rest >= 10; rest /= 10) length++;
    text[length] = '\0';
    for (size_t i = length; i-- > 0; number /= 10) text[i] = (char)('0' + number % 10);
    return length;
}

/* The value of a digit in any base up to 16, or else 16. */
static inline unsigned digit_value(char digit) {
    if (digit >= '0' && digit <= '9') return (unsigned)(digit - '0');
    if (digit >= 'a' && digit <= 'f') return (unsigned)(digit - 'a' + 10);
    if (digit >= 'A' && digit <= 'F') return (unsigned)(digit - 'A' + 10);
    return 16;
}

/* Digits only: no sign, space or overflow, all of which strtoull lets through. */
static inline bool read_number(const char *text, size_t length, unsigned base, uint64_t *number) {
    *number = 0;
    for (size_t i = 0; i < length; i++) {
        unsigned digit = digit_value(text[i]);
        if (digit >= base || *number > (UINT64_MAX - digit) / base) return false;
        *number = *number * base + digit;
    }
    return length > 0;
}

enum { HEADER_SIZE = DECIMAL_SIZE + 2 };

static inline char *end_line(char *at) {
    *at++ = '\r';
    *at++ = '\n';
    return at;
}

/* '*' starts a command of `count` words, and '$' a word of `count` bytes. */
static inline char *write_header(char *at, char kind, size_t count) {
    *at++ = kind;
    return end_line(at + write_decimal(at, count));
}

static inline void buffer_header(buffer *to, char kind, size_t count) {
    char *at = buffer_reserve(to, HEADER_SIZE);
    if (at != NULL) to->size += (size_t)(write_header(at, kind, count) - at);
}

static inline void buffer_word(buffer *to, const void *word, size_t size) {
    char *at = buffer_reserve(to, HEADER_SIZE + size + 2);
    if (at == NULL) return;
    char *bytes = write_header(at, '$', size);
    if (size > 0) memcpy(bytes, word, size);
    to->size += (size_t)(end_line(bytes + size) - at);
}

static inline void buffer_number(buffer *to, uint64_t number) {
    char text[DECIMAL_SIZE];
    buffer_word(to, text, write_decimal(text, number));
}

static inline void buffer_text(buffer *to, const char *word) {
    buffer_word(to, word, strlen(word));
}

#endif
