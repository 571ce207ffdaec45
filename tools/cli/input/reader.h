/* Turns files into batches of keys. It prints nothing and opens nothing, so that it can be fuzzed.
 *
 * The stages: unpacker (gzip, zstd), decoder (encodings), lines, records (with layout, csv and
 * json), and form. */
#ifndef CLI_READER_H
#define CLI_READER_H

#include "batch.h"
#include "decoder.h"
#include "layout.h"

typedef struct key_format {
    text_rules text;
    bool has_fields;
    field_choice field;
    uint32_t form;    /* BLOOM_FORM flags */
    bool trims_lines; /* in the output too */
} key_format;

/* What may be a mistake in a file, though it can be read. Each line is the first, or 0. */
typedef struct reader_doubts {
    uint64_t keyless_line, cr_line, overfull_line;
    bool lacks_nul;
    bool other_header; /* than that of the first file */
    bool is_json;
    char delimiter, rival;
} reader_doubts;

typedef struct reader reader;

/* NULL when out of memory. */
reader *reader_create(void);
void reader_destroy(reader *self);

/* For each file. Only the first header that a reader meets is put in a batch. */
void reader_start(reader *self, byte_source source, const key_format *format);

/* READ_OK gives at least one record, and reads only if none is at hand. The batch is the caller's
 * to change, until the next call. All the records before a fault come before READ_FAILED. */
read_result reader_next(reader *self, key_batch *batch);

/* After READ_FAILED: the cause, and its line, or 0 if it concerns the whole file. */
const char *reader_problem(const reader *self, uint64_t *line);

reader_doubts reader_get_doubts(const reader *self);

#endif
