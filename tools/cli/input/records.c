#include "records.h"

#include <stdio.h>
#include <stdlib.h>

#include "json.h"
#include "mistakes.h"
#include "utf8.h"

/* Within this file: the line gave no record, so go on to the next. */
#define RECORD_SKIPPED ((record_kind)(RECORD_HEADER + 1))

void records_start(record_reader *self, const field_choice *choice, bool is_numeric) {
    const bool has_fields = choice->count > 0;
    self->choice = *choice;
    self->needs_layout = has_fields;
    self->is_numeric = is_numeric;
    self->takes_several = choice->count > 1 || choice->each || has_range(choice);
    for (size_t i = 0; i < choice->count; i++) {
        const char *path = choice->fields[i].name ? choice->fields[i].name : "";
        path += *path == '.'; /* as jq writes it */
        self->paths[i] = (span){path, strlen(path)};
    }
    self->layout = (layout){0};
    self->has_layout = false;
    self->needs_header = choice->header && !has_fields;
    self->header_length = 0;
    self->quoting = (csv_quoting){0};
    self->overfull_line = self->hosts_line = self->swallowed_line = 0;
    self->problem = NULL;
}

void records_finish(record_reader *self) {
    lines_finish(&self->lines);
    scratch_finish(&self->scratch);
    free(self->header);
    free(self->chosen.items);
    free(self->row.items);
}

record_kind records_refuse(record_reader *self, uint64_t line, const char *problem) {
    self->problem = problem;
    self->problem_line = line;
    return RECORD_NONE;
}

static record_kind refuse(record_reader *self, const char *problem) {
    return records_refuse(self, self->first_line, problem);
}

static bool is_blank(span text) {
    trim_blanks(&text.text, &text.length);
    /* DOS ends a file with Ctrl-Z. */
    return text.length == 0 || (text.length == 1 && *text.text == 0x1a);
}

static span uncommented(const record_reader *self, span text) {
    return (span){text.text, length_before_comment(text, self->choice.comment)};
}

static bool keep_header(record_reader *self, span text) {
    free(self->header);
    self->header = malloc(text.length + 1);
    if (!self->header) return false;
    memcpy(self->header, text.text, text.length);
    self->header_length = text.length;
    self->needs_header = false;
    return true;
}

static bool repeats_header(const record_reader *self, span text) {
    return text.length == self->header_length && text.length > 0 &&
           memcmp(text.text, self->header, text.length) == 0;
}

/* ---- The layout ---- */

/* Drops the blank lines and comments before it. False if it has no line. */
static bool take_sample(record_reader *self, sample *taken) {
    line_buffer *lines = &self->lines;
    line_cursor ahead = lines->at;
    taken->count = 0;
    taken->state = SAMPLE_WHOLE;
    for (text_line next; taken->count < SAMPLE_LINES;) {
        if (!lines_next(lines, &ahead, &next)) {
            /* So that the search for a long line's end does not start again. */
            if (taken->count == 0) lines->at = ahead;
            if (!lines->is_over && lines->checked - lines->at.start < SAMPLE_BYTES) {
                taken->state = lines->is_silent ? SAMPLE_SILENT : SAMPLE_GROWING;
            }
            break;
        }
        span text = {next.text, next.length};
        if (taken->count == 0 && is_blank(uncommented(self, text))) {
            lines->at = ahead;
        } else if (taken->count == 0 || ahead.start - lines->at.start <= SAMPLE_BYTES) {
            taken->lines[taken->count++] = text;
        } else {
            break;
        }
    }
    return taken->count > 0;
}

/* Also after a byte-order mark further on, where another file may start. If what follows is not
 * plainly one, the layout stays. */
static bool settle_layout(record_reader *self) {
    sample taken;
    if (!take_sample(self, &taken)) return false;
    layout found;
    layout_result result = find_layout(&taken, &self->choice, &found, self->words);
    if (result == LAYOUT_NEEDS_MORE) return false;
    if (result != LAYOUT_FOUND && !self->has_layout) {
        /* The header may lie beyond a fault in the text, which is then the thing to report. */
        bool is_cut_short =
            taken.count < SAMPLE_LINES && self->lines.checked - self->lines.at.start < SAMPLE_BYTES;
        if (result == LAYOUT_NO_HEADER && self->lines.problem && is_cut_short) {
            for (text_line next; lines_next(&self->lines, &self->lines.at, &next);) continue;
        } else {
            records_refuse(self, self->lines.at.passed + 1, self->words);
        }
        return false;
    }
    self->needs_layout = false;
    if (self->has_layout &&
        (result != LAYOUT_FOUND || !found.has_header ||
         (!found.is_named && found.header_print != self->layout.header_print))) {
        return true;
    }
    self->layout = found;
    self->has_layout = true;
    self->needs_header = found.has_header;
    for (text_line skipped; found.preamble > 0; found.preamble--) {
        lines_next(&self->lines, &self->lines.at, &skipped);
    }
    return true;
}

/* ---- Several fields ---- */

static bool grow(span_list *list) {
    size_t room = list->room * 2 + 16;
    span *items = realloc(list->items, room * sizeof *items);
    if (items) *list = (span_list){items, list->count, room};
    return items != NULL;
}

/* Takes the result of finding one field. Returns RECORD_KEYED to go on to the next. */
static record_kind choose(record_reader *self, record_kind found, span field) {
    span_list *chosen = &self->chosen;
    if (found != RECORD_KEYED)
        return found == RECORD_KEYLESS && self->choice.each ? RECORD_KEYED : found;
    if (chosen->count == chosen->room && !grow(chosen)) return refuse(self, "out of memory");
    chosen->items[chosen->count++] = span_at(&field);
    return RECORD_KEYED;
}

/* A key lacks a part, but the other fields are still looked for, to tell which -f is wrong. */
static record_kind worse_of(record_kind one, record_kind other) {
    return one == RECORD_KEYED || other == RECORD_NONE ? other : one;
}

static record_kind with_chosen(const record_reader *self, record_kind kind) {
    return kind == RECORD_KEYED && self->chosen.count == 0 ? RECORD_KEYLESS : kind;
}

/* ---- Lines ---- */

static record_kind take_line(record_reader *self, text_line next, record *result) {
    result->field = uncommented(self, result->text);
    if (result->field.length == 0 && self->lines.ends != ENDS_NUL) return RECORD_SKIPPED;
    if (next.starts_file && repeats_header(self, result->text)) return RECORD_SKIPPED;
    return self->needs_header ? RECORD_HEADER : RECORD_KEYED;
}

/* ---- JSON ---- */

static record_kind refuse_json(record_reader *self, json_fault fault, size_t offset) {
    if (fault == JSON_TOO_DEEP) return refuse(self, "JSON nested past the limit of 1,000 levels");
    if (fault == JSON_UNFINISHED) {
        return refuse(self, "the line ends before its JSON does; is it cut short? If an object "
                            "takes several lines, convert it first, as in: jq -c . FILE | "
                            "linebloom ...");
    }
    snprintf(self->words, sizeof self->words,
             "not valid JSON at byte %zu of the line; each line must be one JSON value",
             offset + 1);
    return refuse(self, self->words);
}

static record_kind decode_value(record_reader *self, json_value value, span *field) {
    if (value.type <= JSON_NULL || value.text.length == 0) return RECORD_KEYLESS;
    *field = value.text;
    if (value.type == JSON_PLAIN) return RECORD_KEYED;
    /* Such a number may have been rounded, which the form must see. */
    if (value.type == JSON_REAL && self->is_numeric &&
        (memchr(value.text.text, 'e', value.text.length) ||
         memchr(value.text.text, 'E', value.text.length))) {
        return RECORD_KEYED;
    }
    char *room = scratch_take(&self->scratch,
                              value.text.length + (value.type == JSON_REAL ? JSON_GROWTH : 0));
    if (!room) return refuse(self, "out of memory");
    *field = json_decode(value, room);
    self->has_escapes |= value.type == JSON_ESCAPED;
    return RECORD_KEYED;
}

/* The value that the -f with this index chooses. False if the line is refused. */
static bool find_member(record_reader *self, span text, size_t index, json_value *value) {
    size_t stop = 0;
    json_fault fault = json_find(text, self->paths[index], value, &stop);
    if (fault == JSON_VALID && stop < text.length &&
        uncommented(self, (span){text.text + stop, text.length - stop}).length > 0) {
        fault = JSON_INVALID;
    }
    if (!self->choice.fields[index].name) {
        *value = (json_value){JSON_PLAIN, {text.text, fault == JSON_VALID ? stop : text.length}};
    } else if (fault != JSON_VALID) {
        refuse_json(self, fault, stop);
        return false;
    }
    if (value->type >= JSON_NULL || (value->type == JSON_ARRAY && self->choice.each)) {
        self->was_found[index] = true;
    } else {
        self->has_array |= value->type == JSON_ARRAY;
        if (!*self->members) json_list_members(text, self->members, sizeof self->members);
    }
    return true;
}

static record_kind choose_value(record_reader *self, json_value value) {
    span field = {0};
    record_kind found = decode_value(self, value, &field);
    return choose(self, found, field);
}

/* Apart, so that the code for one field stays small. */
__attribute__((noinline)) static record_kind choose_members(record_reader *self, span text) {
    record_kind kind = RECORD_KEYED;
    self->chosen.count = 0;
    for (size_t i = 0; i < self->choice.count && kind != RECORD_NONE; i++) {
        json_value value;
        if (!find_member(self, text, i, &value)) return RECORD_NONE;
        if (value.type != JSON_ARRAY || !self->choice.each) {
            kind = worse_of(kind, choose_value(self, value));
            continue;
        }
        span array = value.text;
        for (size_t depth = 0; kind == RECORD_KEYED && json_next_element(&array, &depth, &value);) {
            kind = choose_value(self, value);
        }
    }
    return with_chosen(self, kind);
}

static record_kind take_json(record_reader *self, record *result) {
    span text = result->text;
    if (text.length == 0 || (*text.text != '{' && is_blank(uncommented(self, text)))) {
        return RECORD_SKIPPED;
    }
    if (self->takes_several) return choose_members(self, text);
    json_value value;
    if (!find_member(self, text, 0, &value)) return RECORD_NONE;
    return decode_value(self, value, &result->field);
}

/* ---- Tables ---- */

static record_kind unquote(record_reader *self, span *field) {
    if (field->length > 0 && *field->text == '"' &&
        !csv_strip_quotes(&self->layout.dialect, field)) {
        char *room = scratch_take(&self->scratch, field->length);
        if (!room) return refuse(self, "out of memory");
        *field = csv_unquote(*field, room);
    }
    return field->length > 0 ? RECORD_KEYED : RECORD_KEYLESS;
}

/* As far as the chosen columns go. */
static bool split_row(record_reader *self, span rest) {
    span_list *row = &self->row;
    const size_t needed = self->layout.fields_needed;
    for (row->count = 0;;) {
        size_t most = needed < row->room ? needed : row->room;
        if (most > row->count) {
            row->count +=
                csv_split(&self->layout.dialect, &rest, row->items + row->count, most - row->count);
        }
        if (row->count < row->room || row->count == needed) return true;
        if (!grow(row)) return false;
    }
}

__attribute__((noinline, flatten)) static record_kind choose_columns(record_reader *self,
                                                                     span row) {
    if (!split_row(self, row)) return refuse(self, "out of memory");
    const long width = (long)self->row.count;
    record_kind kind = RECORD_KEYED;
    self->chosen.count = 0;
    for (size_t i = 0; i < self->choice.count && kind != RECORD_NONE; i++) {
        const chosen_field *column = &self->layout.columns[i];
        long first = column->number < 0 ? column->number + width + 1 : column->number;
        if (first < 1 && column->is_range) first = 1;
        bool is_there = first >= 1 && first <= width;
        self->was_found[i] |= is_there || column->number == 0;
        if (!is_there) {
            kind =
                worse_of(kind, choose(self, column->number ? RECORD_KEYLESS : RECORD_KEYED, row));
            continue;
        }
        for (long at = first, last = column->is_range ? width : first; at <= last; at++) {
            span field = span_at(&self->row.items[at - 1]);
            record_kind found = unquote(self, &field);
            kind = worse_of(kind, choose(self, found, field));
        }
    }
    return with_chosen(self, kind);
}

static bool may_be_empty_row(const csv_dialect *dialect, span row) {
    if (row.length < 2) return true;
    char first = *row.text;
    return first == dialect->delimiter || first == ' ' || first == '\t' ||
           (first == '"' && row.text[1] == '"');
}

/* `row` is the record without its comment. */
static record_kind take_row(record_reader *self, span row, record *result) {
    const layout *table = &self->layout;
    const csv_dialect *dialect = &table->dialect;
    if (may_be_empty_row(dialect, row) &&
        (is_blank(row) || csv_measure(dialect, row).filled == 0)) {
        return RECORD_SKIPPED;
    }
    if (self->needs_header) return RECORD_HEADER;
    /* As after `cat`. In a list of one column, the heading could well be a key too. */
    if (table->header_fields > 1 && repeats_header(self, result->text)) return RECORD_SKIPPED;
    if (self->takes_several) return choose_columns(self, row);
    const long column = table->columns->number;
    result->field = row;
    if (column != 0 && !csv_find_field(dialect, row, column, &result->field)) return RECORD_KEYLESS;
    self->was_found[0] = true;
    if (column == 0) return RECORD_KEYED;
    if (table->header_fields == 1 && column == 1 && result->field.length < row.length &&
        !self->overfull_line && csv_measure(dialect, row).filled > 1) {
        self->overfull_line = self->first_line;
    }
    if (dialect->delimiter == ' ' && (column == 2 || column == -1) && !self->hosts_line &&
        has_several_hosts(row)) {
        self->hosts_line = self->first_line;
    }
    return unquote(self, &result->field);
}

static record_kind take_table_line(record_reader *self, text_line next, record *result) {
    line_buffer *lines = &self->lines;
    size_t length =
        csv_scan_line(&self->layout.dialect, (span){next.text, next.length}, &self->quoting);
    if (self->quoting.is_runaway) {
        return refuse(self, "a quote opens a field here, and none closes it at a field's end; a "
                            "field that starts with a quote must be in quotes, with its own "
                            "doubled; --no-quotes reads quotes as they are");
    }
    const char *start = result->text.text;
    if (self->quoting.is_open) {
        lines->held = (size_t)(lines->bytes + lines->at.start - start);
        return RECORD_SKIPPED;
    }
    span row = {start, (size_t)(next.text + length - start)};
    if (lines->held && !self->swallowed_line && swallows_rows(&self->layout.dialect, row)) {
        self->swallowed_line = self->first_line;
    }
    lines->held = 0;
    return take_row(self, row, result);
}

/* ---- The next record ---- */

static record_kind take_next(record_reader *self, record *result) {
    line_buffer *lines = &self->lines;
    if (self->needs_layout && !settle_layout(self)) return RECORD_NONE;
    const size_t offset = lines->at.start;
    const uint64_t passed = lines->at.passed;
    text_line next;
    if (!lines_next(lines, &lines->at, &next)) return RECORD_NONE;
    const char *start = lines->held ? lines->bytes + offset - lines->held : next.text;
    if (!lines->held) self->first_line = passed + 1;
    *result = (record){.text = {start, (size_t)(next.text + next.length - start)},
                       .line = self->first_line};
    if (result->text.length > LONGEST_LINE) {
        lines_refuse_length(lines);
        return refuse(self, lines->problem);
    }
    if (self->choice.count == 0) return take_line(self, next, result);
    if (self->layout.is_json) return take_json(self, result);
    if (next.starts_file && !lines->held && self->layout.has_header && !self->needs_header) {
        lines->at = (line_cursor){.start = (size_t)(next.text - lines->bytes), .passed = passed};
        self->needs_layout = true;
        return RECORD_SKIPPED;
    }
    return take_table_line(self, next, result);
}

/* As one function: calls for each record would cost as much as the work. */
__attribute__((flatten)) record_kind records_next(record_reader *self, record *result) {
    record_kind kind = RECORD_SKIPPED;
    while (kind == RECORD_SKIPPED) kind = take_next(self, result);
    if (kind != RECORD_HEADER) return kind;
    return keep_header(self, result->text) ? kind : refuse(self, "out of memory");
}

read_result records_fill(record_reader *self) {
    line_buffer *lines = &self->lines;
    read_result result = lines_fill(lines);
    if (result == READ_FAILED) {
        bool is_of_record = lines->held && lines->problem != lines->words;
        uint64_t number = is_of_record ? self->first_line : lines->at.passed + 1;
        records_refuse(self, lines->problem_in_line ? number : 0, lines->problem);
    } else if (result == READ_END && lines->held) {
        refuse(self, "a quote opens a field here, and is never closed; is the file cut short? "
                     "--no-quotes reads quotes as they are");
        return READ_FAILED;
    }
    return result;
}
