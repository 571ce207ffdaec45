#include "mistakes.h"

#include <linebloom/text.h>
#include <simde/x86/sse2.h>
#include <string.h>

#include "table.h"
#include "utf8.h"

static inline bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

static inline bool is_letter(char byte) {
    return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
}

static inline bool is_hex(char byte) {
    return is_digit(byte) || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'f');
}

static inline bool is_among(char byte, const char *set) {
    for (; *set; set++) {
        if (byte == *set) return true;
    }
    return false;
}

static bool has(span text, char byte) {
    return memchr(text.text, byte, text.length) != NULL;
}

/* Whether each byte passes the test, or is among `others`. */
static inline bool is_all(span text, bool test(char), const char *others) {
    for (size_t i = 0; i < text.length; i++) {
        if (!test(text.text[i]) && !is_among(text.text[i], others)) return false;
    }
    return true;
}

static const csv_dialect WORDS = {.delimiter = ' '};

/* ---- Delimiters ---- */

static bool has_time_of_day(span text) {
    for (const char *at = text.text; at + 5 <= text.text + text.length; at++) {
        if (is_digit(at[0]) && is_digit(at[1]) && at[2] == ':' && is_digit(at[3]) &&
            is_digit(at[4])) {
            return true;
        }
    }
    return false;
}

static bool is_log_line(span line) {
    return csv_measure(&WORDS, line).fields >= 7 && has_time_of_day(line);
}

/* Names, streets, dates and telephones have spaces too, but do not start with an address, a path
 * or a digest. */
static bool starts_with_identifier(span line) {
    span first, second;
    if (!csv_take_field(&WORDS, &line, &first) || !csv_take_field(&WORDS, &line, &second)) {
        return false;
    }
    if (first.length >= 16 && is_all(first, is_hex, "-")) return true;
    if (first.length < 7) return false;
    span inner = {first.text + 1, first.length - 2};
    if (is_all(first, is_digit, "./:-+")) { /* a date, unless it is IPv4 */
        return is_all(first, is_digit, ".") &&
               csv_measure(&(csv_dialect){.delimiter = '.'}, first).fields == 4;
    }
    return has(inner, '.') || has(inner, ':') || has(inner, '@');
}

/* What is before the colon, as in HASH:count or user:password; or nothing, if the colon belongs to
 * a URL, a path, a time, or an IPv6 or MAC address. */
static span before_colon(span line) {
    const char *colon = memchr(line.text, ':', line.length);
    if (!colon || colon + 1 == line.text + line.length || is_among(colon[1], "/\\ "))
        return (span){0};
    span first = {line.text, (size_t)(colon - line.text)};
    bool is_address = first.length <= 4 && is_all(line, is_hex, ":./");
    bool is_time = first.length < 16 && is_all(first, is_digit, "-/T");
    return is_address || is_time || has(first, ' ') ? (span){0} : first;
}

static bool is_nearly_all(size_t count, size_t total) {
    return count > 0 && total - count <= (total + 7) / 10;
}

char missed_delimiter(const table *rows) {
    size_t total = 0, split = 0, logs = 0, spaced = 0, colons = 0, bars = 0, semicolons = 0;
    span prefix = {0};
    bool prefix_varies = false; /* or it is a scheme, such as urn: or sha256: */
    for (const row *each = rows->rows; each < rows->rows + rows->count; each++) {
        span rest = each->text, line;
        if (each->size.filled == 0 || !csv_take_field(&rows->dialect, &rest, &line)) continue;
        total++;
        split += each->size.fields > 1;
        if (line.length == 0 || *line.text == '"') continue;
        logs += is_log_line(line);
        spaced += starts_with_identifier(line);
        bars += has(line, '|');
        semicolons += has(line, ';');
        span first = before_colon(line);
        if (first.length == 0) continue;
        prefix_varies |= first.length >= 16 ||
                         (colons > 0 && (first.length != prefix.length ||
                                         memcmp(first.text, prefix.text, first.length) != 0));
        prefix = first;
        colons++;
    }
    /* The commas of a browser's name can pass for the delimiter of an access log. */
    if (is_nearly_all(logs, total) && (split < total || is_nearly_all(spaced, total))) return ' ';
    if (split * 3 >= total) return 0;
    if (is_nearly_all(spaced, total)) return ' ';
    if (is_nearly_all(colons, total) && prefix_varies) return ':';
    if (is_nearly_all(bars, total)) return '|';
    return is_nearly_all(semicolons, total) ? ';' : 0;
}

/* ---- Records ---- */

bool swallows_rows(const csv_dialect *dialect, span record) {
    const size_t fields = csv_measure(dialect, record).fields;
    const char *end = record.text + record.length;
    size_t delimiters = 0;
    bool is_empty = true;
    for (const char *at = record.text; at <= end; at++) {
        if (at == end || *at == '\n' || *at == '\r') {
            if (!is_empty && delimiters + 1 != fields) return false;
            delimiters = 0;
            is_empty = true;
            continue;
        }
        is_empty = false;
        if (*at != dialect->delimiter) continue;
        bool is_prose = *at != '\t' && !dialect->is_spaced && at + 1 < end && at[1] == ' ';
        if (is_prose) return false;
        delimiters++;
    }
    return fields > 1;
}

static inline bool is_in_host_name(char byte) {
    return is_letter(byte) || is_digit(byte) || (unsigned char)byte >= 0x80;
}

static bool starts_with(span text, const char *start) {
    return text.length >= strlen(start) && memcmp(text.text, start, strlen(start)) == 0;
}

bool has_several_hosts(span line) {
    span address, names[2];
    if (line.length == 0 || (!is_hex(*line.text) && !is_among(*line.text, ": \t")) ||
        !csv_take_field(&WORDS, &line, &address)) {
        return false;
    }
    span rest = line;
    if (csv_split(&WORDS, &rest, names, 2) < 2) return false;
    bool is_local = starts_with(address, "0.0.0.0") || starts_with(address, "127.") ||
                    starts_with(address, "::");
    bool is_ip = is_all(address, is_hex, ".:") &&
                 (csv_measure(&(csv_dialect){.delimiter = '.'}, address).fields == 4 ||
                  memmem(address.text, address.length, "::", 2));
    size_t count = 0;
    for (span name; is_ip && csv_take_field(&WORDS, &line, &name) && *name.text != '#'; count++) {
        if (!is_all(name, is_in_host_name, ".-_") || is_all(name, is_digit, ".-")) return false;
    }
    /* A log's lines may be an address and words, but then the first is seldom a domain. */
    return count > 1 && (is_local || has(names[0], '.'));
}

/* ---- Keys ---- */

enum { SHORTEST_PHONE = 7, LONGEST_CARD = 19 };

/* The first bytes of Cyrillic and Chinese letters count too. */
static inline bool starts_note(char byte) {
    unsigned char code = (unsigned char)byte;
    return is_letter(byte) || is_among(byte, "#;|&*\n") || code == 0xd0 || code == 0xd1 ||
           (code >= 0xe4 && code <= 0xe9);
}

/* Whether one gap between digits parts two numbers, where `run` digits come right before it. */
static bool parts_numbers(span gap, span after, size_t run, size_t before, size_t total) {
    for (size_t i = 0; i < gap.length; i++) {
        if (starts_note(gap.text[i])) return true;
    }
    if (run >= SHORTEST_PHONE && gap.length == 1 && is_among(*gap.text, ".,")) {
        return after.length > 2 || *after.text != '0' || after.text[after.length - 1] != '0';
    }
    return before >= SHORTEST_PHONE && total - before >= SHORTEST_PHONE &&
           (has(gap, '/') || has(gap, '+') || has(gap, '(') || (has(gap, ',') && gap.length > 1));
}

static bool has_two_numbers(span text, size_t total) {
    const char *end = text.text + text.length;
    size_t before = 0, breaks = 0, before_break = 0;
    bool is_in_fours = true; /* as an account's number is, however long */
    const char *at = text.text;
    while (at < end && !is_digit(*at)) at++;
    for (;;) {
        const char *digits = at;
        while (at < end && is_digit(*at)) at++;
        span gap = {at, 0};
        size_t run = (size_t)(at - digits);
        while (at < end && !is_digit(*at)) at++;
        if (at == end) break;
        is_in_fours &= before == 0 || run == 4;
        before += run;
        gap.length = (size_t)(at - gap.text);
        if (parts_numbers(gap, (span){at, (size_t)(end - at)}, run, before, total)) return true;
        if (!has(gap, ' ') && !has(gap, '\t') && !has(gap, ',')) continue;
        breaks++;
        before_break = before;
    }
    if (breaks == 1)
        return before_break >= SHORTEST_PHONE && total - before_break >= SHORTEST_PHONE;
    return breaks > 1 && total > LONGEST_CARD && !is_in_fours;
}

static inline simde__m128i load(const void *bytes) {
    return simde_mm_loadu_si128((const simde__m128i *)bytes);
}

static inline simde__m128i is_equal(simde__m128i bytes, char value) {
    return simde_mm_cmpeq_epi8(bytes, simde_mm_set1_epi8((int8_t)value));
}

static inline simde__m128i is_above(simde__m128i bytes, char value) {
    return simde_mm_cmpgt_epi8(bytes, simde_mm_set1_epi8((int8_t)value));
}

static inline simde__m128i is_below(simde__m128i bytes, char value) {
    return simde_mm_cmplt_epi8(bytes, simde_mm_set1_epi8((int8_t)value));
}

static inline simde__m128i weighted(simde__m128i matches, int8_t weight) {
    return simde_mm_and_si128(matches, simde_mm_set1_epi8(weight));
}

/* Each of those cases has 14 digits, counting six for a point or a comma, or else it has a byte of
 * a note. Few numbers do, and this finds out in one step for every 16 bytes. */
static bool may_have_two_numbers(span text) {
    static const uint8_t first_bytes[32] = {255, 255, 255, 255, 255, 255, 255, 255,
                                            255, 255, 255, 255, 255, 255, 255, 255};
    if (text.length < 3 || text.length > 32) return text.length > 32;
    simde__m128i weights = simde_mm_setzero_si128();
    for (size_t at = 0; at < text.length; at += 16) {
        size_t left = text.length - at < 16 ? text.length - at : 16;
        simde__m128i bytes =
            simde_mm_and_si128(load(text.text + at), load(first_bytes + 16 - left));
        simde__m128i digits =
            simde_mm_and_si128(is_above(bytes, '0' - 1), is_below(bytes, '9' + 1));
        simde__m128i points = simde_mm_or_si128(is_equal(bytes, '.'), is_equal(bytes, ','));
        simde__m128i notes = simde_mm_or_si128(is_above(bytes, '9'), is_below(bytes, 0));
        for (const char *mark = "#&*\n"; *mark; mark++) {
            notes = simde_mm_or_si128(notes, is_equal(bytes, *mark));
        }
        weights = simde_mm_add_epi8(weights, weighted(digits, 1));
        weights = simde_mm_add_epi8(weights, weighted(points, 6));
        weights = simde_mm_add_epi8(weights, weighted(notes, 14));
    }
    simde__m128i sums = simde_mm_sad_epu8(weights, simde_mm_setzero_si128());
    return simde_mm_cvtsi128_si32(sums) + simde_mm_extract_epi16(sums, 4) >= 14;
}

bool joins_numbers(span text) {
    if (!may_have_two_numbers(text)) return false;
    trim_blanks(&text.text, &text.length);
    size_t total = 0;
    for (size_t i = 0; i < text.length; i++) total += is_digit(text.text[i]);
    return has_two_numbers(text, total);
}

static key_shape shape_of_number(span text) {
    if (!has(text, '.') && !has(text, ',')) return SHAPE_INTEGER;
    uint64_t number = 0;
    uint8_t has_key = 0;
    if (bloom_text_parts(0, BLOOM_FORM_U64, &text.text, &text.length, 1, &number, &has_key, NULL) !=
        BLOOM_OK) {
        return SHAPE_FRACTION;
    }
    if (*text.text == '-') number = 0 - number;
    return number > (uint64_t)1 << 53 ? SHAPE_VAST_FLOAT : SHAPE_WHOLE_FLOAT;
}

key_shape shape_of(span text) {
    enum { SHORTEST_DIGEST = 16 };
    trim_blanks(&text.text, &text.length);
    if (text.length == 0) return SHAPE_OTHER;
    size_t sign = is_among(*text.text, "+-");
    if (is_all((span){text.text + sign, text.length - sign}, is_digit, ".,")) {
        return shape_of_number(text);
    }
    if (starts_with(text, "0x")) text = (span){text.text + 2, text.length - 2};
    if (text.length < SHORTEST_DIGEST || !is_all(text, is_hex, "-{}")) return SHAPE_OTHER;
    for (size_t i = 0; i < text.length; i++) {
        if (text.text[i] >= 'A' && text.text[i] <= 'F') return SHAPE_UPPER_HEX;
    }
    return SHAPE_LOWER_HEX;
}
