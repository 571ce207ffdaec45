/* What the keys of one call share: the filter's seed and form, and what was found wrong with them.
 * Keys are mostly read without the GIL, so errors and warnings wait here until it is held again. */
#ifndef LINEBLOOM_PYTHON_CONTEXT_H
#define LINEBLOOM_PYTHON_CONTEXT_H

#include "binding.h"

/* The causes of a KeyWarning, as in _warnings.py. */
enum key_warning {
    WARN_ROUNDED_FLOAT = 1,
    WARN_LINE_ENDING = 2,
    WARN_BYTE_ORDER_MARK = 4,
    WARN_NUMBER_AS_PART = 8,
    WARN_EXTENSION_TYPE = 16,
    WARN_UUID_AS_TEXT = 32
};

enum { SHOWN_BYTES = 80 };

/* A C string, for a message. */
typedef struct excerpt {
    char bytes[SHOWN_BYTES + 1];
    size_t length;
} excerpt;

/* An error that is recorded later replaces this one, so it must be about an earlier key. */
typedef struct key_error {
    enum { NO_ERROR, IN_WORDS, REFUSED_TEXT, ROUNDED_FLOAT, PART_COUNT, EXCEPTION } kind;
    PyObject *type;
    const char *words;
    excerpt text;
    double number;
    size_t parts;
    kept_error exception;
} key_error;

typedef struct key_context {
    uint64_t seed;
    uint32_t form;
    unsigned warnings;
    excerpt extension; /* the name for WARN_EXTENSION_TYPE */
    key_error error;
    char *scratch; /* for texts that had to be written out */
    size_t scratch_size;
} key_context;

/* False once an exception is set. The context is to be ended in any case. */
static inline bool start_context(key_context *self, uint64_t seed, uint32_t form) {
    self->seed = seed;
    self->form = form;
    self->warnings = 0;
    self->extension.length = 0;
    self->error.kind = NO_ERROR;
    self->error.exception = (kept_error){0};
    self->scratch = NULL;
    self->scratch_size = 0;
    if (!BLOOM_FORM_HAS_TIMES(form)) return true;
    return PyErr_Format(PyExc_TypeError, "the filter's keys are PostgreSQL's dates or times, whose "
                                         "units differ from Python's: ask it from SQL");
}

static inline void end_context(key_context *self) {
    if (self->error.exception.type) drop_error(self->error.exception);
    if (self->scratch) free(self->scratch);
}

void set_excerpt(excerpt *self, const char *text, size_t length);

/* ---- Recording an error. Each returns false, and only the last needs the GIL. ---- */

/* `words` must be static. */
bool fail_with(key_context *self, PyObject *type, const char *words);
bool fail_with_status(key_context *self, bloom_status status);
bool fail_on_text(key_context *self, bloom_status status, const char *text, size_t length);
bool fail_on_float(key_context *self, double number);

/* Takes the exception that is set. */
bool fail_with_exception(key_context *self);

/* Records an error if the filter's keys have another number of parts. */
bool check_part_count(key_context *self, size_t parts);

/* Sets the exception for the recorded error, and returns false. */
bool raise_key_error(key_context *self);

/* ---- Recording a warning ---- */

/* Lines come many in a row, so this many texts of a run speak for it. */
enum { SAMPLED_TEXTS = 4 };

/* Looks for what reading a file leaves on its lines. */
void check_for_lines(key_context *self, const char *const *texts, const size_t *lengths,
                     size_t count, bool is_binary);

/* False if that would find nothing in this text. */
static inline bool may_be_line(const char *text, size_t length) {
    return length > 0 && ((unsigned char)text[length - 1] <= '\r' || text[0] == '\xef');
}

/* For a number that is one part of a key. */
void check_numeric_part(key_context *self);

#endif
