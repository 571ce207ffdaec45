#include "layout.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "form.h"
#include "json.h"
#include "table.h"

enum { LONGEST_NAME = 1024, LONGEST_SHOWN = 60 };

/* ---- Names ---- */

typedef struct name {
    char text[LONGEST_NAME];
    size_t length;
} name;

static name in_form(span text, uint32_t form) {
    name result = {.length = 0};
    key_former former = {0};
    form_result formed = form_apply(&former, form, &text.text, &text.length, NULL);
    if (formed == FORM_IN_PLACE || formed == FORM_REWRITTEN) {
        result.length = text.length < LONGEST_NAME ? text.length : LONGEST_NAME;
        memcpy(result.text, text.text, result.length);
    }
    former_finish(&former);
    return result;
}

static name name_of(const csv_dialect *dialect, span field, uint32_t form) {
    char unquoted[LONGEST_NAME];
    if (field.length > LONGEST_NAME) field.length = LONGEST_NAME;
    for (; field.length > 0 && *field.text == ' '; field.length--) field.text++;
    if (!csv_strip_quotes(dialect, &field)) field = csv_unquote(field, unquoted);
    /* A heading that is wrapped in its cell. */
    name result = in_form(field, form);
    size_t length = 0;
    for (size_t i = 0; i < result.length; i++) {
        char byte = result.text[i];
        bool is_break = byte == '\n' || byte == '\r';
        if (!is_break) result.text[length++] = byte;
        if (is_break && length > 0 && result.text[length - 1] != ' ') result.text[length++] = ' ';
    }
    while (length > 0 && result.text[length - 1] == ' ') length--;
    result.length = length;
    return result;
}

static const uint32_t EXACTLY = BLOOM_FORM_TRIM, LOOSELY = BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE;

typedef struct match {
    long column, other_column; /* 0 for none */
} match;

static match match_in_form(const table *self, span rest, const char *wanted, uint32_t form) {
    name key = in_form((span){wanted, strlen(wanted)}, form);
    match found = {0, 0};
    long column = 1;
    for (span field; !found.other_column && csv_take_field(&self->dialect, &rest, &field);
         column++) {
        name each = name_of(&self->dialect, field, form);
        if (each.length == key.length && memcmp(each.text, key.text, key.length) == 0) {
            *(found.column ? &found.other_column : &found.column) = column;
        }
    }
    return found;
}

static match match_name(const table *self, const row *header, const char *wanted) {
    match loose = match_in_form(self, header->text, wanted, LOOSELY);
    if (!loose.other_column) return loose;
    match exact = match_in_form(self, header->text, wanted, EXACTLY);
    return exact.column ? exact : loose;
}

/* ---- The header ---- */

/* Details of an export have dates, colons or prose, where a header has only names. */
static bool may_be_header(const row *self) {
    const char *text = self->text.text;
    for (size_t i = 0; i < self->text.length; i++) {
        bool is_prose = i > 0 && text[i] == ' ' && text[i - 1] == ',';
        if (is_prose || text[i] == '#' || text[i] == ':' || isdigit((unsigned char)text[i])) {
            return false;
        }
    }
    return true;
}

/* A row below a header that is as full as itself is data, whatever words it has. */
static bool is_data(const table *self, size_t index) {
    const row *top = &self->rows[index];
    size_t filled = top->size.filled;
    while (top > self->rows && top[-1].size.filled > 1 && top[-1].size.filled >= filled) top--;
    return top < &self->rows[index] && may_be_header(top);
}

/* A title may be the column's very name, so a row with nothing else yields to a fuller one. */
static const row *find_named_header(const table *self, const char *wanted) {
    const row *lone = NULL;
    for (size_t i = 0; i < self->count; i++) {
        const row *each = &self->rows[i];
        if (each->size.filled == 0 || (lone && each->size.filled == 1) || is_data(self, i) ||
            !match_name(self, each, wanted).column) {
            continue;
        }
        if (each->size.filled > 1) return each;
        lone = each;
    }
    return lone;
}

/* Taking data for a header would lose a key, so a title must be plainly one: alone in its row,
 * and either too short to have the key's column or with an empty row below. */
static const row *find_unnamed_header(const table *self, long column) {
    const row *first = NULL;
    for (size_t i = 0; i < self->count; i++) {
        const row *each = &self->rows[i];
        if (!first && each->size.filled > 0) first = each;
        if (each->size.filled < 2) continue;
        bool is_apart = i > 0 && each[-1].size.filled == 0;
        return is_apart || (first && column > 1 && first->size.fields == 1) ? each : first;
    }
    return first;
}

static bool is_spaced(const table *self, const row *header) {
    span rest = header->text;
    span field;
    csv_take_field(&self->dialect, &rest, &field);
    size_t spaced = 0;
    while (csv_take_field(&self->dialect, &rest, &field)) {
        if (field.length > 0 && *field.text != ' ') return false;
        spaced += field.length > 0;
    }
    return spaced > 0;
}

static void take_header(const table *self, const row *header, layout *found) {
    found->has_header = true;
    found->preamble = header->line;
    found->header_fields = header->size.fields;
    uint64_t print = header->size.filled > 1 ? (uint64_t)self->dialect.delimiter : 0;
    span rest = header->text;
    uint64_t column = 0;
    for (span field; csv_take_field(&self->dialect, &rest, &field); column++) {
        name each = name_of(&self->dialect, field, LOOSELY);
        const char *text = each.text;
        uint64_t hash = 0;
        if (each.length > 0) bloom_hash_batch(column, &text, &each.length, 1, &hash);
        print += hash;
    }
    found->header_print = print;
}

/* ---- All together ---- */

static layout_result refuse_name(const table *self, const char *wanted, char *problem) {
    const row *fullest = NULL;
    for (const row *each = self->rows; each < self->rows + self->count; each++) {
        if (!fullest || (fullest->size.filled < 2 && each->size.filled > fullest->size.filled) ||
            (each->size.fields > fullest->size.fields && each->size.filled > 1)) {
            fullest = each;
        }
    }
    if (!fullest) {
        snprintf(problem, PROBLEM_SIZE, "a quote in the header is never closed");
        return LAYOUT_NO_HEADER;
    }
    int length =
        snprintf(problem, PROBLEM_SIZE, "no column is named \"%.200s\"; the columns are", wanted);
    span rest = fullest->text;
    const char *joint = "";
    for (span field; length < PROBLEM_SIZE - 200 && csv_take_field(&self->dialect, &rest, &field);
         joint = ",") {
        name each = name_of(&self->dialect, field, EXACTLY);
        length +=
            snprintf(problem + length, PROBLEM_SIZE - (size_t)length, "%s \"%.*s\"", joint,
                     each.length < LONGEST_SHOWN ? (int)each.length : LONGEST_SHOWN, each.text);
    }
    snprintf(problem + length, PROBLEM_SIZE - (size_t)length,
             "%s (with no header, give a number, as in -f 1; -d sets the delimiter)",
             rest.length ? " and more" : "");
    return LAYOUT_NO_HEADER;
}

static layout_result find_by_name(const sample *lines, const char *wanted, const char *delimiters,
                                  layout *found, char *problem) {
    table self;
    csv_dialect dialect = found->dialect;
    csv_size best = {0, 0};
    for (const char *each = delimiters; *each; each++) {
        dialect.delimiter = *each;
        table_split(&self, lines, found->preamble, dialect);
        const row *header = find_named_header(&self, wanted);
        if (header && (header->size.filled > best.filled || (header->size.filled == best.filled &&
                                                             header->size.fields >= best.fields))) {
            best = header->size;
            found->dialect.delimiter = *each;
        }
    }
    if (best.filled == 0) {
        table_split_by_best(&self, lines, found->preamble, dialect, delimiters);
        bool may_come = lines->state == SAMPLE_GROWING ||
                        (lines->state == SAMPLE_SILENT && table_fit(&self).rows < 2);
        return may_come ? LAYOUT_NEEDS_MORE : refuse_name(&self, wanted, problem);
    }
    if (best.filled == 1 && lines->state == SAMPLE_GROWING) return LAYOUT_NEEDS_MORE;

    table_split(&self, lines, found->preamble, found->dialect);
    const row *header = find_named_header(&self, wanted);
    if (!header) return LAYOUT_NEEDS_MORE;
    self.dialect.is_spaced = found->dialect.is_spaced = is_spaced(&self, header);
    match columns = match_name(&self, header, wanted);
    if (columns.other_column) {
        snprintf(problem, PROBLEM_SIZE,
                 "columns %ld and %ld are both named \"%.200s\"; choose one, as in -f %ld --header",
                 columns.column, columns.other_column, wanted, columns.column);
        return LAYOUT_REFUSED;
    }
    found->column = columns.column;
    take_header(&self, header, found);
    return LAYOUT_FOUND;
}

static layout_result find_by_number(const sample *lines, bool has_header, const char *delimiters,
                                    layout *found) {
    if ((delimiters[1] || has_header) && lines->state == SAMPLE_GROWING) return LAYOUT_NEEDS_MORE;
    table self;
    found->rival = table_split_by_best(&self, lines, found->preamble, found->dialect, delimiters);
    found->dialect = self.dialect;
    if (!has_header) return LAYOUT_FOUND;
    const row *header = find_unnamed_header(&self, found->column);
    if (!header && lines->state == SAMPLE_SILENT) return LAYOUT_NEEDS_MORE;
    found->has_header = true;
    if (!header) return LAYOUT_FOUND;
    self.dialect.is_spaced = found->dialect.is_spaced = is_spaced(&self, header);
    take_header(&self, header, found);
    return LAYOUT_FOUND;
}

static layout_result refuse(char *problem, const char *words) {
    snprintf(problem, PROBLEM_SIZE, "%s", words);
    return LAYOUT_REFUSED;
}

layout_result find_layout(const sample *lines, const field_choice *choice, layout *found,
                          char *problem) {
    *found = (layout){.dialect.comment = choice->comment, .column = choice->number};
    span first = lines->lines[0];
    if (!choice->delimiter && json_starts_object(first)) {
        found->is_json = true;
        if (choice->name || choice->number == 0) return LAYOUT_FOUND;
        return refuse(problem, "this is JSON, whose members have no numbers; give -f a name");
    }
    if (!choice->delimiter && json_starts_array(first) && (choice->name || choice->number)) {
        return refuse(problem, "this is a JSON array, not one object on each line; convert it "
                               "first, as in: jq -c '.[]' FILE | linebloom ...");
    }
    char only[2] = {declared_delimiter(first)};
    found->preamble = only[0] != 0;
    if (choice->delimiter) only[0] = choice->delimiter;
    const char *delimiters = only[0] ? only : CSV_DELIMITERS;
    if (!choice->name) return find_by_number(lines, choice->header, delimiters, found);

    for (size_t i = 1; i < lines->count && i < 4 && !only[0]; i++) {
        if (!json_starts_object(lines->lines[i]) || !strchr("#/`", *first.text)) continue;
        return refuse(problem, "not JSON, though the lines below are; remove it, or give "
                               "--comment with the text that starts it");
    }
    return find_by_name(lines, choice->name, delimiters, found, problem);
}
