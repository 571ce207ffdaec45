/* What the first lines of a file say about its fields: JSON or a table, the delimiter, the header
 * and the key's column. */
#ifndef CLI_LAYOUT_H
#define CLI_LAYOUT_H

#include <stdint.h>

#include "csv.h"
#include "sample.h"

enum { PROBLEM_SIZE = 1024 };

/* What the options ask for. */
typedef struct field_choice {
    const char *name; /* NULL if it is chosen by number */
    long number;
    span comment;
    char delimiter; /* 0 to find it */
    bool header;
} field_choice;

typedef struct layout {
    bool is_json;
    csv_dialect dialect;
    char rival;      /* another delimiter that fits as well, or 0 */
    long column;     /* as field_choice.number */
    size_t preamble; /* lines to skip */
    bool has_header; /* in the record after those */
    size_t header_fields;
    uint64_t header_print; /* the same for headers that have the same columns */
} layout;

typedef enum layout_result {
    LAYOUT_FOUND,
    LAYOUT_NEEDS_MORE,
    LAYOUT_NO_HEADER,
    LAYOUT_REFUSED
} layout_result;

/* The last two results fill `problem`, which has PROBLEM_SIZE bytes. */
layout_result find_layout(const sample *lines, const field_choice *choice, layout *found,
                          char *problem);

#endif
