/* Filter._batch(operation, sources). _batches.py cuts what the user gave into sources. */
#include "arrow.h"
#include "numpy.h"
#include "objects.h"
#include "warnings.h"

/* As in _batches.py. A source is a list, or a tuple of its kind and two values. */
enum operation { CONTAINS, UPDATE, ADD, REMOVE };
enum source_kind { NUMPY, ARROW_ARRAY, ARROW_STREAM, COLUMNS, LIST };

typedef struct source {
    int kind;
    PyObject *first, *second;
} source;

static bool parse_source(source *self, PyObject *given) {
    *self = (source){LIST, given, NULL};
    return PyList_CheckExact(given) ||
           PyArg_ParseTuple(given, "iOO", &self->kind, &self->first, &self->second);
}

static reader *open_source(const source *from, key_context *context, bool is_part);

static reader *open_column_source(void *columns, size_t index, key_context *context, bool is_part) {
    source from;
    if (!parse_source(&from, PyTuple_GetItem(columns, (Py_ssize_t)index))) return NULL;
    return open_source(&from, context, is_part);
}

static reader *open_source(const source *from, key_context *context, bool is_part) {
    if (from->kind == LIST) return open_list(context, is_part, from->first);
    if (from->kind == NUMPY) return open_numpy(context, is_part, from->first, from->second);
    if (from->kind == ARROW_ARRAY)
        return open_arrow_array(context, is_part, from->first, from->second);
    Py_ssize_t count = PyTuple_Size(from->first);
    if (count < 0) return NULL;
    return open_parts(context, is_part, (size_t)count, (bitmap){0}, open_column_source,
                      from->first);
}

static bool feed_source(batch *self, key_context *context, PyObject *given) {
    source from;
    if (!parse_source(&from, given)) return false;
    if (from.kind == ARROW_ARRAY) return feed_arrow_array(self, context, from.first, from.second);
    if (from.kind == ARROW_STREAM)
        return feed_arrow_stream(self, context, from.first, from.second == Py_True);
    reader *rows = open_source(&from, context, false);
    bool fed = rows && feed_rows(self, rows);
    free_reader(rows);
    return fed;
}

/* Warnings come after each source, since an iterator may never end. */
static bool feed_sources(batch *self, key_context *context, PyObject *sources) {
    PyObject *iterator = PyObject_GetIter(sources), *given;
    bool fed = iterator != NULL;
    while (fed && (given = PyIter_Next(iterator))) {
        size_t before = self->rows;
        fed = feed_source(self, context, given) && warn_about_keys(self->filter, context) &&
              (!(self->flags & CHANGES) || count_adds(self->filter, self->rows - before));
        Py_DECREF(given);
    }
    Py_XDECREF(iterator);
    return fed && !PyErr_Occurred();
}

/* Keys that went in will never be new again, so the exception says which were. */
static void attach_answers(batch *self, size_t rows) {
    kept_error error = keep_error();
    PyErr_NormalizeException(&error.type, &error.value, &error.traceback);
    size_t unreached = rows - self->rows;
    uint8_t *rest = self->answers ? append_answers(self, unreached) : NULL;
    if (rest) {
        memset(rest, 0, unreached);
        if (PyByteArray_Resize(self->answers, (Py_ssize_t)rows) == 0)
            PyObject_SetAttrString(error.value, "partial", self->answers);
    }
    restore_error(error);
}

/* Every key is read before any goes in, so that a bad one changes nothing. */
static bool feed_all_or_none(batch *self, key_context *context, PyObject *sources) {
    filter_object *filter = self->filter;
    batch gathering;
    bool fed = start_batch(&gathering, filter, NULL, IS_SINGLE, true) &&
               feed_sources(&gathering, context, sources);
    if (fed) {
        fed = feed_gathered(self, &gathering) &&
              (self->call != filter->kind->add || count_adds(filter, self->rows));
        if (!fed) attach_answers(self, gathering.rows);
    }
    end_batch(&gathering);
    return fed;
}

static PyObject *take_answers(batch *self) {
    PyObject *answers = self->answers;
    if (!answers) return PyByteArray_FromStringAndSize(NULL, 0);
    return PyByteArray_Resize(answers, (Py_ssize_t)self->rows) == 0 ? Py_NewRef(answers) : NULL;
}

PyObject *filter_batch(filter_object *self, PyObject *arguments) {
    int operation;
    PyObject *sources, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "iO", &operation, &sources) ||
        !(operation == CONTAINS ? check_open(self) : check_writable(self)))
        return NULL;
    key_function *call = operation == CONTAINS ? self->kind->query
                         : operation == REMOVE ? self->kind->remove
                                               : self->kind->add;
    if (!call) return raise_status(BLOOM_ERROR_KIND, NULL);

    key_context context;
    batch work = {0};
    bool as_read = operation == CONTAINS || operation == UPDATE;
    if (start_context(&context, self->seed, self->form) &&
        start_batch(&work, self, call, operation == CONTAINS ? READS : CHANGES,
                    operation != UPDATE) &&
        (as_read ? feed_sources : feed_all_or_none)(&work, &context, sources))
        result = take_answers(&work);
    end_batch(&work);
    end_context(&context);
    return result;
}
