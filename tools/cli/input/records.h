/* Joins the lines of one file into records, and finds the field of each that is its key. */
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
    span text, field;
    uint64_t line; /* 0 if it has not been worked out */
} record;

/* It starts as zeros, and `lines` is started by the caller. */
typedef struct record_reader {
    line_buffer lines;
    scratch scratch; /* has the fields that needed decoding */
    bool has_fields, is_numeric;
    field_choice choice;
    span path;
    layout layout;
    bool has_layout, needs_layout, needs_header;
    char *header; /* a copy */
    size_t header_length;
    csv_quoting quoting;
    uint64_t first_line;    /* of the record that is being read */
    uint64_t overfull_line; /* the first with several fields under a header of one, or 0 */
    const char *problem;
    uint64_t problem_line;
    char words[PROBLEM_SIZE];
} record_reader;

/* Without `has_fields`, a record is a line. With `is_numeric`, an exponent in JSON is kept. */
void records_start(record_reader *self, const field_choice *choice, bool has_fields,
                   bool is_numeric);
void records_finish(record_reader *self);

record_kind records_next(record_reader *self, record *result);

/* As lines_fill. READ_FAILED sets `problem`. */
read_result records_fill(record_reader *self);

record_kind records_refuse(record_reader *self, uint64_t line, const char *problem);

#endif
