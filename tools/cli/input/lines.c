#include "lines.h"

#include <stdio.h>
#include <stdlib.h>

#include "byte_mask.h"
#include "utf8.h"

static const char MARK[] = "\xef\xbb\xbf";
enum { MARK_SIZE = sizeof MARK - 1, SUSPICIOUS_CRS = 3 };

void lines_start(line_buffer *self, byte_source source, text_rules rules, bool has_quotes) {
    self->end = self->checked = self->held = self->visible_from = 0;
    self->at = (line_cursor){0};
    self->ends = rules.check == TEXT_RAW ? ENDS_NUL : ENDS_UNKNOWN;
    self->search = (end_search){0};
    self->has_quotes = has_quotes;
    self->is_marked = self->is_silent = self->is_over = self->lacks_nul = false;
    self->cr_line = 0;
    self->problem = NULL;
    decoder_start(&self->decoder, source, rules);
}

void lines_finish(line_buffer *self) {
    decoder_finish(&self->decoder);
    free(self->bytes);
}

static void refuse(line_buffer *self, const char *problem, bool in_line) {
    self->problem = problem;
    self->problem_in_line = in_line;
    self->is_over = true;
}

void lines_refuse_length(line_buffer *self) {
    refuse(self,
           self->held ? "a quote opens a record that is longer than the limit of 64 MiB; is it "
                        "never closed? --no-quotes reads quotes as they are"
                      : "longer than the limit of 64 MiB",
           true);
}

/* ---- Taking lines ---- */

/* The C library's memchr is vector code. `from` is where the last search stopped, so no byte is
 * searched twice, and a file without CRs pays for one call a block. */
static inline size_t find(const char *bytes, size_t from, size_t limit, char byte) {
    if (from == limit) return limit;
    const char *found = memchr(bytes + from, byte, limit - from);
    return found ? (size_t)(found - bytes) : limit;
}

static inline bool starts_with_mark(const char *text, size_t length) {
    return length >= MARK_SIZE && *text == *MARK && memcmp(text, MARK, MARK_SIZE) == 0;
}

/* Where `cat` has joined a file with no last line end to one with a mark; or else `stop`. A mark
 * that starts or ends a field, or is in a JSON string, was only pasted there. */
static size_t find_seam(const line_buffer *self, size_t start, size_t stop) {
    const char *bytes = self->bytes;
    while (starts_with_mark(bytes + start, stop - start)) start += MARK_SIZE;
    bool is_json = start < stop && bytes[start] == '{';
    for (size_t at = start; (at = find(bytes, at, stop, *MARK)) < stop; at++) {
        if (!starts_with_mark(bytes + at, stop - at)) continue;
        const char *next = bytes + at + MARK_SIZE;
        if (is_json ? bytes[at - 1] == '}' && next[0] == '{' && next[1] == '"'
                    : !strchr(",;|\t ", bytes[at - 1]) && !strchr(",;|\t ", *next)) {
            return at;
        }
    }
    return stop;
}

static void drop_crs(line_buffer *self, const line_cursor *at, text_line *result) {
    while (result->length > 0 && result->text[result->length - 1] == '\r') result->length--;
    for (; result->length > 0 && *result->text == '\r'; result->length--) result->text++;
    if (self->cr_line || !memchr(result->text, '\r', result->length)) return;
    size_t inner = 0;
    for (size_t i = 0; i < result->length; i++) inner += result->text[i] == '\r';
    bool may_be_quoted =
        self->has_quotes && (self->held || memchr(result->text, '"', result->length));
    if (inner >= SUSPICIOUS_CRS && !may_be_quoted) self->cr_line = at->passed + 1;
}

bool lines_next(line_buffer *self, line_cursor *at, text_line *result) {
    const char *bytes = self->bytes;
    const size_t limit = self->checked;
    const line_ends ends = self->ends;
    if (ends == ENDS_UNKNOWN || at->start == limit) return false;
    if (at->lf < at->start) at->lf = at->start;
    if (at->cr < at->start) at->cr = at->start;
    at->lf = find(bytes, at->lf, limit, ends == ENDS_NUL ? '\0' : '\n');
    size_t stop = at->lf;
    if (ends != ENDS_NUL) at->cr = find(bytes, at->cr, limit, '\r');
    size_t start = at->start;
    if (at->after_cr && bytes[start] == '\n') {
        /* The cursor stays before this LF until a whole line follows, so `held` stays true. */
        start++;
        stop = find(bytes, start, ends == ENDS_ANY && at->cr < limit ? at->cr : limit, '\n');
    }
    if (ends == ENDS_ANY && at->cr < stop) stop = at->cr;
    if (stop == limit) return false;

    *result = (text_line){bytes + start, stop - start, false};
    size_t seam = self->is_marked ? find_seam(self, start, stop) : stop;
    result->length = seam - start;
    if (ends == ENDS_LF && at->cr < seam) drop_crs(self, at, result);
    while (ends != ENDS_NUL && starts_with_mark(result->text, result->length)) {
        *result = (text_line){result->text + MARK_SIZE, result->length - MARK_SIZE, true};
    }
    at->after_cr = seam == stop && ends == ENDS_ANY && bytes[stop] == '\r';
    at->passed += seam == stop;
    at->start = seam + (seam == stop);
    return true;
}

enum { FEW_LINES = 3, STOPS_AT_ONCE = 128 };

/* Lists the next LFs, with up to 64 more than STOPS_AT_ONCE. The first two of each 64 bytes are
 * written whether or not they are there, since a branch on a line's length cannot be predicted. */
static size_t find_lfs(const char *bytes, size_t from, size_t limit, size_t *stops) {
    size_t count = 0;
    for (; from < limit && count < STOPS_AT_ONCE; from += 64) {
        uint64_t bits = byte_mask(bytes + from, '\n');
        if (limit - from < 64) bits &= ((uint64_t)1 << (limit - from)) - 1;
        for (int i = 0; i < 2; i++, bits &= bits - 1) {
            stops[count] = from + (size_t)__builtin_ctzll(bits | (uint64_t)1 << 63);
            count += bits != 0;
        }
        for (; bits; bits &= bits - 1) stops[count++] = from + (size_t)__builtin_ctzll(bits);
    }
    return count;
}

/* Steps to the next line, unless this one needs more than its last CR dropped. */
static inline bool take_plain(const line_buffer *self, line_cursor *at, size_t stop, span *taken) {
    *taken = (span){self->bytes + at->start, stop - at->start};
    if (starts_with_mark(taken->text, taken->length) ||
        (self->is_marked && find_seam(self, at->start, stop) < stop)) {
        return false;
    }
    if (at->cr < stop) {
        if (at->cr + 1 < stop) return false;
        taken->length--;
        at->cr = find(self->bytes, stop, self->checked, '\r');
    }
    at->passed++;
    at->start = at->lf = stop + 1;
    return true;
}

size_t lines_next_plain(line_buffer *self, const char **restrict texts, size_t *restrict lengths,
                        size_t most) {
    line_cursor at = self->at;
    const char *bytes = self->bytes;
    const size_t limit = self->checked;
    if (self->ends != ENDS_LF || limit - at.start > LONGEST_LINE) return 0;
    if (at.lf < at.start) at.lf = at.start;
    at.cr = find(bytes, at.cr < at.start ? at.start : at.cr, limit, '\r');
    size_t count = 0;
    for (;;) {
        /* The first lines are found one by one, so that a file with few plain lines lists none. */
        size_t stops[STOPS_AT_ONCE + 64];
        stops[0] = at.lf = find(bytes, at.lf, limit, '\n');
        if (at.lf == limit) break;
        size_t listed = count < FEW_LINES ? 1 : find_lfs(bytes, at.lf, limit, stops);
        size_t used = 0;
        for (span line; used < listed && count < most && take_plain(self, &at, stops[used], &line);
             used++) {
            texts[count] = line.text;
            lengths[count] = line.length;
            count += line.length > 0;
        }
        if (used < listed) break;
    }
    self->at = at;
    return count;
}

uint64_t lines_number_of(const line_buffer *self, const char *text) {
    uint64_t number = self->at.passed + 1;
    for (; text < self->bytes + self->at.start; text++) number -= *text == '\n';
    return number;
}

/* ---- Reading ---- */

/* An LF means that LF ends the lines. But a file of CR lines may have gained a last LF from an
 * editor, and a spreadsheet that writes CR puts LF inside quotes. */
static line_ends judge_ends(line_buffer *self) {
    end_search *search = &self->search;
    for (; search->at < self->checked; search->at++) {
        const char *byte = self->bytes + search->at;
        if (search->has_cr && search->at - search->first_cr >= SAMPLE_BYTES) return ENDS_ANY;
        if (*byte == '\n') {
            if (search->inner_crs > 0 && search->in_quotes) continue;
            if (search->inner_crs < 2 || search->at + 1 < self->checked) return ENDS_LF;
            return self->is_over ? ENDS_ANY : self->is_silent ? ENDS_LF : ENDS_UNKNOWN;
        }
        if (*byte == '\r') {
            if (!search->has_cr) search->first_cr = search->at;
            search->has_cr = true;
            continue;
        }
        search->inner_crs += search->has_cr && byte[-1] == '\r' && !search->in_quotes;
        search->in_quotes ^= self->has_quotes && *byte == '"';
    }
    return self->is_over || (self->is_silent && search->has_cr) ? ENDS_ANY : ENDS_UNKNOWN;
}

/* Keeps only what is unfinished, with room for a block after it. */
static bool make_room(line_buffer *self) {
    line_cursor *at = &self->at;
    size_t done = at->start - self->held;
    if (done > 0) {
        memmove(self->bytes, self->bytes + done, self->end - done);
        self->end -= done;
        self->checked -= done;
        at->lf = at->lf > done ? at->lf - done : 0;
        at->cr = at->cr > done ? at->cr - done : 0;
        at->start -= done;
        self->visible_from -= self->visible_from > done ? done : self->visible_from;
    }
    if (self->size - self->end > READ_BLOCK) return true;
    size_t size = self->size ? self->size * 2 : 2 * READ_BLOCK;
    if (size >= LONGEST_LINE) size = LONGEST_LINE + 3 * READ_BLOCK;
    char *bytes = realloc(self->bytes, size + LINE_SLACK);
    if (!bytes) return false;
    self->bytes = bytes;
    self->size = size;
    return true;
}

/* True if the bytes after the valid text can no longer become a character. */
static bool at_invalid_text(const line_buffer *self) {
    size_t left = self->end - self->checked;
    const char *rest = self->bytes + self->checked;
    return left >= UTF8_LONGEST || memchr(rest, '\n', left) || memchr(rest, '\r', left);
}

static void refuse_text(line_buffer *self) {
    snprintf(self->words, sizeof self->words,
             "not UTF-8 (byte 0x%02X); give --encoding bytes to take lines as they are, or, if the "
             "whole file is in another encoding, name it, as in --encoding Windows-1252",
             (unsigned char)self->bytes[self->checked]);
    refuse(self, self->words, true);
}

/* Gives the last line the end that it may lack. */
static void finish(line_buffer *self) {
    self->is_over = true;
    if (self->checked < self->end) refuse_text(self);
    if (self->ends == ENDS_UNKNOWN) self->ends = judge_ends(self);
    if (self->problem || self->at.start == self->end) return;
    char separator = self->ends == ENDS_NUL ? '\0' : '\n';
    char last = self->bytes[self->end - 1];
    bool is_one_line = self->at.passed == 0 && !memchr(self->bytes, separator, self->end);
    if (self->ends == ENDS_NUL) {
        self->lacks_nul = is_one_line;
    } else if (is_one_line && last == 0 && !self->search.has_cr) {
        refuse(self, "has NUL bytes and no line end; give -z for NUL-separated keys", true);
        return;
    }
    if (last != separator) self->bytes[self->end++] = separator;
    self->checked = self->end;
}

static void take_in(line_buffer *self, size_t got) {
    self->end += got;
    bool is_strict = self->decoder.rules.check == TEXT_STRICT;
    size_t from = self->checked;
    if (is_strict || self->seeks_invisible) {
        from += ascii_prefix(self->bytes + from, self->end - from);
    }
    self->checked =
        is_strict ? from + utf8_prefix(self->bytes + from, self->end - from) : self->end;
    from -= from < 2 ? from : 2; /* unchecked text may have ended within a character */
    if (self->seeks_invisible && find_invisible(self->bytes + from, self->checked - from)) {
        self->visible_from = self->checked;
    }
    if (self->ends == ENDS_UNKNOWN) self->is_marked = starts_with_mark(self->bytes, self->checked);
    if (at_invalid_text(self)) refuse_text(self);
}

read_result lines_fill(line_buffer *self) {
    if (self->is_over) return self->problem ? READ_FAILED : READ_END;
    read_result result = READ_OK;
    /* Beyond a line, there is room for its mark and for line ends. */
    if (self->checked - self->at.start + self->held > LONGEST_LINE + 2 * MARK_SIZE) {
        lines_refuse_length(self);
    } else if (!make_room(self)) {
        refuse(self, "out of memory", true);
    } else {
        size_t got = 0;
        result = decoder_read(&self->decoder, self->bytes + self->end, READ_BLOCK, &got);
        self->is_silent = result == READ_WAIT;
        if (result == READ_OK) take_in(self, got);
        if (result == READ_END) finish(self);
        if (result == READ_FAILED) {
            refuse(self, self->decoder.problem, self->decoder.problem_in_line);
        }
    }
    if (self->ends == ENDS_UNKNOWN) self->ends = judge_ends(self);
    return result == READ_WAIT ? READ_WAIT : READ_OK;
}
