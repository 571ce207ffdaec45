/* Turns the bytes of one file into what should be UTF-8, by its mark or by --encoding. */
#ifndef CLI_DECODER_H
#define CLI_DECODER_H

#include <iconv.h>
#include <stdbool.h>

#include "unpacker.h"

typedef enum text_check {
    TEXT_STRICT,  /* it must be valid */
    TEXT_LENIENT, /* bytes that are not UTF-8 pass */
    TEXT_BYTES,   /* and nothing is converted */
    TEXT_RAW      /* and NUL ends each line, which is kept exactly as it is */
} text_check;

typedef struct text_rules {
    text_check check;
    const char *encoding; /* NULL for UTF-8 */
} text_rules;

enum { DECODER_BLOCK = 1 << 16 };

/* It starts as zeros. */
typedef struct decoder {
    unpacker source;
    text_rules rules;
    const char *encoding;
    iconv_t converter;
    bool sniffed, converting, ended;
    char held[DECODER_BLOCK]; /* read but not yet passed on, from `start` to `end` */
    size_t start, end;
    char problem[200]; /* after READ_FAILED */
    bool problem_in_line;
} decoder;

bool encoding_is_known(const char *name);

void decoder_start(decoder *self, byte_source source, text_rules rules);
void decoder_finish(decoder *self);

/* `room` is at least 16. A byte-order mark comes out as U+FEFF. */
read_result decoder_read(decoder *self, char *into, size_t room, size_t *got);

#endif
