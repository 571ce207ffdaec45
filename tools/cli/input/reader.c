#include "reader.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "form.h"
#include "records.h"
#include "utf8.h"

typedef struct texts {
    const char *starts[BATCH_KEYS];
    size_t lengths[BATCH_KEYS];
} texts;

struct reader {
    key_format format;
    record_reader source;
    key_former former;
    bool has_header, other_header, has_key;
    uint64_t header_print, keyless_line;
    texts records, fields, keys;
    uint64_t numbers[BATCH_KEYS];
    uint64_t hashes[BATCH_KEYS];
    keyless_record keyless[BATCH_KEYS];
};

reader *reader_create(void) {
    return calloc(1, sizeof(reader));
}

void reader_destroy(reader *self) {
    if (!self) return;
    records_finish(&self->source);
    former_finish(&self->former);
    free(self);
}

void reader_start(reader *self, byte_source source, const key_format *format) {
    self->format = *format;
    self->other_header = self->has_key = false;
    self->keyless_line = 0;
    lines_start(&self->source.lines, source, format->text, format->has_fields);
    records_start(&self->source, &format->field, format->has_fields,
                  format->form & (BLOOM_FORM_U64 | BLOOM_FORM_DIGITS));
}

const char *reader_problem(const reader *self, uint64_t *line) {
    *line = self->source.problem_line;
    return self->source.problem;
}

reader_doubts reader_get_doubts(const reader *self) {
    const record_reader *source = &self->source;
    return (reader_doubts){.keyless_line = self->keyless_line,
                           .cr_line = source->lines.cr_line,
                           .overfull_line = source->overfull_line,
                           .lacks_nul = source->lines.lacks_nul,
                           .other_header = self->other_header,
                           .is_json = source->layout.is_json,
                           .delimiter = source->layout.dialect.delimiter,
                           .rival = source->layout.rival};
}

static const char *hint_for_number(const reader *self, span text) {
    const key_format *format = &self->format;
    for (const char *each = CSV_DELIMITERS "{"; *each && !format->has_fields; each++) {
        if (memchr(text.text, *each, text.length)) return " (--field picks a column or a member)";
    }
    bool may_be_heading = !self->has_key && !format->field.header && !format->field.name;
    return may_be_heading ? " (--header skips a heading)" : "";
}

static uint64_t line_of(const reader *self, const record *which) {
    return which->line ? which->line : lines_number_of(&self->source.lines, which->text.text);
}

static void refuse_key(reader *self, form_result fault, const record *faulty) {
    char *words = self->source.words;
    span text = faulty->field;
    utf8_trim(&text.text, &text.length);
    int shown = text.length < 40 ? (int)text.length : 40;
    if (fault == FORM_ROUNDED) {
        snprintf(words, PROBLEM_SIZE,
                 "not a decimal integer: a spreadsheet has rounded the number to %.*s; format the "
                 "column as text, or as a number with no decimals, and export it again",
                 shown, text.text);
    } else if (fault == FORM_NOT_A_NUMBER) {
        snprintf(words, PROBLEM_SIZE,
                 "not a decimal integer from %" PRId64 " to %" PRIu64 ", as --u64 needs: %.*s%s",
                 INT64_MIN, UINT64_MAX, shown, text.text, hint_for_number(self, text));
    } else {
        snprintf(words, PROBLEM_SIZE, "%s",
                 fault == FORM_NO_MEMORY ? "out of memory"
                                         : "more accents in a row than -i's limit of 1,000");
    }
    records_refuse(&self->source, line_of(self, faulty), words);
}

static void add_keyless(key_batch *batch, span text, bool is_header) {
    batch->keyless[batch->keyless_count++] =
        (keyless_record){text.text, text.length, batch->count, is_header};
}

static bool is_blank(span text) {
    utf8_trim(&text.text, &text.length);
    return text.length == 0;
}

static void add_header(reader *self, key_batch *batch, const record *header) {
    if (!self->format.has_fields) {
        /* Where lines are trimmed, a blank one is not even a header. */
        self->source.needs_header = self->format.form & ~BLOOM_FORM_IGNORE_CASE &&
                                    self->format.text.check != TEXT_RAW && is_blank(header->text);
        return;
    }
    uint64_t print = self->source.layout.header_print;
    if (!self->has_header) {
        add_keyless(batch, header->text, true);
        self->header_print = print;
    }
    self->has_header = true;
    self->other_header |= print != self->header_print;
}

static void add_without_key(reader *self, key_batch *batch, const record *next) {
    if (!self->format.has_fields && is_blank(next->field)) return;
    if (!self->keyless_line) self->keyless_line = line_of(self, next);
    add_keyless(batch, next->text, false);
}

/* Puts a key in its form, where it stands in the batch. */
static inline form_result form_key(reader *self, const char **key, size_t *length,
                                   uint64_t *number) {
    form_result result = form_apply(&self->former, self->format.form, key, length, number);
    if (result != FORM_REWRITTEN) return result;
    char *room = scratch_take(&self->source.scratch, *length);
    if (!room) return FORM_NO_MEMORY;
    *key = memcpy(room, *key, *length);
    return result;
}

static inline void add_keyed(reader *self, key_batch *batch, record *next) {
    size_t index = batch->count;
    form_result result = FORM_IN_PLACE;
    if (self->format.form) {
        batch->keys[index] = next->field.text;
        batch->key_lengths[index] = next->field.length;
        result =
            form_key(self, &batch->keys[index], &batch->key_lengths[index], &self->numbers[index]);
    }
    if (result == FORM_NO_KEY) {
        add_without_key(self, batch, next);
    } else if (result > FORM_NO_KEY) {
        refuse_key(self, result, next);
    } else {
        if (self->format.trims_lines) utf8_trim(&next->text.text, &next->text.length);
        batch->count++;
        batch->fields[index] = next->field.text;
        batch->field_lengths[index] = next->field.length;
        batch->records[index] = next->text.text;
        batch->record_lengths[index] = next->text.length;
        self->has_key = true;
    }
}

/* Most lists need no more than this. */
static void gather_plain_lines(reader *self, key_batch *batch) {
    size_t first = batch->count;
    size_t count =
        lines_next_plain(&self->source.lines, batch->records + first, batch->record_lengths + first,
                         BATCH_KEYS - first - batch->keyless_count);
    if (!self->format.form) {
        batch->count += count;
        return;
    }
    size_t i = first;
    /* Until a line has no key or has blanks, each stays where it is. */
    for (; i < first + count; i++) {
        const char *text = batch->fields[i] = batch->keys[i] = batch->records[i];
        size_t length = batch->field_lengths[i] = batch->key_lengths[i] = batch->record_lengths[i];
        if (utf8_may_be_padded(text, length)) break;
        if (self->format.form == BLOOM_FORM_TRIM) continue;
        if (form_key(self, &batch->keys[i], &batch->key_lengths[i], &self->numbers[i]) >=
            FORM_NO_KEY)
            break;
    }
    batch->count = i;
    self->has_key |= i > first;
    for (; i < first + count && !self->source.problem; i++) {
        span text = {batch->records[i], batch->record_lengths[i]};
        add_keyed(self, batch, &(record){text, text, 0});
    }
}

static void gather(reader *self, key_batch *batch) {
    record_reader *source = &self->source;
    bool are_whole_lines = !self->format.has_fields && !self->format.field.comment.length;
    while (!source->problem) {
        if (are_whole_lines && !source->needs_header) gather_plain_lines(self, batch);
        if (source->problem || batch->count + batch->keyless_count == BATCH_KEYS) return;
        record next;
        record_kind kind = records_next(source, &next);
        if (kind == RECORD_NONE) return;
        if (kind == RECORD_KEYED) add_keyed(self, batch, &next);
        if (kind == RECORD_KEYLESS) add_without_key(self, batch, &next);
        if (kind == RECORD_HEADER) add_header(self, batch, &next);
    }
}

/* As one function: calls for each record would cost as much as the work. */
__attribute__((flatten)) read_result reader_next(reader *self, key_batch *batch) {
    const key_format *format = &self->format;
    bool is_cut = format->has_fields || format->field.comment.length || format->trims_lines;
    texts *fields = is_cut ? &self->fields : &self->records;
    texts *keys = format->form ? &self->keys : fields;
    *batch = (key_batch){.records = self->records.starts,
                         .record_lengths = self->records.lengths,
                         .fields = fields->starts,
                         .field_lengths = fields->lengths,
                         .keys = keys->starts,
                         .key_lengths = keys->lengths,
                         .numbers = format->form & BLOOM_FORM_U64 ? self->numbers : NULL,
                         .hashes = self->hashes,
                         .keyless = self->keyless};
    for (;;) {
        scratch_reuse(&self->source.scratch);
        gather(self, batch);
        if (!batch_is_empty(batch)) return READ_OK;
        read_result result = self->source.problem ? READ_FAILED : records_fill(&self->source);
        if (result != READ_OK) return result;
    }
}
