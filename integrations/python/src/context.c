#include "context.h"

void set_excerpt(excerpt *self, const char *text, size_t length) {
    self->length = smaller(length, SHOWN_BYTES);
    memcpy(self->bytes, text, self->length);
    self->bytes[self->length] = '\0';
}

/* ---- Errors ---- */

bool fail_with(key_context *self, PyObject *type, const char *words) {
    self->error.kind = IN_WORDS;
    self->error.type = type;
    self->error.words = words;
    return false;
}

bool fail_with_status(key_context *self, bloom_status status) {
    return fail_with(self, status == BLOOM_ERROR_MEMORY ? PyExc_MemoryError : PyExc_ValueError,
                     bloom_status_string(status));
}

bool fail_on_text(key_context *self, bloom_status status, const char *text, size_t length) {
    fail_with_status(self, status);
    if (status != BLOOM_ERROR_MEMORY) self->error.kind = REFUSED_TEXT;
    set_excerpt(&self->error.text, text, length);
    return false;
}

bool fail_on_float(key_context *self, double number) {
    self->error.kind = ROUNDED_FLOAT;
    self->error.number = number;
    return false;
}

bool fail_with_exception(key_context *self) {
    kept_error earlier = self->error.exception;
    self->error.exception = keep_error();
    self->error.kind = EXCEPTION;
    drop_error(earlier);
    return false;
}

bool check_part_count(key_context *self, size_t parts) {
    size_t recorded = BLOOM_FORM_PARTS_OF(self->form);
    if (recorded == 0 || recorded == parts) return true;
    self->error.kind = PART_COUNT;
    self->error.parts = parts;
    return false;
}

/* Takes over the reference to `shown`, which may be NULL with an exception set. */
static void raise_showing(PyObject *shown, const char *format, const char *words) {
    if (shown) PyErr_Format(PyExc_ValueError, format, shown, words);
    Py_XDECREF(shown);
}

bool raise_key_error(key_context *self) {
    key_error *error = &self->error;
    switch (error->kind) {
    case IN_WORDS:
        PyErr_SetString(error->type, error->words);
        break;
    case REFUSED_TEXT:
        raise_showing(
            PyUnicode_DecodeUTF8(error->text.bytes, (Py_ssize_t)error->text.length, "replace"),
            "the filter's form refuses %R: %s", error->words);
        break;
    case ROUNDED_FLOAT:
        raise_showing(PyFloat_FromDouble(error->number),
                      "%R has a fraction or may have been rounded, so it has no sure digits: %s",
                      "read the column as text or as integers");
        break;
    case PART_COUNT:
        PyErr_Format(PyExc_ValueError,
                     "the filter's keys have %u parts, and this has %zu: give a tuple, or a table "
                     "with a column for each part",
                     (unsigned)BLOOM_FORM_PARTS_OF(self->form), error->parts);
        break;
    case EXCEPTION:
        restore_error(error->exception);
        error->exception = (kept_error){0};
        break;
    case NO_ERROR:
        break;
    }
    return false;
}

/* ---- Warnings ---- */

/* One line with its ending. Of binary values only printable ASCII counts, since one digest in 256
 * ends in a line feed. */
static bool is_line(const char *text, size_t length, bool is_binary) {
    size_t body = length;
    if (body > 0 && text[body - 1] == '\n') body--;
    if (body > 0 && text[body - 1] == '\r') body--;
    if (body == length) return false;
    for (size_t i = 0; i < body; i++) {
        unsigned char byte = (unsigned char)text[i];
        if (byte == '\n' || (is_binary && byte != '\t' && (byte < ' ' || byte > '~'))) return false;
    }
    return true;
}

void check_for_lines(key_context *self, const char *const *texts, const size_t *lengths,
                     size_t count, bool is_binary) {
    enum { TOO_LONG_FOR_CHANCE = 16 };
    if (self->form & (BLOOM_FORM_DIGITS | BLOOM_FORM_U64 | BLOOM_FORM_UUID)) return;
    size_t lines = 0;
    bool is_sure = false;
    for (size_t i = 0; i < count; i++) {
        if (!may_be_line(texts[i], lengths[i])) continue;
        if (!is_binary && lengths[i] >= 3 && memcmp(texts[i], "\xef\xbb\xbf", 3) == 0)
            self->warnings |= WARN_BYTE_ORDER_MARK;
        if (!is_line(texts[i], lengths[i], is_binary)) continue;
        lines++;
        is_sure |= !is_binary || lengths[i] >= TOO_LONG_FOR_CHANCE;
    }
    /* A file's last line may lack its ending. */
    if (is_sure || (lines >= 2 && lines + 1 >= count)) self->warnings |= WARN_LINE_ENDING;
}

void check_numeric_part(key_context *self) {
    const uint32_t takes_numbers = BLOOM_FORM_U64 | BLOOM_FORM_DIGITS | BLOOM_FORM_MIXED;
    if (BLOOM_FORM_PARTS_OF(self->form) && !(self->form & takes_numbers))
        self->warnings |= WARN_NUMBER_AS_PART;
}
