/* Takes keys one at a time, and hashes each run of texts or of numbers as a batch. */
#ifndef LINEBLOOM_PYTHON_HASHER_H
#define LINEBLOOM_PYTHON_HASHER_H

#include "binding.h"

enum { RUN_KEYS = 128 };

typedef struct hasher {
    uint64_t seed;
    uint32_t form;
    uint64_t *next; /* where the first of the waiting keys will have its hash */
    size_t waiting;
    bool numbers;  /* the waiting keys are 64-bit values, and lie at `next` */
    char *scratch; /* for texts that had to be rewritten */
    size_t scratch_used, scratch_size;
    const char *texts[RUN_KEYS];
    size_t lengths[RUN_KEYS];
} hasher;

/* Each call that gives one of these puts exactly one hash, unless it fails. */
typedef enum put_result { PUT_FAILED, PUT_KEY, PUT_NO_KEY, PUT_NULL } put_result;

static inline void start_hasher(hasher *self, uint64_t seed, uint32_t form) {
    self->seed = seed;
    self->form = form;
    self->scratch = NULL;
    self->waiting = self->scratch_used = self->scratch_size = 0;
    self->numbers = false;
}

static inline void stop_hasher(hasher *self) {
    if (self->scratch) free(self->scratch);
}

void flush_hasher(hasher *self);

/* Room for a text that is put next, or NULL. It sets no exception. */
char *borrow_scratch(hasher *self, size_t size);

/* ---- Keys that are in their form. These need no GIL. ---- */

/* The text must last until the next flush. */
static inline put_result put_bytes(hasher *self, const char *text, size_t length) {
    if (self->numbers) flush_hasher(self);
    self->texts[self->waiting] = text;
    self->lengths[self->waiting] = length;
    if (++self->waiting == RUN_KEYS) flush_hasher(self);
    return PUT_KEY;
}

static inline put_result put_u64(hasher *self, uint64_t key) {
    if (!self->numbers && self->waiting) flush_hasher(self);
    self->numbers = true;
    self->next[self->waiting++] = key;
    return PUT_KEY;
}

static inline put_result put_nothing(hasher *self, put_result why) {
    if (self->numbers) {
        put_u64(self, 0);
    } else {
        put_bytes(self, "", 0);
    }
    return why;
}

/* ---- Keys that are first put in the hasher's form. If it has one, these need the GIL. ---- */

put_result put_in_form(hasher *self, const char *text, size_t length);

static inline put_result put_text(hasher *self, const char *text, size_t length) {
    return self->form ? put_in_form(self, text, length) : put_bytes(self, text, length);
}

put_result put_integer(hasher *self, uint64_t bits, bool negative);
put_result put_real(hasher *self, double value);

/* Raises the error for a number whose digits are not known. */
put_result refuse_rounded(hasher *self, double value);

/* These always need it. They flush before they run Python code, which may free a waiting text. */
put_result put_object(hasher *self, PyObject *key);
put_result put_decimal(hasher *self, const char *integer, size_t bytes, int scale);

/* Finds the functions of linebloom._keys, which decide all that is not the usual case. */
bool import_key_rules(void);

/* Puts what its `in_form` makes of the text. */
put_result put_by_rules(hasher *self, const char *text, size_t length);

#endif
