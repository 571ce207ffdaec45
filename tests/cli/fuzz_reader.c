/* However a file is cut into reads, the reader must give the keys that a plain, slow one gives,
 * and fail at the same line. It is built with tiny limits, so that short inputs reach them. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "../../tools/cli/input/reader.h"
#include "../../tools/cli/input/sniff.h"

enum { LONGEST_INPUT = 4096 };

static void require(bool condition) {
    if (!condition) abort();
}

typedef struct pieces {
    const char *bytes;
    size_t left;
    uint32_t state, longest;
} pieces;

static read_result read_piece(void *context, char *into, size_t room, size_t *got) {
    pieces *self = context;
    self->state = self->state * 1664525 + 1013904223;
    size_t size = (self->state >> 16) % (self->longest + 1);
    if (size == 0) return READ_WAIT;
    if (self->left == 0) return READ_END;
    *got = size < self->left ? size : self->left;
    if (*got > room) *got = room;
    memcpy(into, self->bytes, *got);
    self->bytes += *got;
    self->left -= *got;
    return READ_OK;
}

typedef struct model {
    key_format format;
    char text[LONGEST_INPUT * 4];
    size_t at, end;
    bool ends_badly, past_header;
    uint64_t line;
} model;

static size_t convert(const char *from, const char *to, const char *in, size_t size, char *out,
                      size_t room, size_t *left) {
    iconv_t converter = iconv_open(to, from);
    char *source = (char *)in;
    char *target = out;
    *left = size;
    iconv(converter, &source, left, &target, &room);
    iconv_close(converter);
    return (size_t)(target - out);
}

/* The C library is the judge of what is valid: UTF-32 has no room for what UTF-8 forbids. */
static void model_start(model *self, const key_format *format, const char *bytes, size_t size) {
    static char wide[LONGEST_INPUT * 4];
    self->format = *format;
    self->at = self->line = 0;
    self->past_header = !format->header;
    self->ends_badly = false;
    self->end = size;
    memcpy(self->text, bytes, size);
    if (format->raw) return;
    const signature *mark = sniff_mark(bytes, size);
    const char *encoding = mark ? mark->name : format->encoding ? format->encoding : "UTF-8";
    size_t left = 0;
    size_t length = convert(encoding, "UTF-32LE", bytes, size, wide, sizeof wide, &left);
    self->ends_badly = left > 0;
    size_t skip = length >= 4 && memcmp(wide, "\xff\xfe\0\0", 4) == 0 ? 4 : 0;
    self->end = convert("UTF-32LE", "UTF-8", wide + skip, length - skip, self->text,
                        sizeof self->text, &left);
}

static void model_trim(const char **line, size_t *length) {
    static const char *const spaces[] = {" ",      "\t",     "\v",     "\f",     "\u00a0",
                                         "\u1680", "\u2000", "\u2001", "\u2002", "\u2003",
                                         "\u2004", "\u2005", "\u2006", "\u2007", "\u2008",
                                         "\u2009", "\u200a", "\u202f", "\u205f", "\u3000"};
    for (size_t before = SIZE_MAX; before != *length;) {
        before = *length;
        for (size_t i = 0; i < sizeof spaces / sizeof *spaces; i++) {
            size_t size = strlen(spaces[i]);
            if (size <= *length && !memcmp(*line + *length - size, spaces[i], size)) {
                *length -= size;
            } else if (size <= *length && !memcmp(*line, spaces[i], size)) {
                *line += size;
                *length -= size;
            }
        }
    }
}

static bool model_number(const char *line, size_t length, uint64_t *number) {
    char copy[LONGEST_LINE + 1] = {0};
    memcpy(copy, line, length);
    char *end = NULL;
    errno = 0;
    *number = strtoull(copy, &end, 10);
    return errno == 0 && length > 0 && end == copy + length && strchr("+0123456789", *copy);
}

static bool model_ends_line(const model *self, char byte) {
    return byte == self->format.separator || (!self->format.raw && byte == '\r');
}

static read_result model_next(model *self, const char **line, size_t *length, uint64_t *number) {
    for (;;) {
        self->line++;
        *line = self->text + self->at;
        size_t left = self->end - self->at;
        for (*length = 0; *length < left && !model_ends_line(self, (*line)[*length]);) ++*length;
        if (*length > LONGEST_LINE || (*length == left && self->ends_badly)) return READ_FAILED;
        if (left == 0) return READ_END;
        bool meant_for_z = self->line == 1 && *length == left && (*line)[left - 1] == 0;
        if (meant_for_z && !self->format.raw) return READ_FAILED;
        bool crlf = left - *length >= 2 && memcmp(*line + *length, "\r\n", 2) == 0;
        self->at += *length + (*length < left) + crlf;
        if (self->format.trim) model_trim(line, length);
        if (*length == 0 && !self->format.raw) continue;
        if (self->past_header) break;
        self->past_header = true;
    }
    return !self->format.u64 || model_number(*line, *length, number) ? READ_OK : READ_FAILED;
}

static void compare(reader *real, model *plain) {
    const char *line = NULL;
    size_t length = 0;
    uint64_t number = 0;
    read_result result = READ_WAIT;
    while (result == READ_OK || result == READ_WAIT) {
        key_batch batch;
        result = reader_next(real, &batch);
        require((result == READ_OK) == (batch.count > 0) && batch.count <= BATCH_KEYS);
        for (size_t i = 0; i < batch.count; i++) {
            require(model_next(plain, &line, &length, &number) == READ_OK);
            require(length == batch.lengths[i] && memcmp(line, batch.lines[i], length) == 0);
            require(!plain->format.u64 || number == batch.numbers[i]);
        }
    }
    uint64_t failed_line = 0;
    if (result == READ_FAILED && reader_problem(real, &failed_line) && failed_line == 0) {
        require(plain->line == 0 && !plain->format.raw); /* refused on sight */
        return;
    }
    require(model_next(plain, &line, &length, &number) == result);
    require(result == READ_END || failed_line == plain->line);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const encodings[] = {NULL, NULL, "LATIN1", "GBK"};
    static model plain;
    if (size < 2 || size > LONGEST_INPUT) return 0;
    bool raw = (data[0] & 7) == 7;
    key_format format = {.raw = raw,
                         .separator = raw ? '\0' : '\n',
                         .trim = !raw && data[0] & 8,
                         .header = data[0] & 16,
                         .u64 = data[0] & 32,
                         .encoding = raw ? NULL : encodings[data[0] >> 6]};
    reader *real = reader_create();
    /* Twice, since nothing of one file may carry over to the next. */
    for (uint32_t round = 0; round < 2; round++) {
        pieces source = {(const char *)data + 2, size - 2, data[1],
                         round ? 1000 : 1 + data[1] % 9U};
        model_start(&plain, &format, source.bytes, source.left);
        reader_start(real, (byte_source){read_piece, &source}, &format);
        compare(real, &plain);
    }
    reader_destroy(real);
    return 0;
}
