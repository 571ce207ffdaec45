/* The first lines of a file as rows, and the delimiter that fits them. */
#ifndef CLI_TABLE_H
#define CLI_TABLE_H

#include "csv.h"
#include "sample.h"

typedef struct row {
    span text;
    size_t line;
    csv_size size;
    bool is_untidy;
} row;

/* The sample, as one delimiter would split it. */
typedef struct table {
    csv_dialect dialect;
    row rows[SAMPLE_LINES];
    size_t count;
} table;

typedef struct fit {
    size_t rows, fields; /* the most rows that have one number of fields, over 1 */
} fit;

/* From line `first` on. A record that the sample cuts short is left out. */
void table_split(table *self, const sample *lines, size_t first, csv_dialect dialect);

fit table_fit(const table *self);

/* Leaves `self` split by the delimiter that fits best, and returns any that fits as well. */
char table_split_by_best(table *self, const sample *lines, size_t first, csv_dialect dialect,
                         const char *delimiters);

/* That of Excel's "sep=;" line, which may have been saved again in quotes; or else 0. */
char declared_delimiter(span line);

#endif
