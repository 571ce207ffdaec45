/* The form of the key, as docs/format.md defines it. This needs only utf8.c and utf8proc. */
#ifndef CLI_FORM_H
#define CLI_FORM_H

#include <linebloom/bloom.h>

/* Putting accents in order takes time in the square of their number. */
enum { MOST_ACCENTS = 1000 };

typedef enum form_result {
    FORM_IN_PLACE,  /* the key is a part of the text that was given */
    FORM_REWRITTEN, /* it is in the former, until the next call */
    FORM_NUMBER,
    FORM_NO_KEY, /* those after it are errors */
    FORM_NOT_A_NUMBER,
    FORM_ROUNDED, /* as in 1.20256E+10 */
    FORM_TOO_MANY_ACCENTS,
    FORM_NO_MEMORY
} form_result;

/* Room to work in. It starts as zeros. */
typedef struct key_former {
    void *text, *points;
    size_t text_size, points_size;
} key_former;

void former_finish(key_former *self);

/* Replaces `text` and `length` with the key's, or else sets `number`. */
form_result form_apply(key_former *self, uint32_t form, const char **text, size_t *length,
                       uint64_t *number);

/* Without the flags that others make idle, so that forms which give the same keys are equal. */
static inline uint32_t form_reduced(uint32_t form) {
    bool is_numeric = form & (BLOOM_FORM_U64 | BLOOM_FORM_DIGITS);
    return is_numeric ? form & ~(BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE) : form;
}

#endif
