#include "layout.h"

#include <ctype.h>
#include <linebloom/text.h>
#include <stdio.h>
#include <string.h>

#include "json.h"
#include "mistakes.h"
#include "table.h"
#include "utf8.h"

enum { LONGEST_NAME = 1024, LONGEST_SHOWN = 60 };

/* ---- Names ---- */

typedef struct name {
    char text[LONGEST_NAME];
    size_t length;
} name;

static name trimmed(span text) {
    trim_blanks(&text.text, &text.length);
    name result = {.length = text.length < LONGEST_NAME ? text.length : LONGEST_NAME};
    memcpy(result.text, text.text, result.length);
    return result;
}

static name name_of(const csv_dialect *dialect, span field) {
    char unquoted[LONGEST_NAME];
    if (field.length > LONGEST_NAME) field.length = LONGEST_NAME;
    for (; field.length > 0 && *field.text == ' '; field.length--) field.text++;
    if (!csv_strip_quotes(dialect, &field)) field = csv_unquote(field, unquoted);
    /* A heading that is wrapped in its cell. */
    name result = trimmed(field);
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

static const uint32_t EXACTLY = 0, LOOSELY = BLOOM_FORM_IGNORE_CASE;

/* Names are compared by this. */
static uint64_t hash_name(name given, uint32_t form, uint64_t seed) {
    const char *text = given.text;
    uint64_t hash = 0;
    uint8_t has_key = 0;
    if (bloom_hash_text(seed, form, &text, &given.length, 1, &hash, &has_key, NULL) != BLOOM_OK) {
        bloom_hash_batch(seed, &text, &given.length, 1, &hash);
    }
    return hash;
}

typedef struct match {
    long column, other_column; /* 0 for none */
} match;

static match match_in_form(const table *self, span rest, const char *wanted, uint32_t form) {
    uint64_t hash = hash_name(trimmed((span){wanted, strlen(wanted)}), form, 0);
    match found = {0, 0};
    long column = 1;
    for (span field; !found.other_column && csv_take_field(&self->dialect, &rest, &field);
         column++) {
        if (hash_name(name_of(&self->dialect, field), form, 0) == hash) {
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
        name each = name_of(&self->dialect, field);
        if (each.length > 0) print += hash_name(each, LOOSELY, column);
    }
    found->header_print = print;
}

/* ---- All together ---- */

static const row *fullest_row(const table *self) {
    const row *fullest = NULL;
    for (const row *each = self->rows; each < self->rows + self->count; each++) {
        if (!fullest || (fullest->size.filled < 2 && each->size.filled > fullest->size.filled) ||
            (each->size.fields > fullest->size.fields && each->size.filled > 1)) {
            fullest = each;
        }
    }
    return fullest;
}

static layout_result refuse_name(const table *self, const row *header, const char *wanted,
                                 char *problem) {
    if (!header) {
        snprintf(problem, PROBLEM_SIZE,
                 "a quote in the header is never closed; --no-quotes reads it as it is");
        return LAYOUT_NO_HEADER;
    }
    int length =
        snprintf(problem, PROBLEM_SIZE, "no column is named \"%.200s\"; the columns are", wanted);
    span rest = header->text;
    const char *joint = "";
    for (span field; length < PROBLEM_SIZE - 200 && csv_take_field(&self->dialect, &rest, &field);
         joint = ",") {
        name each = name_of(&self->dialect, field);
        length +=
            snprintf(problem + length, PROBLEM_SIZE - (size_t)length, "%s \"%.*s\"", joint,
                     each.length < LONGEST_SHOWN ? (int)each.length : LONGEST_SHOWN, each.text);
    }
    snprintf(
        problem + length, PROBLEM_SIZE - (size_t)length, "%s (%s)", rest.length ? " and more" : "",
        strchr(wanted, ',') ? "for several, give each its own -f"
                            : "with no header, give a number, as in -f 1; -d sets the delimiter");
    return LAYOUT_NO_HEADER;
}

/* Gives each column that has a name its number. A range is a name only if the header has it. */
static layout_result number_columns(const table *self, const row *header, size_t count,
                                    layout *found, char *problem) {
    for (chosen_field *each = found->columns; each < found->columns + count; each++) {
        if (!each->name) continue;
        match columns = match_name(self, header, each->name);
        if (!columns.column && each->is_range) continue;
        if (!columns.column) return refuse_name(self, header, each->name, problem);
        if (columns.other_column) {
            snprintf(
                problem, PROBLEM_SIZE,
                "columns %ld and %ld are both named \"%.200s\"; choose one, as in -f %ld --header",
                columns.column, columns.other_column, each->name, columns.column);
            return LAYOUT_REFUSED;
        }
        each->number = columns.column;
        each->is_range = false;
    }
    found->is_named = true;
    return LAYOUT_FOUND;
}

/* The header is the row that has the name `wanted`. */
static layout_result find_by_name(const sample *lines, const char *wanted, size_t count,
                                  const char *delimiters, layout *found, char *problem) {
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
        return may_come ? LAYOUT_NEEDS_MORE
                        : refuse_name(&self, fullest_row(&self), wanted, problem);
    }
    if (best.filled == 1 && lines->state == SAMPLE_GROWING) return LAYOUT_NEEDS_MORE;

    table_split(&self, lines, found->preamble, found->dialect);
    const row *header = find_named_header(&self, wanted);
    if (!header) return LAYOUT_NEEDS_MORE;
    self.dialect.is_spaced = found->dialect.is_spaced = is_spaced(&self, header);
    take_header(&self, header, found);
    return number_columns(&self, header, count, found, problem);
}

static layout_result find_by_number(const sample *lines, const field_choice *choice,
                                    const char *delimiters, layout *found) {
    const bool has_header = choice->header;
    if ((delimiters[1] || has_header) && lines->state == SAMPLE_GROWING) return LAYOUT_NEEDS_MORE;
    long highest = 0;
    bool takes_an_end = false;
    for (const chosen_field *each = choice->fields; each < choice->fields + choice->count; each++) {
        if (each->number > highest) highest = each->number;
        takes_an_end |= each->number == 1 || each->number == -1;
    }
    table self;
    found->rival = table_split_by_best(&self, lines, found->preamble, found->dialect, delimiters);
    found->dialect = self.dialect;
    if (delimiters[1] && takes_an_end) found->missed = missed_delimiter(&self);
    if (!has_header) return LAYOUT_FOUND;
    const row *header = find_unnamed_header(&self, highest);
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

/* Whether the top row has a column that is called, say, "2-". */
static bool names_a_column(const sample *lines, const char *range, const char *delimiters,
                           const layout *found) {
    csv_dialect dialect = found->dialect;
    for (const char *each = delimiters; *each; each++) {
        table self;
        dialect.delimiter = *each;
        table_split(&self, lines, found->preamble, dialect);
        const row *top = find_unnamed_header(&self, 2);
        if (top && match_name(&self, top, range).column) return true;
    }
    return false;
}

static layout_result find_table(const sample *lines, const field_choice *choice, layout *found,
                                char *problem) {
    span first = lines->lines[0];
    char only[2] = {declared_delimiter(first)};
    found->preamble = only[0] != 0;
    if (choice->delimiter) only[0] = choice->delimiter;
    const char *delimiters = only[0] ? only : CSV_DELIMITERS;
    const char *wanted = NULL;
    for (size_t i = 0; i < choice->count && !wanted; i++) {
        const chosen_field *each = &choice->fields[i];
        if (!each->is_range || names_a_column(lines, each->name, delimiters, found)) {
            wanted = each->name;
        }
    }
    if (!wanted) return find_by_number(lines, choice, delimiters, found);

    for (size_t i = 1; i < lines->count && i < 4 && !only[0]; i++) {
        if (!json_starts_object(lines->lines[i]) || !strchr("#/`", *first.text)) continue;
        return refuse(problem, "not JSON, though the lines below are; remove it, or give "
                               "--comment with the text that starts it");
    }
    return find_by_name(lines, wanted, choice->count, delimiters, found, problem);
}

layout_result find_layout(const sample *lines, const field_choice *choice, layout *found,
                          char *problem) {
    *found = (layout){.dialect = {.comment = choice->comment, .no_quotes = choice->no_quotes}};
    bool has_number = false;
    for (size_t i = 0; i < choice->count; i++) {
        const chosen_field *each = &choice->fields[i];
        found->columns[i] = *each;
        has_number |= !each->name && each->number != 0;
    }
    span first = lines->lines[0];
    if (!choice->delimiter && json_starts_object(first)) {
        found->is_json = true;
        if (!has_number) return LAYOUT_FOUND;
        return refuse(problem, "this is JSON, whose members have no numbers; give -f a name");
    }
    bool is_whole = choice->count == 1 && !choice->fields->name && !has_number;
    if (!choice->delimiter && json_starts_array(first) && !is_whole) {
        return refuse(problem, "this is a JSON array, not one object on each line; convert it "
                               "first, as in: jq -c '.[]' FILE | linebloom ...");
    }
    layout_result result = find_table(lines, choice, found, problem);
    for (const chosen_field *each = found->columns; each < found->columns + choice->count; each++) {
        size_t needed = each->is_range || each->number < 0 ? SIZE_MAX : (size_t)each->number;
        if (needed > found->fields_needed) found->fields_needed = needed;
    }
    return result;
}
