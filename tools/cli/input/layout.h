/* What the first lines of a file say about its fields: JSON or a table, the delimiter, the header
 * and the key's columns. */
#ifndef CLI_LAYOUT_H
#define CLI_LAYOUT_H

#include <stdint.h>

#include "batch.h"
#include "csv.h"
#include "sample.h"

enum { PROBLEM_SIZE = 1024 };

/* One -f. */
typedef struct chosen_field {
    const char *name; /* NULL if it is chosen by number */
    long number;      /* from 1, or from -1 at the end; 0 is the whole record */
    bool is_range;    /* as in 2-: with all that follow. The name is kept, in case one has it */
} chosen_field;

/* What the options ask for. */
typedef struct field_choice {
    const chosen_field *fields;
    size_t count; /* at most MOST_PARTS; with none, a record is a line */
    bool each;    /* the fields are keys of their own, and not the parts of one */
    span comment;
    char delimiter; /* 0 to find it */
    bool header, no_quotes;
} field_choice;

static inline bool has_range(const field_choice *choice) {
    for (size_t i = 0; i < choice->count; i++) {
        if (choice->fields[i].is_range) return true;
    }
    return false;
}

typedef struct layout {
    bool is_json;
    csv_dialect dialect;
    char rival;  /* another delimiter that fits as well, or 0 */
    char missed; /* one that the lines seem to have, and that only -d would set, or 0 */
    chosen_field columns[MOST_PARTS]; /* of a table, each with its number */
    size_t fields_needed;             /* to reach all of those; SIZE_MAX for the whole record */
    bool is_named;                    /* some column was found by its name */
    size_t preamble;                  /* lines to skip */
    bool has_header;                  /* in the record after those */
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
