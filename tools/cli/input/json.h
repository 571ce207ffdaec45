/* Finds one member in a line of JSON, and checks the whole line. It is RFC 8259, with the NaN and
 * Infinity that Python writes. */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include <stdbool.h>

#include "source.h"

#ifndef DEEPEST_JSON
#define DEEPEST_JSON 1000
#endif

/* A decoded value takes at most this much more room than its text. */
enum { JSON_GROWTH = 96 };

typedef enum json_type {
    JSON_NOTHING, /* missing, or an object */
    JSON_ARRAY,   /* the text is from its bracket to the end of the line */
    JSON_NULL,    /* or NaN */
    JSON_PLAIN,   /* the text is the value */
    JSON_ESCAPED,
    JSON_REAL /* a number with a point or an exponent */
} json_type;

typedef struct json_value {
    json_type type;
    span text; /* of a string, without its quotes */
} json_value;

typedef enum json_fault { JSON_VALID, JSON_INVALID, JSON_UNFINISHED, JSON_TOO_DEEP } json_fault;

/* `path` is names joined by dots; a name may have dots too. Of equal names the last counts. `stop`
 * gets the offset after the value and its blanks, or that of the fault. A line end, a blank or a
 * byte-order mark must follow the line, and 64 bytes past it must be readable. */
json_fault json_find(span line, span path, json_value *found, size_t *stop);

/* Takes the next value out of an array that json_find has given, and out of the arrays within it.
 * `depth` starts as 0. False at its end. */
bool json_next_element(span *array, size_t *depth, json_value *element);

/* Writes the paths of a valid line's members, in quotes, as far as `size` bytes take them. */
void json_list_members(span line, char *list, size_t size);

/* Equal numbers give equal text: 1.50e2 is 150. */
span json_decode(json_value value, char *out);

/* Whether a line starts as an object does, or as an array of objects. */
bool json_starts_object(span line);
bool json_starts_array(span line);

#endif
