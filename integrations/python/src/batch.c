#include "batch.h"

/* After a span, other threads may use the filter, and Ctrl-C is heard. A server is asked
 * piece by piece. A reader that needs the GIL gives it up about as often as Python code would. */
enum { SPAN_ROWS = 1 << 22, ROWS_BETWEEN_PAUSES = 1 << 17 };

typedef struct piece {
    uint64_t hashes[PIECE_ROWS];
    uint8_t present[PIECE_ROWS];
} piece;

bool start_batch(batch *self, filter_object *filter, key_function *call, unsigned flags,
                 bool wants_answers) {
    *self = (batch){.filter = filter, .call = call, .flags = flags};
    self->piece = malloc(sizeof *self->piece);
    if (!self->piece) return PyErr_NoMemory();
    if (wants_answers) self->answers = PyByteArray_FromStringAndSize(NULL, 0);
    return self->answers || !wants_answers;
}

void end_batch(batch *self) {
    Py_XDECREF(self->answers);
    free(self->gathered);
    free(self->piece);
}

static bool reserve(batch *self, size_t count) {
    if (!self->answers || count <= self->room - self->rows) return true;
    if (count > PY_SSIZE_T_MAX / (2 * sizeof(uint64_t)) - self->rows) return PyErr_NoMemory();
    size_t room = self->rows + (count > self->rows / 2 ? count : self->rows / 2);
    if (PyByteArray_Resize(self->answers, (Py_ssize_t)room) < 0) return false;
    if (!self->call) {
        uint64_t *gathered = realloc(self->gathered, room * sizeof *gathered);
        if (!gathered) return PyErr_NoMemory();
        self->gathered = gathered;
    }
    self->room = room;
    return true;
}

uint8_t *append_answers(batch *self, size_t count) {
    if (!reserve(self, count)) return NULL;
    self->rows += count;
    return answers_of(self) + self->rows - count;
}

/* Where the next rows go. It is worked out with the GIL, to be used without. */
static uint8_t *next_answers(const batch *self) {
    return self->answers ? answers_of(self) + self->rows : NULL;
}

static size_t read_piece(batch *self, reader *rows, size_t first, size_t count, uint8_t *answers) {
    bool gathers = !self->call && answers;
    uint8_t *present = memset(gathers ? answers : self->piece->present, 1, count);
    return rows->read(rows, first, count,
                      gathers ? self->gathered + self->rows : self->piece->hashes, present);
}

/* Rows with no key are squeezed out, and their answers put back as 0. Neither loop branches. */
static bloom_status ask_piece(batch *self, size_t count, uint8_t *answers) {
    uint64_t *hashes = self->piece->hashes;
    const uint8_t *present = self->piece->present;
    void *handle = self->filter->handle;
    if (count == 0) return BLOOM_OK;
    if (!memchr(present, 0, count)) return self->call(handle, hashes, count, answers);

    size_t kept = 0;
    if (memchr(present, 1, count)) {
        for (size_t i = 0; i < count; kept += present[i++]) hashes[kept] = hashes[i];
    }
    if (kept == 0) {
        if (answers) memset(answers, 0, count);
        return BLOOM_OK;
    }
    bloom_status status = self->call(handle, hashes, kept, answers);
    for (size_t i = count; answers && i-- > 0;) {
        kept -= present[i];
        answers[i] = answers[kept] & present[i];
    }
    return status;
}

/* The keys before a bad one still go in, as they do in set.update. */
static bool feed_with_gil(batch *self, reader *rows, size_t first, size_t count) {
    uint8_t *answers = next_answers(self);
    size_t done = read_piece(self, rows, first, count, answers);
    self->rows_since_pause += done;
    bool pauses = self->rows_since_pause >= ROWS_BETWEEN_PAUSES;
    if (pauses) self->rows_since_pause = 0;

    library_call asking;
    bool sound = true;
    if (!self->call) {
        if (pauses) PyEval_RestoreThread(PyEval_SaveThread());
        self->rows += done;
    } else if ((sound = begin_call(&asking, self->filter, NULL,
                                   self->flags | (pauses ? IS_LONG : 0)))) {
        sound = end_call(&asking, ask_piece(self, done, answers));
        self->rows += done;
    }
    return sound && (done == count || raise_key_error(rows->context));
}

static bool feed_without_gil(batch *self, reader *rows, size_t first, size_t count) {
    uint8_t *answers = next_answers(self);
    library_call asking;
    if (!begin_call(&asking, self->filter, NULL, self->flags | (count >= LONG_ROWS ? IS_LONG : 0)))
        return false;
    bloom_status status = BLOOM_OK;
    bool all_read = true;
    for (size_t end = first + count; first < end && status == BLOOM_OK && all_read;) {
        size_t wanted = smaller(end - first, PIECE_ROWS);
        size_t done = read_piece(self, rows, first, wanted, answers);
        all_read = done == wanted;
        if (self->call) status = ask_piece(self, done, answers);
        if (answers) answers += done;
        self->rows += done;
        first += done;
    }
    return end_call(&asking, status) && (all_read || raise_key_error(rows->context));
}

bool feed_rows(batch *self, reader *rows) {
    if (!reserve(self, rows->rows)) return false;
    size_t step = rows->needs_gil               ? PIECE_ROWS
                  : self->filter->kind->connect ? LONG_ROWS
                                                : SPAN_ROWS;
    for (size_t first = 0; first < rows->rows; first += step) {
        size_t count = smaller(rows->rows - first, step);
        if (PyErr_CheckSignals() < 0 ||
            !(rows->needs_gil ? feed_with_gil : feed_without_gil)(self, rows, first, count))
            return false;
    }
    return true;
}

typedef struct gathered_reader {
    reader base;
    const uint64_t *hashes;
    const uint8_t *present;
} gathered_reader;

static size_t read_gathered(reader *base, size_t first, size_t count, uint64_t *hashes,
                            uint8_t *present) {
    const gathered_reader *self = (const gathered_reader *)base;
    memcpy(hashes, self->hashes + first, count * sizeof *hashes);
    memcpy(present, self->present + first, count);
    return count;
}

bool feed_gathered(batch *self, const batch *source) {
    gathered_reader rows = {
        {.read = read_gathered, .rows = source->rows}, source->gathered, answers_of(source)};
    return feed_rows(self, &rows.base);
}
