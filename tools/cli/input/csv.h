/* The fields of a record, by RFC 4180. As in spreadsheets, a quote counts only where a field
 * starts, and whatever follows the closing one is kept. */
#ifndef CLI_CSV_H
#define CLI_CSV_H

#include <stdbool.h>

#include "source.h"

/* The delimiters that are found unasked, the likeliest to be meant first. */
#define CSV_DELIMITERS "\t;|,"

typedef struct csv_dialect {
    char delimiter; /* a space is any run of blanks, and then quotes mean nothing */
    bool no_quotes; /* they are ordinary characters */
    bool is_spaced; /* spaces after a delimiter belong to it */
    span comment;
} csv_dialect;

/* It starts as zeros for each record. */
typedef struct csv_quoting {
    bool is_open;    /* so the record goes on in the next line */
    bool is_untidy;  /* text follows a closing quote */
    bool is_runaway; /* and that quote was opened in an earlier line */
} csv_quoting;

/* Follows the quotes through a record's next line. Returns its length without any comment. */
size_t csv_scan_line(const csv_dialect *dialect, span line, csv_quoting *quoting);

/* Takes the first field off `rest`, quotes and all. False once there is none. */
bool csv_take_field(const csv_dialect *dialect, span *rest, span *field);

/* Takes up to `most` fields so, and returns how many. 64 bytes past `rest` must be readable. */
size_t csv_split(const csv_dialect *dialect, span *rest, span *fields, size_t most);

/* `column` counts from 1, or from -1 at the end. */
bool csv_find_field(const csv_dialect *dialect, span record, long column, span *field);

typedef struct csv_size {
    size_t fields, filled;
} csv_size;

csv_size csv_measure(const csv_dialect *dialect, span record);

/* Makes a field into its text, and returns true, unless that needs csv_unquote. */
bool csv_strip_quotes(const csv_dialect *dialect, span *field);

/* `out` needs room for the field's length. */
span csv_unquote(span field, char *out);

/* The length of a line without its comment and the blanks before that. */
size_t length_before_comment(span line, span comment);

#endif
