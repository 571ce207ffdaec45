/* Turns files into batches of keys. It prints nothing and opens nothing, so that it can be fuzzed.
 *
 * The stages: unpacker (gzip, zstd), decoder (encodings), lines, records (with layout, csv and
 * json), and the form, which the text library applies. */
#ifndef CLI_READER_H
#define CLI_READER_H

#include <linebloom/bloom.h>

#include "batch.h"
#include "decoder.h"
#include "layout.h"

typedef struct key_format {
    text_rules text;
    field_choice field;
    uint32_t form;    /* BLOOM_FORM flags */
    size_t parts;     /* that every key must have; 0 for any number */
    bool trims_lines; /* in the output too */
} key_format;

static inline bool has_fields(const key_format *format) {
    return format->field.count > 0;
}

/* Without the flags that others make idle, so that forms which give the same keys are equal. */
static inline uint32_t form_reduced(uint32_t form) {
    bool is_numeric = form & (BLOOM_FORM_U64 | BLOOM_FORM_DIGITS | BLOOM_FORM_UUID);
    return is_numeric ? form & ~(BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE) : form;
}

/* What may be a mistake in a file, though it can be read. Each line is the first, or 0. */
typedef struct reader_doubts {
    uint64_t keyless_line, cr_line, overfull_line, hosts_line, swallowed_line;
    bool lacks_nul;
    bool other_header;       /* than that of the first file */
    bool may_have_invisible; /* characters, in the fields of the last batch */
    bool is_json, has_array;
    char delimiter, rival, missed_delimiter;
    const chosen_field *unfound; /* the first that no record of any file has had, or NULL */
    const char *members;         /* those of a JSON record that lacked one */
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

/* The line on which a record of the last batch starts. */
uint64_t reader_line_of(const reader *self, const key_batch *batch, size_t key);

reader_doubts reader_get_doubts(const reader *self);

#endif
