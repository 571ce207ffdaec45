#include "advice.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "../numbers.h"
#include "../report.h"
#include "json.h"
#include "utf8.h"

typedef enum topic {
    ON_FIELDS,
    ON_PADDING,
    ON_CRS,
    ON_NUL,
    ON_HEADER,
    ON_RIVAL,
    ON_OVERFULL,
    ON_HOSTS,
    ON_QUOTES,
    ON_DELIMITER,
    ON_JOINED_DIGITS,
    ON_INVISIBLE,
    ON_FLOATS,
    ON_CAPITALS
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
    memset(self->shapes, 0, sizeof self->shapes);
    self->shaped = self->column = 0;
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
    for (size_t i = 0, count = first_field_of(batch, batch->count); i < count; i++) {
        const char *text = keys[i];
        size_t length = lengths[i];
        if (!may_be_padded(text, length)) continue;
        trim_blanks(&text, &length);
        if (length == lengths[i] || length == 0) continue;
        bool leads = text != keys[i];
        bool trails = text + length != keys[i] + lengths[i];
        self->trailing_blanks += trails;
        /* A line with blanks on both sides was hardly typed so by accident. */
        self->stray_blanks += has_fields(self->format) || leads != trails;
    }
}

static bool is_whole_record(const key_format *format) {
    const field_choice *choice = &format->field;
    return choice->count == 1 && !choice->fields->name && choice->fields->number == 0;
}

static bool minds_padding(const adviser *self) {
    const key_format *format = self->format;
    if (was_given(self, ON_PADDING) || format->form & ~BLOOM_FORM_IGNORE_CASE) return false;
    if (has_fields(format)) return !is_whole_record(format);
    return self->concern == PADDING_OF_ANY_LINE ||
           (self->concern == PADDING_OF_MOST_LINES && self->keys < BATCH_KEYS);
}

static void judge_padding(adviser *self) {
    bool minds_any = has_fields(self->format) || self->concern == PADDING_OF_ANY_LINE;
    bool is_padded =
        (minds_any && self->stray_blanks > 0) || self->trailing_blanks * 2 > self->keys;
    if (!is_due(self, ON_PADDING, is_padded)) return;
    warning("%s has keys with spaces around them, which differ from the same keys without; "
            "--trim drops the spaces",
            self->file);
}

/* ---- Keys that others would write differently ---- */

static span field_at(const key_batch *batch, size_t index) {
    return (span){batch->fields[index], batch->field_lengths[index]};
}

static uint64_t line_of_field(const key_batch *batch, size_t index, const reader *source) {
    size_t key = 0;
    while (first_field_of(batch, key + 1) <= index) key++;
    return reader_line_of(source, batch, key);
}

static void look_for_joined_digits(adviser *self, const key_batch *batch, const reader *source) {
    for (size_t i = 0, count = first_field_of(batch, batch->count); i < count; i++) {
        span text = field_at(batch, i);
        if (!is_due(self, ON_JOINED_DIGITS, joins_numbers(text))) continue;
        warning("%s:%" PRIu64 ": --digits makes one number of all the digits in \"%.*s\"; take out "
                "any extension, note or fraction (--comment drops a note), and put a second number "
                "in a field of its own, for --each",
                self->file, line_of_field(batch, i, source),
                text.length < 80 ? (int)text.length : 80, text.text);
        return;
    }
}

static void look_for_invisible(adviser *self, const key_batch *batch, const reader *source) {
    for (size_t i = 0, count = first_field_of(batch, batch->count); i < count; i++) {
        span text = field_at(batch, i);
        size_t ascii = ascii_prefix(text.text, text.length);
        unsigned point = find_invisible(text.text + ascii, text.length - ascii);
        if (!is_due(self, ON_INVISIBLE, point != 0)) continue;
        warning(
            "%s:%" PRIu64 ": this key has the invisible character U+%04X, so it differs from "
            "the same key without; remove such characters first, as with %s",
            self->file, line_of_field(batch, i, source), point,
            reader_get_doubts(source).is_json
                ? "jq -c 'walk(if type == \"string\" then gsub(\"\\\\p{Cf}\"; \"\") else . end)'"
                : "perl -CSD -pe 's/\\p{Cf}//g'");
        return;
    }
}

enum { FEWEST_SHAPED = 64, MOST_SHAPED = 4096 };

/* Columns are counted apart, and the elements of an array together. */
static void count_shapes(adviser *self, const key_batch *batch, bool is_json) {
    for (size_t key = 0; key < batch->count && self->shaped < MOST_SHAPED; key++, self->shaped++) {
        for (size_t i = first_field_of(batch, key); i < first_field_of(batch, key + 1); i++) {
            if (self->column < MOST_PARTS) {
                self->shapes[self->column++].counts[shape_of(field_at(batch, i))]++;
            }
        }
        if (!batch->continues || !batch->continues[key] || is_json) self->column = 0;
    }
}

static size_t total_of(const uint16_t *counts) {
    size_t total = 0;
    for (size_t shape = 0; shape < SHAPES; shape++) total += counts[shape];
    return total;
}

/* Of a column that most records have. A heading, or a few words such as "nan", may stand in it. */
static bool is_usual(const adviser *self, const uint16_t *counts, size_t count) {
    size_t total = total_of(counts);
    return total - count <= (total + 7) / 10 && total * 2 >= total_of(self->shapes[0].counts);
}

static void judge_shapes(adviser *self, const uint16_t *counts) {
    const uint32_t form = self->format->form;
    if (form & BLOOM_FORM_U64) {
        if (!is_due(self, ON_FLOATS, counts[SHAPE_VAST_FLOAT] > 0)) return;
        warning("%s has numbers past 2^53 that end in .0, so a program may have rounded them as "
                "floats; export the column as integers or as text",
                self->file);
        return;
    }
    /* Keys that are thrown away need only agree with each other. */
    const bool is_kept = self->concern != PADDING_OF_FIELDS;
    size_t floats = (size_t)counts[SHAPE_WHOLE_FLOAT] + counts[SHAPE_VAST_FLOAT];
    if (is_due(self, ON_FLOATS,
               floats > 0 && counts[SHAPE_FRACTION] == 0 && (is_kept || counts[SHAPE_INTEGER]) &&
                   is_usual(self, counts, floats + counts[SHAPE_INTEGER]))) {
        warning("%s has whole numbers that end in .0, and as text 1001.0 is another key than 1001; "
                "in a filter that is made with --u64 they are the same",
                self->file);
    }
    size_t capitals = form & BLOOM_FORM_IGNORE_CASE ? 0 : counts[SHAPE_UPPER_HEX];
    if (is_due(self, ON_CAPITALS,
               capitals > 0 && (is_kept || counts[SHAPE_LOWER_HEX]) &&
                   is_usual(self, counts,
                            capitals + counts[SHAPE_LOWER_HEX] + counts[SHAPE_INTEGER]))) {
        warning(
            "%s has digests or UUIDs in upper case, which are other keys than the same in lower "
            "case; in a filter that is made with -i, or --uuid for UUIDs, they are the same",
            self->file);
    }
}

static void judge_all_shapes(adviser *self) {
    for (size_t part = 0; self->shaped > 0 && part < MOST_PARTS; part++) {
        judge_shapes(self, self->shapes[part].counts);
    }
}

static void look_at_keys(adviser *self, const key_batch *batch, const reader *source) {
    const uint32_t form = self->format->form;
    if (form & BLOOM_FORM_DIGITS && !was_given(self, ON_JOINED_DIGITS)) {
        look_for_joined_digits(self, batch, source);
    }
    if (reader_get_doubts(source).may_have_invisible && !was_given(self, ON_INVISIBLE)) {
        look_for_invisible(self, batch, source);
    }
    if (form & (BLOOM_FORM_DIGITS | BLOOM_FORM_UUID) || self->format->text.check == TEXT_RAW ||
        self->shaped == MOST_SHAPED) {
        return;
    }
    count_shapes(self, batch, reader_get_doubts(source).is_json);
    if (self->shaped >= FEWEST_SHAPED) judge_all_shapes(self);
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
    if (is_due(self, ON_HOSTS, doubts.hosts_line)) {
        warning("%s:%" PRIu64 ": this line has several names, and only one is taken; -f 2- --each "
                "takes them all",
                file, doubts.hosts_line);
    }
    if (is_due(self, ON_QUOTES, doubts.swallowed_line)) {
        warning("%s:%" PRIu64 ": a quote opens a field here that takes in the rows below; if they "
                "are rows of their own, give --no-quotes",
                file, doubts.swallowed_line);
    }
    if (is_due(self, ON_DELIMITER, doubts.missed_delimiter)) {
        warning("%s is not split into its fields, so the key is more than one of them; give the "
                "delimiter, as in -d '%c', or -f 0 for the whole line",
                file, doubts.missed_delimiter);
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
    look_at_keys(self, batch, source);
    if (self->format->text.check == TEXT_RAW) return;
    if (!has_fields(self->format)) look_for_fields(self, batch);
    if (!minds_padding(self)) return;
    count_padding(self, batch);
    self->keys += batch->count;
    judge_padding(self);
}

void advice_end_file(adviser *self, const reader *source) {
    pass_on_doubts(self, source);
    judge_all_shapes(self);
}

/* ---- Records without a key ---- */

typedef struct sentence {
    char text[2 * PROBLEM_SIZE];
} sentence;

static sentence explain_unfound(const adviser *self, const reader_doubts *doubts) {
    sentence result;
    const chosen_field *field = doubts->unfound;
    if (doubts->has_array) {
        snprintf(
            result.text, sizeof result.text,
            "the member \"%.200s\" has no single value; --each takes every element of an array",
            field->name);
    } else if (*doubts->members) {
        snprintf(result.text, sizeof result.text,
                 "no record has a value in the member \"%.200s\", so check --field, whose case "
                 "counts in JSON; the members are %s",
                 field->name, doubts->members);
    } else if (field->name) {
        snprintf(result.text, sizeof result.text,
                 "no record has the field %.200s, so check --field%s", field->name,
                 self->has_json ? "" : " and --delimiter");
    } else {
        snprintf(result.text, sizeof result.text,
                 "no record has the field %ld, so check --field and --delimiter", field->number);
    }
    return result;
}

static const char *cause_of_keyless(const adviser *self) {
    const field_choice *choice = &self->format->field;
    if (choice->count == 0) return "there are no digits";
    if (choice->each) return "each field is missing, empty, null or an object";
    if (choice->count > 1 || has_range(choice)) {
        return self->has_json ? "a member is missing, empty, null, an object or an array"
                              : "a field is missing or empty";
    }
    return self->has_json ? "the member is missing, empty, null, an object or an array"
                          : "the field is missing or empty";
}

bool advice_finish(adviser *self, const reader *source, bool needs_keys) {
    const key_format *format = self->format;
    const reader_doubts doubts = reader_get_doubts(source);
    const bool is_unfound = doubts.unfound && self->keyless + self->all_keys > 0;
    sentence hint = {""};
    if (is_unfound) {
        hint = explain_unfound(self, &doubts);
    } else if (doubts.has_array) {
        hint = (sentence){"--each takes every element of an array"};
    } else if (self->all_keys == 0 && has_fields(format)) {
        hint = (sentence){"none has one, so check --field"};
    }
    if (is_unfound && self->all_keys == 0 && needs_keys) {
        return fail("%s: %s", self->first_keyless, hint.text);
    }
    if (self->keyless == 0) {
        if (is_unfound) warning("%s", hint.text);
        return true;
    }
    warning("%s %s no key, the first at %s: %s%s%s%s", format_count(self->keyless).text,
            self->keyless == 1 ? "record has" : "records have", self->first_keyless,
            cause_of_keyless(self),
            has_fields(format) && format->form & BLOOM_FORM_DIGITS ? ", or has no digits" : "",
            *hint.text ? "; " : "", hint.text);
    return true;
}
