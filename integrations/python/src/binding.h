/* What every file of the extension starts with. It keeps to the stable ABI of Python 3.10. */
#ifndef LINEBLOOM_PYTHON_BINDING_H
#define LINEBLOOM_PYTHON_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <linebloom/bloom.h>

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

/* Replaces any later one. */
static inline void restore_error(kept_error error) {
    if (error.type) PyErr_Restore(error.type, error.value, error.traceback);
}

#endif
