/* Joins the lines of one file into records, and finds the fields of each that make its keys. */
#ifndef CLI_RECORDS_H
#define CLI_RECORDS_H

#include "layout.h"
#include "lines.h"
#include "scratch.h"

typedef enum record_kind {
    RECORD_NONE, /* there is no further one in the buffer, or there is a problem */
    RECORD_KEYED,
    RECORD_KEYLESS,
    RECORD_HEADER
} record_kind;

typedef struct record {
    span text;
    span field;    /* unless the reader `takes_several` */
    uint64_t line; /* 0 if it has not been worked out */
} record;

typedef struct span_list {
    span *items;
    size_t count, room;
} span_list;

/* It starts as zeros, and `lines` is started by the caller. */
typedef struct record_reader {
    line_buffer lines;
    scratch scratch; /* has the fields that needed decoding */
    field_choice choice;
    bool is_numeric;
    bool takes_several; /* so the last record's fields are in `chosen` */
    span_list chosen, row;
    span paths[MOST_PARTS];
    layout layout;
    bool has_layout, needs_layout, needs_header;
    char *header; /* a copy */
    size_t header_length;
    csv_quoting quoting;
    uint64_t first_line; /* of the record that is being read */

    /* The first lines with each of these, or 0. */
    uint64_t overfull_line;  /* several fields under a header of one */
    uint64_t hosts_line;     /* several names in a hosts file, of which one is taken */
    uint64_t swallowed_line; /* a quoted field that seems to hold other rows */

    /* Over all files. */
    bool was_found[MOST_PARTS]; /* for each -f, in some record, even if it was empty or null */
    bool has_array;             /* where one value was wanted */
    char members[PROBLEM_SIZE]; /* of the first JSON record that lacked one */

    bool has_escapes; /* some field was decoded from JSON, since the caller last cleared this */
    const char *problem;
    uint64_t problem_line;
    char words[PROBLEM_SIZE];
} record_reader;

/* With `is_numeric`, an exponent in JSON is kept. */
void records_start(record_reader *self, const field_choice *choice, bool is_numeric);
void records_finish(record_reader *self);

record_kind records_next(record_reader *self, record *result);

/* As lines_fill. READ_FAILED sets `problem`. */
read_result records_fill(record_reader *self);

record_kind records_refuse(record_reader *self, uint64_t line, const char *problem);

#endif
