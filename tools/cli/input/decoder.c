#include "decoder.h"

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "sniff.h"

static bool try_converter(iconv_t *converter, const char *name) {
    *converter = iconv_open("UTF-8", name);
    return (intptr_t)*converter != -1;
}

/* musl's iconv turns GB18030's four-byte characters into others, and reports nothing. */
static bool misreads_gb18030(iconv_t converter) {
    char given[] = "\x94\x39\xfc\x36", made[8] = "", *from = given, *to = made;
    size_t left = strlen(given), room = sizeof made - 1;
    iconv(converter, &from, &left, &to, &room);
    return strcmp(made, "\xf0\x9f\x98\x80") != 0;
}

static bool open_converter(iconv_t *converter, const char *name) {
    char joined[40] = {0};
    /* To iconv, no name means the locale's, and a suffix such as //IGNORE drops bytes. */
    if (strlen(name) >= sizeof joined || strchr(name, '/')) return false;
    size_t length = 0;
    for (const char *at = name; *at; at++) {
        if (!strchr("-_ ", *at)) joined[length++] = *at;
    }
    /* It knows Latin1, but not Latin-1. */
    return length > 0 && (try_converter(converter, name) || try_converter(converter, joined));
}

bool encoding_is_known(const char *name) {
    iconv_t converter;
    if (!open_converter(&converter, name)) return false;
    iconv_close(converter);
    return true;
}

static void stop_converting(decoder *self) {
    if (self->converting) iconv_close(self->converter);
    self->converting = false;
}

void decoder_start(decoder *self, byte_source source, text_rules rules) {
    stop_converting(self);
    unpacker_start(&self->source, source);
    self->rules = rules;
    self->encoding = rules.encoding;
    self->sniffed = rules.check == TEXT_RAW;
    self->ended = self->problem_in_line = false;
    self->start = self->end = 0;
}

void decoder_finish(decoder *self) {
    stop_converting(self);
    unpacker_finish(&self->source);
}

static read_result read_source(decoder *self, char *into, size_t room, size_t *got) {
    read_result result = unpacker_read(&self->source, into, room, got);
    if (result == READ_FAILED) memcpy(self->problem, self->source.problem, sizeof self->problem);
    self->ended = result == READ_END;
    return result;
}

static read_result hold_more(decoder *self) {
    self->end -= self->start;
    memmove(self->held, self->held + self->start, self->end);
    self->start = 0;
    size_t got = 0;
    read_result result = read_source(self, self->held + self->end, DECODER_BLOCK - self->end, &got);
    self->end += got;
    return result;
}

/* Waiting for the first line end delays nothing, since no line could come out before it. */
static bool seen_enough(const decoder *self) {
    return self->ended || self->end >= SNIFF_BYTES || memchr(self->held, '\n', self->end) ||
           memchr(self->held, '\r', self->end);
}

static read_result sniff(decoder *self) {
    while (!seen_enough(self)) {
        read_result result = hold_more(self);
        if (result == READ_WAIT || result == READ_FAILED) return result;
    }
    self->sniffed = true;
    const signature *packed = sniff_compression(self->held, self->end);
    if (packed) {
        snprintf(self->problem, sizeof self->problem,
                 "compressed with %s; unpack it first, as in: %s FILE | linebloom ...%s",
                 packed->name, packed->command,
                 *self->held == 'P' ? " (if it is a spreadsheet, export it as CSV)" : "");
        return READ_FAILED;
    }
    const char *other = sniff_other_file(self->held, self->end);
    if (other) {
        snprintf(self->problem, sizeof self->problem, "%s", other);
        return READ_FAILED;
    }
    if (self->rules.check == TEXT_BYTES) return READ_OK;
    const signature *mark = sniff_mark(self->held, self->end);
    if (mark) self->encoding = strcmp(mark->name, "UTF-8") == 0 ? NULL : mark->name;
    if (self->encoding) {
        self->converting = open_converter(&self->converter, self->encoding);
        bool misread = self->converting && strstr(self->encoding, "18030") &&
                       misreads_gb18030(self->converter);
        if (self->converting && !misread) return READ_OK;
        snprintf(self->problem, sizeof self->problem, "iconv cannot convert from %s here%s",
                 self->encoding,
                 misread ? "; --encoding GBK reads all but its rarest characters" : "");
        return READ_FAILED;
    }
    const char *wide = mark ? NULL : sniff_unmarked_encoding(self->held, self->end);
    if (!wide) return READ_OK;
    snprintf(self->problem, sizeof self->problem,
             "looks like %.6s without a byte-order mark; if so, give --encoding %s (or -z, if "
             "NUL bytes separate the keys)",
             wide, wide);
    return READ_FAILED;
}

static read_result convert(decoder *self, char *into, size_t room, size_t *got) {
    for (;;) {
        char *from = self->held + self->start;
        size_t left = self->end - self->start;
        char *to = into;
        bool invalid =
            iconv(self->converter, &from, &left, &to, &room) == (size_t)-1 && errno == EILSEQ;
        self->start = self->end - left;
        /* Some converters hold the last letter back, in case an accent follows. */
        if (self->ended && left == 0) iconv(self->converter, NULL, NULL, &to, &room);
        *got = (size_t)(to - into);
        if (*got > 0) return READ_OK; /* the text before a fault comes first */
        if (invalid || (self->ended && left > 0)) {
            snprintf(self->problem, sizeof self->problem,
                     invalid ? "not valid %s; check the file's encoding, which --encoding names"
                             : "ends in the middle of a %s character; is the file cut short?",
                     self->encoding);
            self->problem_in_line = true;
            return READ_FAILED;
        }
        if (self->ended) return READ_END;
        read_result result = hold_more(self);
        if (result == READ_WAIT || result == READ_FAILED) return result;
    }
}

read_result decoder_read(decoder *self, char *into, size_t room, size_t *got) {
    *got = 0;
    read_result result = self->sniffed ? READ_OK : sniff(self);
    if (result != READ_OK) return result;
    if (self->converting) return convert(self, into, room, got);
    if (self->start == self->end) return read_source(self, into, room, got);
    *got = self->end - self->start < room ? self->end - self->start : room;
    memcpy(into, self->held + self->start, *got);
    self->start += *got;
    return READ_OK;
}
