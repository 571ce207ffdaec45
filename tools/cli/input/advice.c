#include "advice.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "../numbers.h"
#include "../report.h"
#include "form.h"
#include "json.h"
#include "utf8.h"

typedef enum topic {
    ON_FIELDS,
    ON_PADDING,
    ON_CRS,
    ON_NUL,
    ON_HEADER,
    ON_RIVAL,
    ON_OVERFULL
} topic;

static bool was_given(const adviser *self, topic which) {
    return self->given >> which & 1;
}

static bool is_due(adviser *self, topic which, bool applies) {
    if (!applies || was_given(self, which)) return false;
    self->given |= 1U << which;
    return true;
}

void advice_start_file(adviser *self, const char *file) {
    self->file = file;
    self->seen = (resemblance){0};
    self->keys = self->trailing_blanks = self->stray_blanks = 0;
}

/* ---- Tables and JSON that are read as lines ---- */

static bool is_named_as_table(const char *file) {
    for (const char *dot = file; (dot = strchr(dot, '.')); dot++) {
        bool is_table = strncasecmp(dot, ".csv", 4) == 0 || strncasecmp(dot, ".tsv", 4) == 0;
        if (is_table && (dot[4] == 0 || dot[4] == '.')) return true;
    }
    return false;
}

static bool is_json(span line) {
    json_value unused;
    size_t stop = 0;
    if (!json_starts_object(line) && !json_starts_array(line)) return false;
    json_fault fault = json_find(line, (span){"", 0}, &unused, &stop);
    return fault != JSON_INVALID && stop == line.length;
}

/* Prose has commas too, but with a space after them; and a URL may have any mark. */
static uint8_t count_delimiters(span line, char delimiter) {
    const char *scheme_end = memmem(line.text, line.length < 12 ? line.length : 12, "://", 3);
    const char *first = memchr(line.text, delimiter, line.length);
    if (!first || (delimiter != '\t' && scheme_end && scheme_end < first)) return 0;
    csv_dialect dialect = {.delimiter = delimiter};
    size_t count = 0;
    size_t tight = 0;
    span field;
    csv_take_field(&dialect, &line, &field);
    if (delimiter == '\t' && field.length == 0) return 0; /* an indent */
    for (; count < UINT8_MAX && csv_take_field(&dialect, &line, &field); count++) {
        tight += field.length == 0 ? count > 0 : *field.text != ' ';
    }
    return tight > 0 || count > 1 ? (uint8_t)count : 0;
}

static void note_line(resemblance *seen, span line) {
    char last = line.text[line.length - 1];
    bool is_quoted = line.length > 1 && *line.text == '"' && last == '"';
    bool is_ragged =
        line.length > 1 && (last == ',' || last == ';') && line.text[line.length - 2] == last;
    seen->quoted_or_ragged += is_quoted || is_ragged;
    bool has_delimiter = false;
    for (size_t i = 0; CSV_DELIMITERS[i]; i++) {
        seen->counts[i][seen->lines] = count_delimiters(line, CSV_DELIMITERS[i]);
        has_delimiter |= memchr(line.text, CSV_DELIMITERS[i], line.length) != NULL;
    }
    seen->with_delimiters += has_delimiter;
    seen->lines++;
}

/* Three rows of one width, with few other lines than a title's. */
static bool has_columns(const resemblance *seen) {
    for (size_t which = 0; CSV_DELIMITERS[which]; which++) {
        const uint8_t *counts = seen->counts[which];
        for (size_t i = 0; i < seen->lines; i++) {
            size_t alike = 0;
            for (size_t j = 0; j < seen->lines; j++) alike += counts[j] == counts[i];
            if (counts[i] > 0 && alike >= 3 && seen->lines - alike <= 2 + seen->lines / 10) {
                return true;
            }
        }
    }
    return false;
}

static void look_for_fields(adviser *self, const key_batch *batch) {
    resemblance *seen = &self->seen;
    if (seen->lines == ADVICE_LINES || was_given(self, ON_FIELDS)) return;
    bool has_json = false;
    for (size_t i = 0; i < batch->count && seen->lines < ADVICE_LINES; i++) {
        span line = {batch->fields[i], batch->field_lengths[i]};
        has_json |= seen->lines < 2 &&
                    is_json((span){batch->records[i], batch->record_lengths[i]}) &&
                    (line.length > 2 || batch->count > 2);
        note_line(seen, line);
    }
    bool is_table =
        has_columns(seen) ||
        (seen->quoted_or_ragged >= 2 && seen->quoted_or_ragged * 2 >= seen->lines) ||
        (is_named_as_table(self->file) && seen->with_delimiters + seen->quoted_or_ragged > 0);
    if (!is_due(self, ON_FIELDS, has_json || is_table)) return;
    warning("%s looks like %s, but each whole line is taken as a key; --field picks a %s, and "
            "--field 0 the whole record",
            self->file, has_json ? "JSON" : "a table", has_json ? "member" : "column");
}

/* ---- Blanks around keys ---- */

static void count_padding(adviser *self, const key_batch *batch) {
    const char *const *keys = batch->fields;
    const size_t *lengths = batch->field_lengths;
    for (size_t i = 0; i < batch->count; i++) {
        const char *text = keys[i];
        size_t length = lengths[i];
        if (!utf8_may_be_padded(text, length)) continue;
        utf8_trim(&text, &length);
        if (length == lengths[i] || length == 0) continue;
        bool leads = text != keys[i];
        bool trails = text + length != keys[i] + lengths[i];
        self->trailing_blanks += trails;
        /* A line with blanks on both sides was hardly typed so by accident. */
        self->stray_blanks += self->format->has_fields || leads != trails;
    }
}

static bool minds_padding(const adviser *self) {
    const key_format *format = self->format;
    if (was_given(self, ON_PADDING) || format->form & ~BLOOM_FORM_IGNORE_CASE) return false;
    if (format->has_fields) return format->field.name || format->field.number;
    return self->concern == PADDING_OF_ANY_LINE ||
           (self->concern == PADDING_OF_MOST_LINES && self->keys < BATCH_KEYS);
}

static void judge_padding(adviser *self) {
    bool minds_any = self->format->has_fields || self->concern == PADDING_OF_ANY_LINE;
    bool is_padded =
        (minds_any && self->stray_blanks > 0) || self->trailing_blanks * 2 > self->keys;
    if (!is_due(self, ON_PADDING, is_padded)) return;
    warning("%s has keys with spaces around them, which differ from the same keys without; "
            "--trim drops the spaces",
            self->file);
}

/* ---- What the reader has noticed ---- */

static void pass_on_doubts(adviser *self, const reader *source) {
    reader_doubts doubts = reader_get_doubts(source);
    const char *file = self->file;
    if (is_due(self, ON_CRS, doubts.cr_line)) {
        warning("%s:%" PRIu64 ": lines end with LF here, so the CRs inside this one are a part of "
                "it; if they end lines too, convert them, as with tr '\\r' '\\n'",
                file, doubts.cr_line);
    }
    if (is_due(self, ON_NUL, doubts.lacks_nul)) {
        warning("%s has no NUL byte, so with -z all of it is one key; for lines in any encoding, "
                "give --encoding bytes",
                file);
    }
    if (is_due(self, ON_HEADER, doubts.other_header && self->prints)) {
        warning("%s has other columns than the header that was printed; its records are printed "
                "as they are",
                file);
    }
    if (is_due(self, ON_RIVAL, doubts.rival)) {
        warning(
            "%s: both '%c' and '%c' could be the delimiter, and the first was taken; -d sets it",
            file, doubts.delimiter, doubts.rival);
    }
    if (is_due(self, ON_OVERFULL, doubts.overfull_line)) {
        warning("%s:%" PRIu64 ": the header has one column and this record more, of which the "
                "first is the key; for whole lines, give --header without --field",
                file, doubts.overfull_line);
    }
    if (doubts.keyless_line && !*self->first_keyless) {
        snprintf(self->first_keyless, sizeof self->first_keyless, "%s:%" PRIu64, file,
                 doubts.keyless_line);
        self->has_json = doubts.is_json;
    }
}

void advice_on_batch(adviser *self, const key_batch *batch, const reader *source) {
    self->keyless += count_keyless(batch);
    self->all_keys += batch->count;
    pass_on_doubts(self, source);
    if (self->format->text.check == TEXT_RAW) return;
    if (!self->format->has_fields) look_for_fields(self, batch);
    if (!minds_padding(self)) return;
    count_padding(self, batch);
    self->keys += batch->count;
    judge_padding(self);
}

void advice_end_file(adviser *self, const reader *source) {
    pass_on_doubts(self, source);
}

void advice_finish(adviser *self) {
    if (self->keyless == 0) return;
    const key_format *format = self->format;
    const char *cause = "the field is missing or empty";
    if (self->has_json) cause = "the member is missing, empty, null, an object or an array";
    bool needs_digits = format->form & BLOOM_FORM_DIGITS;
    const char *hint = "";
    if (self->all_keys == 0 && format->has_fields) {
        hint = self->has_json ? "; none has one, so check --field, whose case counts in JSON"
                              : "; none has one, so check --field and --delimiter";
    }
    warning("%s %s no key, the first at %s: %s%s%s", format_count(self->keyless).text,
            self->keyless == 1 ? "record has" : "records have", self->first_keyless,
            format->has_fields ? cause : "there are no digits",
            format->has_fields && needs_digits ? ", or has no digits" : "", hint);
}
