/* Turns the bytes of one file into what should be UTF-8, by its mark or by --encoding. */
#ifndef CLI_DECODER_H
#define CLI_DECODER_H

#include <iconv.h>
#include <stdbool.h>
#include <stddef.h>

typedef enum read_result {
    READ_OK,
    READ_END,
    READ_WAIT, /* nothing has come yet: ask again */
    READ_FAILED
} read_result;

/* READ_OK sets `got` to at least 1. READ_FAILED sets errno. */
typedef struct byte_source {
    read_result (*read)(void *context, char *into, size_t room, size_t *got);
    void *context;
} byte_source;

enum { DECODER_BLOCK = 1 << 16 };

typedef struct decoder {
    byte_source source;
    const char *encoding; /* NULL for UTF-8 */
    iconv_t converter;
    bool sniffed, converting, ended;
    char held[DECODER_BLOCK]; /* read but not yet passed on, from `start` to `end` */
    size_t start, end;
    char problem[200]; /* after READ_FAILED */
    bool problem_in_line;
} decoder;

bool encoding_is_known(const char *name);

/* With `raw`, the bytes pass through unseen. */
void decoder_start(decoder *self, byte_source source, const char *encoding, bool raw);
void decoder_finish(decoder *self);

/* `room` is at least 16. A byte-order mark comes out as U+FEFF. */
read_result decoder_read(decoder *self, char *into, size_t room, size_t *got);

#endif
