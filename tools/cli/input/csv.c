#include "csv.h"

#include <string.h>

#include "byte_mask.h"

static inline bool is_blank(char byte) {
    return byte == ' ' || byte == '\t';
}

static const char *find_comment(const char *from, const char *end, span comment) {
    return comment.length ? memmem(from, (size_t)(end - from), comment.text, comment.length) : NULL;
}

static size_t length_up_to(const char *start, const char *comment, char delimiter) {
    while (comment > start && is_blank(comment[-1]) && comment[-1] != delimiter) comment--;
    return (size_t)(comment - start);
}

size_t length_before_comment(span line, span comment) {
    const char *found = find_comment(line.text, line.text + line.length, comment);
    return found ? length_up_to(line.text, found, 0) : line.length;
}

/* From inside quotes: the closing one, or NULL. */
static inline const char *find_closing_quote(const char *at, const char *end) {
    while ((at = memchr(at, '"', (size_t)(end - at))) && at + 1 < end && at[1] == '"') at += 2;
    return at;
}

static bool starts_field(const csv_dialect *dialect, const char *line, const char *quote) {
    while (dialect->is_spaced && quote > line && quote[-1] == ' ') quote--;
    return quote == line || quote[-1] == dialect->delimiter;
}

static bool ends_field(const csv_dialect *dialect, const char *at, const char *end) {
    while (at < end && *at == ' ') at++;
    return at == end || *at == dialect->delimiter ||
           (dialect->comment.length && *at == *dialect->comment.text);
}

size_t csv_scan_line(const csv_dialect *dialect, span line, csv_quoting *quoting) {
    if (dialect->delimiter == ' ') return length_before_comment(line, dialect->comment);
    const char *end = line.text + line.length;
    if (dialect->no_quotes) {
        const char *comment = find_comment(line.text, end, dialect->comment);
        return comment ? length_up_to(line.text, comment, dialect->delimiter) : line.length;
    }
    bool is_continued = quoting->is_open;
    for (const char *at = line.text;; at++) {
        if (quoting->is_open) {
            at = find_closing_quote(at, end);
            if (!at) return line.length;
            quoting->is_open = false;
            if (!ends_field(dialect, at + 1, end)) {
                quoting->is_untidy = true;
                quoting->is_runaway |= is_continued;
            }
            is_continued = false;
            continue;
        }
        const char *quote = memchr(at, '"', (size_t)(end - at));
        const char *comment = find_comment(at, quote ? quote : end, dialect->comment);
        if (comment) return length_up_to(line.text, comment, dialect->delimiter);
        if (!quote) return line.length;
        quoting->is_open = starts_field(dialect, line.text, quote);
        at = quote;
    }
}

static bool take_word(span *rest, span *field) {
    const char *end = rest->text + rest->length;
    const char *start = rest->text;
    while (start < end && is_blank(*start)) start++;
    const char *stop = start;
    while (stop < end && !is_blank(*stop)) stop++;
    *field = (span){start, (size_t)(stop - start)};
    *rest = (span){stop, (size_t)(end - stop)};
    return stop > start;
}

static inline bool take_field(const csv_dialect *dialect, span *rest, span *field) {
    if (!rest->text) return false;
    if (dialect->delimiter == ' ') return take_word(rest, field);
    const char *end = rest->text + rest->length;
    const char *start = rest->text;
    while (dialect->is_spaced && start < end && *start == ' ') start++;
    bool is_quoted = start < end && *start == '"' && !dialect->no_quotes;
    const char *stop = is_quoted ? find_closing_quote(start + 1, end) : start;
    if (stop) stop = memchr(stop, dialect->delimiter, (size_t)(end - stop));
    *field = (span){start, (size_t)((stop ? stop : end) - start)};
    *rest = stop ? (span){stop + 1, (size_t)(end - stop - 1)} : (span){NULL, 0};
    return true;
}

bool csv_take_field(const csv_dialect *dialect, span *rest, span *field) {
    return take_field(dialect, rest, field);
}

static bool is_filled(const csv_dialect *dialect, span field) {
    while (field.length > 0 && is_blank(field.text[field.length - 1])) field.length--;
    return field.length > 0 &&
           (field.length != 2 || memcmp(field.text, "\"\"", 2) != 0 || dialect->no_quotes);
}

csv_size csv_measure(const csv_dialect *dialect, span record) {
    csv_size size = {0, 0};
    for (span field; take_field(dialect, &record, &field); size.fields++) {
        size.filled += is_filled(dialect, field);
    }
    return size;
}

/* Takes the fields before the first that is in quotes, with one search for every 64 bytes. */
static inline size_t take_bare_fields(char delimiter, span *rest, span *fields, size_t most) {
    const char *start = rest->text, *end = start + rest->length;
    size_t count = 0;
    for (const char *window = start; window < end; window += 64) {
        for (uint64_t bits = byte_mask(window, delimiter); bits; bits &= bits - 1) {
            const char *stop = window + __builtin_ctzll(bits);
            if (stop >= end) break;
            if (*start == '"' || count == most) {
                *rest = (span){start, (size_t)(end - start)};
                return count;
            }
            fields[count++] = (span){start, (size_t)(stop - start)};
            start = stop + 1;
        }
    }
    *rest = (span){start, (size_t)(end - start)};
    if (count == most || *start == '"') return count;
    fields[count] = (span){start, (size_t)(end - start)};
    *rest = (span){NULL, 0};
    return count + 1;
}

size_t csv_split(const csv_dialect *dialect, span *rest, span *fields, size_t most) {
    const csv_dialect rules = *dialect; /* copies, which stay in registers */
    span left = span_at(rest);
    bool is_simple = left.text && rules.delimiter != ' ' && !rules.is_spaced;
    size_t count = is_simple ? take_bare_fields(rules.delimiter, &left, fields, most) : 0;
    while (count < most && take_field(&rules, &left, &fields[count])) count++;
    *rest = left;
    return count;
}

bool csv_find_field(const csv_dialect *dialect, span record, long column, span *field) {
    if (column < 0) column += (long)csv_measure(dialect, record).fields + 1;
    while (column > 0 && take_field(dialect, &record, field)) {
        if (--column == 0) return true;
    }
    return false;
}

bool csv_strip_quotes(const csv_dialect *dialect, span *field) {
    if (field->length == 0 || *field->text != '"' || dialect->delimiter == ' ' ||
        dialect->no_quotes)
        return true;
    const char *last = field->text + field->length - 1;
    if (memchr(field->text + 1, '"', field->length - 1) != last) return false;
    *field = (span){field->text + 1, field->length - 2};
    return true;
}

span csv_unquote(span field, char *out) {
    size_t length = 0;
    bool in_quotes = true;
    for (size_t i = 1; i < field.length; i++) {
        if (in_quotes && field.text[i] == '"') {
            in_quotes = i + 1 < field.length && field.text[i + 1] == '"';
            if (!in_quotes) continue;
            i++;
        }
        out[length++] = field.text[i];
    }
    return (span){out, length};
}
