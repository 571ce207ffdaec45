/* Warnings about input that can be read, but probably not as it was meant. Each comes once. */
#ifndef CLI_ADVICE_H
#define CLI_ADVICE_H

#include "mistakes.h"
#include "reader.h"

/* When blanks around keys deserve a warning. */
typedef enum padding_concern {
    PADDING_OF_FIELDS, /* no later command will ask for these keys */
    PADDING_OF_MOST_LINES,
    PADDING_OF_ANY_LINE /* for a list, in which every line must be found later */
} padding_concern;

enum { ADVICE_LINES = 50 };

/* What the first lines of a file have in common. */
typedef struct resemblance {
    size_t lines, quoted_or_ragged, with_delimiters;
    uint8_t counts[sizeof CSV_DELIMITERS - 1][ADVICE_LINES];
} resemblance;

/* How many of a file's first keys have each shape, in one column. */
typedef struct shape_counts {
    uint16_t counts[SHAPES];
} shape_counts;

/* It starts as zeros, but for the first three. */
typedef struct adviser {
    const key_format *format;
    padding_concern concern;
    bool prints;
    const char *file; /* as it may be shown */
    resemblance seen;
    shape_counts shapes[MOST_PARTS];
    size_t shaped;                                /* keys in those counts */
    size_t column;                                /* of the next */
    uint64_t keys, trailing_blanks, stray_blanks; /* in this file */
    uint64_t keyless, all_keys;
    char first_keyless[1100];
    bool has_json;
    unsigned given;
} adviser;

void advice_start_file(adviser *self, const char *file);
void advice_on_batch(adviser *self, const key_batch *batch, const reader *source);
void advice_end_file(adviser *self, const reader *source);

/* With `needs_keys`, it is an error if there are none because no record has a chosen field. */
bool advice_finish(adviser *self, const reader *source, bool needs_keys);

#endif
