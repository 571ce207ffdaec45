/* A stream of bytes. Each stage of reading takes one. */
#ifndef CLI_SOURCE_H
#define CLI_SOURCE_H

#include <stddef.h>

typedef enum read_result {
    READ_OK,
    READ_END,
    READ_WAIT, /* nothing has come for a while: ask again */
    READ_FAILED
} read_result;

/* READ_OK sets `got` to at least 1. READ_FAILED sets errno. */
typedef struct byte_source {
    read_result (*read)(void *context, char *into, size_t room, size_t *got);
    void *context;
} byte_source;

typedef struct span {
    const char *text;
    size_t length;
} span;

/* A span that has just been stored in two halves must not be loaded whole: that stalls. */
static inline span span_at(const span *place) {
    const volatile span *halves = place;
    return (span){halves->text, halves->length};
}

#endif
