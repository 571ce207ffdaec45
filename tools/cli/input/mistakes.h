/* Tests for input that can be read, but probably not as it was meant. They decide only warnings,
 * so each leans towards silence. */
#ifndef CLI_MISTAKES_H
#define CLI_MISTAKES_H

#include "csv.h"

struct table;

/* A delimiter that is not found unasked, and that nearly every row seems to have; or 0. */
char missed_delimiter(const struct table *rows);

/* Whether each line of a record that has several would be a row of its own, but for the quotes. */
bool swallows_rows(const csv_dialect *dialect, span record);

/* Whether a line is one of a hosts file, with more than one name. */
bool has_several_hosts(span line);

/* Whether --digits would join a number with others, such as an extension, a note or a fraction.
 * Unless the text is shorter than 3 bytes, 16 bytes past it must be readable. */
bool joins_numbers(span text);

typedef enum key_shape {
    SHAPE_OTHER,
    SHAPE_INTEGER,
    SHAPE_WHOLE_FLOAT, /* 1001.0 */
    SHAPE_VAST_FLOAT,  /* the same, past 2^53, where a double lacks some integers */
    SHAPE_FRACTION,
    SHAPE_LOWER_HEX, /* a digest or a UUID */
    SHAPE_UPPER_HEX,
    SHAPES
} key_shape;

key_shape shape_of(span text);

#endif
