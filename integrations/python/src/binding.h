/* What every file of the extension starts with. It keeps to the stable ABI of Python 3.10. */
#ifndef LINEBLOOM_PYTHON_BINDING_H
#define LINEBLOOM_PYTHON_BINDING_H

#include <Python.h>

#include <linebloom/bloom.h>

/* A wheel that is built on one version runs on all, so two things are never used:
 * - These macros. From 3.12 they take no reference, which earlier versions need.
 * - Formats with '#'. From 3.13 they go to functions that earlier versions refuse them in. */
#undef Py_RETURN_NONE
#undef Py_RETURN_TRUE
#undef Py_RETURN_FALSE
#undef Py_RETURN_NOTIMPLEMENTED

static inline PyObject *new_none(void) {
    return Py_NewRef(Py_None);
}

/* The memory of a contiguous buffer, which the caller must keep from being resized or freed. NULL
 * once an exception is set. */
const char *readable_memory(PyObject *buffer, size_t *size);
char *writable_memory(PyObject *buffer, size_t *size);

/* A new reference, or NULL once an exception is set. */
PyObject *import_from(const char *module, const char *name);

static inline size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Returns NULL. `path` may be NULL. For BLOOM_ERROR_IO, errno must still be the library's. */
PyObject *raise_status(bloom_status status, PyObject *path);

/* The same, in other words than the status's own. */
PyObject *raise_status_saying(bloom_status status, const char *words, PyObject *path);

/* An exception that is kept aside while other calls are made. */
typedef struct kept_error {
    PyObject *type, *value, *traceback;
} kept_error;

static inline kept_error keep_error(void) {
    kept_error error;
    PyErr_Fetch(&error.type, &error.value, &error.traceback);
    return error;
}

static inline void drop_error(kept_error error) {
    Py_XDECREF(error.type);
    Py_XDECREF(error.value);
    Py_XDECREF(error.traceback);
}

/* Replaces any later one. */
static inline void restore_error(kept_error error) {
    if (error.type) PyErr_Restore(error.type, error.value, error.traceback);
}

#endif
