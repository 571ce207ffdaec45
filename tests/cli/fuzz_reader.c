/* However a file is cut into reads, and whether or not it is compressed, the reader must give the
 * same records and keys, and fail at the same line. Where the rules are simple, those must also be
 * what a plain, slow model gives. It is built with tiny limits, so that short inputs reach them. */
#include <linebloom/bloom.h>
#include <stdlib.h>
#include <string.h>

#include "../../tools/cli/input/reader.h"
#include "../../tools/cli/input/sniff.h"

enum { LONGEST_INPUT = 4096, MOST_TOLD = 1 << 18, SEED = 5 };

static void require(bool condition) {
    if (!condition) abort();
}

typedef struct pieces {
    span rest;
    uint32_t state, longest;
    bool may_wait;
} pieces;

static read_result read_piece(void *context, char *into, size_t room, size_t *got) {
    pieces *self = context;
    self->state = self->state * 1664525 + 1013904223;
    if (self->may_wait && self->state >> 29 == 0) return READ_WAIT;
    if (self->rest.length == 0) return READ_END;
    size_t size = 1 + (self->state >> 16) % self->longest;
    *got = size < self->rest.length ? size : self->rest.length;
    if (*got > room) *got = room;
    memcpy(into, self->rest.text, *got);
    self->rest = (span){self->rest.text + *got, self->rest.length - *got};
    return READ_OK;
}

/* All that came of reading one file. */
typedef struct story {
    char told[MOST_TOLD];
    size_t length;
    read_result result;
    uint64_t line;
    bool is_too_long;
} story;

static void tell(story *self, char kind, const void *text, size_t length) {
    if (self->length + 1 + sizeof length + length > MOST_TOLD) return; /* it was compressed */
    self->told[self->length++] = kind;
    memcpy(self->told + self->length, &length, sizeof length);
    memcpy(self->told + self->length + sizeof length, text, length);
    self->length += sizeof length + length;
}

static void tell_batch(story *self, const key_batch *batch) {
    size_t keyless = 0;
    for (size_t i = 0; i <= batch->count; i++) {
        for (; keyless < batch->keyless_count && batch->keyless[keyless].place == i; keyless++) {
            const keyless_record *each = &batch->keyless[keyless];
            tell(self, each->is_header ? 'H' : 'N', each->text, each->length);
        }
        if (i == batch->count) break;
        tell(self, 'R', batch->records[i], batch->record_lengths[i]);
        tell(self, 'K', &batch->hashes[i], sizeof *batch->hashes);
        if (batch->continues) tell(self, 'C', &batch->continues[i], 1);
    }
    require(keyless == batch->keyless_count);
}

static void read_all(story *self, pieces source, const key_format *format) {
    reader *real = reader_create();
    self->length = self->line = 0;
    self->result = READ_WAIT;
    reader_start(real, (byte_source){read_piece, &source}, format);
    for (int calls = 0; calls < 20000 && self->result != READ_END && self->result != READ_FAILED;
         calls++) {
        key_batch batch;
        self->result = reader_next(real, &batch);
        require((self->result == READ_OK) != batch_is_empty(&batch));
        require(batch.count + batch.keyless_count <= BATCH_KEYS);
        require(batch_hash(&batch, SEED));
        tell_batch(self, &batch);
    }
    self->is_too_long =
        self->result == READ_FAILED && strstr(reader_problem(real, &self->line), "64 MiB");
    reader_destroy(real);
}

/* A file that is refused on sight, or is just at the limit, may get further in smaller reads. */
static void require_same(const story *one, const story *other) {
    bool is_cut = one->is_too_long || other->is_too_long ||
                  (one->result == READ_FAILED && one->line == 0) ||
                  (other->result == READ_FAILED && other->line == 0);
    size_t shorter = one->length < other->length ? one->length : other->length;
    require(is_cut || (one->length == other->length && one->result == other->result &&
                       one->line == other->line));
    require(is_cut || memcmp(one->told, other->told, shorter) == 0);
}

/* The C library is the judge of what is valid: UTF-32 has no room for what UTF-8 forbids. */
static size_t valid_length(span text) {
    static char wide[LONGEST_INPUT * 4];
    iconv_t converter = iconv_open("UTF-32LE", "UTF-8");
    char *from = (char *)text.text;
    char *to = wide;
    size_t left = text.length;
    size_t room = sizeof wide;
    iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);
    return text.length - left;
}

/* For UTF-8 with no mark or NUL, whose first line ends with a bare LF. */
static void model_lines(story *self, span text) {
    size_t valid = valid_length(text);
    *self = (story){.result = valid < text.length ? READ_FAILED : READ_END};
    uint64_t line = 1;
    for (size_t start = 0, stop = 0; start < valid; start = stop + 1, line++) {
        for (stop = start; stop < valid && text.text[stop] != '\n';) stop++;
        if (stop == valid && valid < text.length) break;
        size_t end = stop;
        while (end > start && text.text[end - 1] == '\r') end--;
        while (start < end && text.text[start] == '\r') start++;
        if (start == end) continue;
        span key = {text.text + start, end - start};
        uint64_t hash = 0;
        bloom_hash_batch(SEED, &key.text, &key.length, 1, &hash);
        tell(self, 'R', key.text, key.length);
        tell(self, 'K', &hash, sizeof hash);
    }
    if (self->result == READ_FAILED) self->line = line;
}

static bool suits_model(span text) {
    const char *lf = memchr(text.text, '\n', text.length);
    return lf && !memchr(text.text, '\r', (size_t)(lf - text.text)) && *text.text > '(' &&
           !memchr(text.text, 0, text.length) && !sniff_mark(text.text, text.length) &&
           !memmem(text.text, text.length, "\xef\xbb\xbf", 3);
}

static key_format choose_format(const uint8_t *choices) {
    static const text_rules rules[] = {
        {TEXT_STRICT, NULL}, {TEXT_STRICT, NULL},     {TEXT_LENIENT, NULL}, {TEXT_LENIENT, NULL},
        {TEXT_BYTES, NULL},  {TEXT_STRICT, "LATIN1"}, {TEXT_STRICT, "GBK"}, {TEXT_RAW, NULL}};
    static const chosen_field fields[] = {{"2-", 2, true}, {.number = 0},       {.number = 1},
                                          {.number = 2},   {.number = -1},      {.name = "a"},
                                          {.name = "a.b"}, {.name = "\xc3\xa9"}};
    key_format format = {.text = rules[choices[0] & 7], .form = choices[0] >> 4};
    if (format.form == 15) format.form = BLOOM_FORM_UUID;
    if (format.text.check == TEXT_RAW) return format;
    size_t last = choices[1] & 7;
    bool has_two = last > 0 && choices[0] & 8;
    format.field.count = has_two ? 2 : last > 0 || choices[0] & 8;
    format.field.fields = &fields[last - has_two];
    format.field.each = has_fields(&format) && choices[2] & 128;
    format.field.no_quotes = (choices[2] & 96) == 96;
    format.field.delimiter = "\0\0, "[choices[1] >> 3 & 3];
    if (choices[1] & 32) format.field.comment = (span){"#", 1};
    format.field.header = choices[1] & 64;
    format.trims_lines = !has_fields(&format) && format.form & BLOOM_FORM_TRIM;
    return format;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static story whole;
    static story other;
    static char packed[LONGEST_INPUT * 2];
    if (size < 4 || size > LONGEST_INPUT) return 0;
    key_format format = choose_format(data);
    span text = {(const char *)data + 3, size - 3};
    read_all(&whole, (pieces){text, 0, 100000, false}, &format);
    read_all(&other, (pieces){text, data[2], 1 + data[2] % 9U, false}, &format);
    require_same(&whole, &other);

    /* Silence settles a file's habits early, so here anything may come of it but a crash. */
    read_all(&other, (pieces){text, data[2], 20, true}, &format);

    if (data[1] & 128 && !strchr("\x1f\x28", *text.text) && !memchr(text.text, 0x18, text.length)) {
        size_t length = ZSTD_compress(packed, sizeof packed, text.text, text.length, 1);
        read_all(&other, (pieces){{packed, length}, data[2], 7, false}, &format);
        require_same(&whole, &other);
    }
    if (suits_model(text)) {
        read_all(&whole, (pieces){text, data[2], 50, true}, &(key_format){0});
        model_lines(&other, text);
        require_same(&whole, &other);
    }
    return 0;
}
