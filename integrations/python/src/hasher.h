/* Takes keys one at a time, and hashes each run of texts or of numbers as a batch. None of it needs
 * the GIL. A call that returns false has recorded an error in the context. */
#ifndef LINEBLOOM_PYTHON_HASHER_H
#define LINEBLOOM_PYTHON_HASHER_H

#include "context.h"

enum { RUN_KEYS = 128 };

typedef enum run_kind {
    TEXT_RUN,
    BINARY_RUN, /* put in the filter's form, as text is */
    UUID_RUN,   /* 16 bytes each, under BLOOM_FORM_UUID */
    NUMBER_RUN  /* 64-bit values, which wait in `results` */
} run_kind;

typedef struct hasher {
    key_context *context;
    bool is_part;      /* the results are what bloom_combine_columns takes, and not hashes */
    uint64_t *results; /* one for each row */
    uint8_t *present;  /* cleared for each row that has no key */
    size_t done, waiting;
    run_kind run;
    size_t scratch_used;
    const char *texts[RUN_KEYS];
    size_t lengths[RUN_KEYS];
} hasher;

static inline void start_hasher(hasher *self, key_context *context, bool is_part, uint64_t *results,
                                uint8_t *present) {
    self->context = context;
    self->is_part = is_part;
    self->results = results;
    self->present = present;
    self->done = self->waiting = self->scratch_used = 0;
    self->run = TEXT_RUN;
}

static inline size_t next_row(const hasher *self) {
    return self->done + self->waiting;
}

/* If the form refuses a text, `done` is its row, and the later ones are dropped. */
bool flush_hasher(hasher *self);

/* Flushes, and returns the number of rows that have their results. */
static inline size_t finish_hasher(hasher *self) {
    flush_hasher(self);
    return self->done;
}

static inline bool start_run(hasher *self, run_kind run) {
    if (self->run == run) return true;
    bool flushed = flush_hasher(self);
    self->run = run;
    return flushed;
}

/* ---- Each of these puts one row ---- */

/* The bytes must last until the next flush, here and below. */
static inline bool put_in_run(hasher *self, const char *text, size_t length) {
    self->texts[self->waiting] = text;
    self->lengths[self->waiting] = length;
    return ++self->waiting < RUN_KEYS || flush_hasher(self);
}

static inline bool put_text(hasher *self, const char *text, size_t length) {
    return start_run(self, TEXT_RUN) && put_in_run(self, text, length);
}

static inline bool put_binary(hasher *self, const char *bytes, size_t length) {
    bool is_uuid = self->context->form & BLOOM_FORM_UUID && length == 16;
    return start_run(self, is_uuid ? UUID_RUN : BINARY_RUN) && put_in_run(self, bytes, length);
}

static inline bool put_nothing(hasher *self) {
    self->present[next_row(self)] = 0;
    if (self->run != NUMBER_RUN) return put_in_run(self, "", 0);
    self->results[self->done + self->waiting++] = 0;
    return true;
}

bool put_integer(hasher *self, uint64_t bits, bool negative);

/* Up to these, a float of each width holds every integer. */
#define EXACT_IN_HALF 0x1p11
#define EXACT_IN_FLOAT 0x1p24
#define EXACT_IN_DOUBLE 0x1p53

/* No type of integer is wider than 128 bits, so a larger float never was one. */
static inline bool may_be_rounded(double magnitude, double exact_up_to) {
    return (magnitude > exact_up_to) & (magnitude < 0x1p128);
}

bool put_float(hasher *self, double value, double exact_up_to);

/* A signed integer of 4, 8, 16 or 32 bytes in the CPU's order, over 10^scale. */
bool put_decimal(hasher *self, const void *integer, size_t bytes, int scale);

/* Room for a text that is put next with put_text, or NULL. */
char *borrow_scratch(hasher *self, size_t size);

/* ---- Keys of several parts ---- */

/* Turns the hashes of numbers back into their 64-bit keys. */
void unhash_numbers(uint64_t seed, uint64_t *values, size_t count);

/* Hashes `rows` keys. `parts` has the results of a hasher for each part, `stride` apart, and
 * `columns` is room for as many. */
void combine_parts(const key_context *context, const uint64_t *parts, size_t stride,
                   bloom_column *columns, size_t count, size_t rows, uint64_t *hashes);

#endif
