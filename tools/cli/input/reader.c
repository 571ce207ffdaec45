#include "reader.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../numbers.h"
#include "utf8.h"

#ifndef READ_BLOCK
#define READ_BLOCK (1 << 18) /* stays in the cache from the read to the write */
#endif

typedef struct position {
    size_t start;    /* of the first line not yet given out */
    size_t end;      /* of what has been read */
    size_t checked;  /* the text is valid up to here */
    size_t lf, cr;   /* from `start` up to each, there is no such line end */
    uint64_t passed; /* lines before `start` */
    bool after_cr;   /* so an LF at `start` ends no line */
    bool past_mark, past_header, ended;
    const char *problem;
    uint64_t problem_line;
} position;

struct reader {
    key_format format;
    position at;
    char *buffer;
    size_t size;
    const char *lines[BATCH_KEYS];
    size_t lengths[BATCH_KEYS];
    uint64_t numbers[BATCH_KEYS];
    uint64_t hashes[BATCH_KEYS];
    char words[200];
    decoder decoder;
};

reader *reader_create(void) {
    reader *self = calloc(1, sizeof *self);
    char *buffer = malloc(2 * READ_BLOCK);
    if (!self || !buffer) {
        free(self);
        free(buffer);
        return NULL;
    }
    self->buffer = buffer;
    self->size = 2 * READ_BLOCK;
    return self;
}

void reader_destroy(reader *self) {
    if (!self) return;
    decoder_finish(&self->decoder);
    free(self->buffer);
    free(self);
}

void reader_start(reader *self, byte_source source, const key_format *format) {
    self->format = *format;
    self->at = (position){.past_mark = format->raw, .past_header = !format->header};
    decoder_finish(&self->decoder);
    decoder_start(&self->decoder, source, format->encoding, format->raw);
}

const char *reader_problem(const reader *self, uint64_t *line) {
    *line = self->at.problem_line;
    return self->at.problem;
}

static read_result refuse_line(position *at, const char *problem) {
    at->problem = problem;
    at->problem_line = at->passed + 1;
    return READ_FAILED;
}

static const char TOO_LONG[] = "longer than the limit of 64 MiB";

static inline bool parse_key(const char *line, size_t length, uint64_t *key) {
    size_t sign = length > 0 && *line == '+';
    return parse_digits(line + sign, length - sign, key);
}

static const char *explain_number(reader *self, const char *line, size_t length) {
    uint64_t value = 0;
    if (length > 0 && *line == '-' && parse_digits(line + 1, length - 1, &value) && value > 0 &&
        value - 1 <= INT64_MAX) {
        snprintf(self->words, sizeof self->words,
                 "-%" PRIu64 " is negative, and --u64 takes none; as a 64-bit key it is %" PRIu64,
                 value, 0 - value);
        return self->words;
    }
    const char *hint = self->at.passed || self->format.header ? "" : " (--header skips a heading)";
    snprintf(self->words, sizeof self->words,
             "not a decimal integer from 0 to %" PRIu64 ", as --u64 needs%s", UINT64_MAX, hint);
    return self->words;
}

/* The C library's memchr is vector code. `from` is where the last search stopped, so no byte is
 * searched twice, and a file without CRs pays for one call a block. */
static inline size_t find(const char *buffer, size_t from, size_t limit, char byte) {
    const char *found = memchr(buffer + from, byte, limit - from);
    return found ? (size_t)(found - buffer) : limit;
}

/* Takes the whole lines that are in the buffer. */
static size_t split(reader *self) {
    /* Copies, since the compiler must assume that each store to an array changes `self`. */
    position at = self->at;
    const key_format format = self->format;
    const char *buffer = self->buffer;
    size_t count = 0;
    at.cr = format.raw ? at.checked : find(buffer, at.cr, at.checked, '\r');
    while (count < BATCH_KEYS && at.start < at.checked) {
        if (at.after_cr) {
            at.after_cr = false;
            at.start += buffer[at.start] == '\n';
            if (at.lf < at.start) at.lf = at.start;
            at.cr = find(buffer, at.start, at.checked, '\r');
        }
        at.lf = find(buffer, at.lf, at.checked, format.separator);
        size_t stop = at.lf < at.cr ? at.lf : at.cr;
        const char *line = buffer + at.start;
        size_t length = stop - at.start;
        if (length > LONGEST_LINE) refuse_line(&at, TOO_LONG);
        if (stop == at.checked || at.problem) break;

        if (format.trim) utf8_trim(&line, &length);
        if (length == 0 && !format.raw) {
            /* An empty line is not even a header. */
        } else if (!at.past_header) {
            at.past_header = true;
        } else if (format.u64 && !parse_key(line, length, &self->numbers[count])) {
            self->at = at;
            refuse_line(&at, explain_number(self, line, length));
            break;
        } else {
            self->lines[count] = line;
            self->lengths[count++] = length;
        }
        at.passed++;
        at.start = stop + 1;
        if (stop == at.cr) {
            at.after_cr = true;
            at.cr = at.start;
        } else {
            at.lf = at.start;
        }
    }
    self->at = at;
    return count;
}

/* Keeps only the unfinished line, with room for a block after it. */
static bool make_room(reader *self) {
    position *at = &self->at;
    if (at->start > 0) {
        memmove(self->buffer, self->buffer + at->start, at->end - at->start);
        at->end -= at->start;
        at->checked -= at->start;
        at->lf = at->cr = at->checked;
        at->start = 0;
    }
    if (self->size - at->end >= READ_BLOCK) return true;
    size_t size = self->size * 2;
    if (size >= LONGEST_LINE) size = LONGEST_LINE + 2 * READ_BLOCK;
    char *buffer = realloc(self->buffer, size);
    if (!buffer) return false;
    self->buffer = buffer;
    self->size = size;
    return true;
}

/* True if the bytes after the valid text can no longer become a character. */
static bool at_invalid_text(const reader *self) {
    size_t left = self->at.end - self->at.checked;
    const char *rest = self->buffer + self->at.checked;
    return left >= UTF8_LONGEST || memchr(rest, '\n', left) || memchr(rest, '\r', left);
}

static read_result refuse_text(reader *self) {
    snprintf(self->words, sizeof self->words,
             "not UTF-8 (byte 0x%02X); name the encoding, as in --encoding Windows-1252 or "
             "--encoding GBK, or give raw keys with -z",
             (unsigned char)self->buffer[self->at.checked]);
    return refuse_line(&self->at, self->words);
}

/* Gives the last line the end that it may lack. */
static read_result finish(reader *self) {
    position *at = &self->at;
    at->ended = true;
    if (at->checked < at->end) return refuse_text(self);
    if (at->start == at->end) return READ_END;
    if (!self->format.raw && at->passed == 0 && self->buffer[at->end - 1] == 0) {
        return refuse_line(at, "has NUL bytes and no line end; give -z for NUL-separated keys");
    }
    self->buffer[at->end++] = self->format.separator;
    at->checked = at->end;
    return READ_OK;
}

static read_result fill(reader *self) {
    position *at = &self->at;
    if (at->ended) return READ_END;
    if (at_invalid_text(self)) return refuse_text(self);
    if (!make_room(self)) return refuse_line(at, "out of memory");
    size_t got = 0;
    read_result result = decoder_read(&self->decoder, self->buffer + at->end, READ_BLOCK, &got);
    if (result == READ_END) return finish(self);
    if (result == READ_FAILED) {
        refuse_line(at, self->decoder.problem);
        if (!self->decoder.problem_in_line) at->problem_line = 0;
    }
    at->end += got;
    size_t fresh = at->end - at->checked;
    at->checked += self->format.raw ? fresh : utf8_prefix(self->buffer + at->checked, fresh);
    if (!at->past_mark && at->checked > 0) {
        at->past_mark = true;
        if (at->checked >= 3 && memcmp(self->buffer, "\xef\xbb\xbf", 3) == 0) {
            at->start = at->lf = at->cr = 3;
        }
    }
    return result;
}

read_result reader_next(reader *self, key_batch *batch) {
    *batch = (key_batch){self->lines, self->lengths, self->format.u64 ? self->numbers : NULL, 0,
                         self->hashes};
    while (!self->at.problem) {
        batch->count = split(self);
        if (batch->count > 0) return READ_OK;
        read_result result = self->at.problem ? READ_FAILED : fill(self);
        if (result != READ_OK) return result;
    }
    return READ_FAILED;
}
