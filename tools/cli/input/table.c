#include "table.h"

#include <string.h>
#include <strings.h>

void table_split(table *self, const sample *lines, size_t first, csv_dialect dialect) {
    self->dialect = dialect;
    self->count = 0;
    csv_quoting quoting = {0};
    for (size_t i = first; i < lines->count; i++) {
        span line = lines->lines[i];
        size_t length = csv_scan_line(&dialect, line, &quoting);
        if (quoting.is_open) continue;
        const char *start = lines->lines[first].text;
        span text = {start, (size_t)(line.text + length - start)};
        self->rows[self->count++] =
            (row){text, first, csv_measure(&dialect, text), quoting.is_untidy};
        quoting = (csv_quoting){0};
        first = i + 1;
    }
}

fit table_fit(const table *self) {
    fit best = {0, 0};
    for (size_t i = 0; i < self->count; i++) {
        fit each = {0, self->rows[i].size.fields};
        for (size_t j = 0; j < self->count; j++) {
            each.rows += self->rows[j].size.fields == each.fields && !self->rows[j].is_untidy;
        }
        if (each.fields > 1 && each.rows > best.rows) best = each;
    }
    return best;
}

char table_split_by_best(table *self, const sample *lines, size_t first, csv_dialect dialect,
                         const char *delimiters) {
    fit best = {0, 0};
    char chosen = delimiters[strlen(delimiters) - 1];
    char rival = 0;
    for (const char *each = delimiters; *each; each++) {
        dialect.delimiter = *each;
        table_split(self, lines, first, dialect);
        fit its = table_fit(self);
        size_t filled = 0;
        for (size_t i = 0; i < self->count; i++) filled += self->rows[i].size.filled > 0;
        /* In a list of one column, a few lines have some delimiter by chance. */
        if (its.rows == 0 || its.rows < best.rows || (its.rows * 3 < filled && *each != '\t')) {
            continue;
        }
        bool is_tie = its.rows == best.rows;
        if (is_tie && chosen == '\t') continue;
        if (is_tie && its.fields <= best.fields) {
            rival = *each;
            continue;
        }
        rival = 0;
        if (is_tie) rival = chosen;
        chosen = *each;
        best = its;
    }
    dialect.delimiter = chosen;
    table_split(self, lines, first, dialect);
    return rival;
}

char declared_delimiter(span line) {
    size_t at = line.length > 0 && *line.text == '"';
    if (line.length < at + 5 || strncasecmp(line.text + at, "sep=", 4) != 0) return 0;
    char delimiter = line.text[at + 4];
    for (at += 5; at < line.length; at++) {
        if (!strchr("\" " CSV_DELIMITERS, line.text[at])) return 0;
    }
    if (delimiter == '"' || (unsigned char)delimiter >= 0x80) return 0;
    return delimiter;
}
