/* Filter._batch(operation, parts). _batches.py cuts what the user gave into parts. */
#include "sources.h"

/* As in _batches.py. */
enum operation { CONTAINS, UPDATE, ADD, REMOVE };

static bool feed_part(batch *self, PyObject *part) {
    if (PyList_CheckExact(part)) return feed_list(self, part);
    if (!PyTuple_Check(part)) return feed_arrow_stream(self, part);
    PyObject *first, *second;
    if (!PyArg_ParseTuple(part, "OO", &first, &second)) return false;
    return PyCapsule_CheckExact(first) ? feed_arrow_array(self, first, second)
                                       : feed_numpy(self, first, second);
}

static bool feed_parts(batch *self, PyObject *parts) {
    PyObject *iterator = PyObject_GetIter(parts), *part;
    bool fed = iterator != NULL;
    while (fed && (part = PyIter_Next(iterator))) {
        fed = feed_part(self, part);
        Py_DECREF(part);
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
static bool feed_all_or_none(batch *self, PyObject *parts) {
    batch gathering;
    bool fed = start_batch(&gathering, self->filter, self->keys, NULL, IS_SINGLE, true) &&
               feed_parts(&gathering, parts);
    if (fed && !(fed = feed_gathered(self, &gathering))) attach_answers(self, gathering.rows);
    end_batch(&gathering);
    return fed;
}

PyObject *filter_batch(filter_object *self, PyObject *arguments) {
    int operation;
    PyObject *parts, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "iO", &operation, &parts) ||
        !(operation == CONTAINS ? check_open(self) : check_writable(self)))
        return NULL;
    key_function *call = operation == CONTAINS ? self->kind->query
                         : operation == REMOVE ? self->kind->remove
                                               : self->kind->add;
    if (!call) return raise_status(BLOOM_ERROR_KIND, NULL);

    hasher keys;
    batch work;
    start_hasher(&keys, self->seed, self->form);
    if (start_batch(&work, self, &keys, call, operation == CONTAINS ? READS : CHANGES,
                    operation != UPDATE) &&
        (operation == CONTAINS || operation == UPDATE ? feed_parts : feed_all_or_none)(&work,
                                                                                       parts)) {
        if (!work.answers) {
            result = PyByteArray_FromStringAndSize(NULL, 0);
        } else if (PyByteArray_Resize(work.answers, (Py_ssize_t)work.rows) == 0) {
            result = work.answers;
            work.answers = NULL;
        }
    }
    end_batch(&work);
    stop_hasher(&keys);
    return result;
}
