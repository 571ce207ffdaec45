#include "binding.h"

#include <errno.h>

/* ---- Statuses, as the exceptions that Python's own files and containers raise ---- */

/* OSError picks its subclass from this. 0 if the status is not the system's kind of error. */
static int error_number(bloom_status status) {
    switch (status) {
    case BLOOM_ERROR_NOT_FOUND:
        return ENOENT;
    case BLOOM_ERROR_EXISTS:
        return EEXIST;
    case BLOOM_ERROR_NO_LOCKS:
        return ENOLCK;
    case BLOOM_ERROR_REPLACED:
    case BLOOM_ERROR_OVERWRITTEN:
#ifdef ESTALE
        return ESTALE;
#else
        return EIO;
#endif
    default:
        return 0;
    }
}

static PyObject *exception_type(bloom_status status) {
    switch (status) {
    case BLOOM_ERROR_MEMORY:
    case BLOOM_ERROR_FULL:
        return PyExc_MemoryError;
    case BLOOM_ERROR_TYPE:
        return PyExc_TypeError;
    case BLOOM_ERROR_CONNECTION:
        return PyExc_ConnectionError;
    case BLOOM_ERROR_SERVER:
        return PyExc_OSError;
    default:
        return PyExc_ValueError;
    }
}

PyObject *raise_status_saying(bloom_status status, const char *words, PyObject *path) {
    if (status == BLOOM_ERROR_IO) return PyErr_SetFromErrnoWithFilenameObject(PyExc_OSError, path);
    if (error_number(status) == 0) {
        return path ? PyErr_Format(exception_type(status), "%s: %R", words, path)
                    : PyErr_Format(exception_type(status), "%s", words);
    }
    PyObject *error =
        PyObject_CallFunction(PyExc_OSError, "iNO", error_number(status),
                              PyUnicode_FromFormat("%s", words), path ? path : Py_None);
    if (error) PyErr_SetObject((PyObject *)Py_TYPE(error), error);
    Py_XDECREF(error);
    return NULL;
}

PyObject *raise_status(bloom_status status, PyObject *path) {
    return raise_status_saying(status, bloom_status_string(status), path);
}

/* ---- Buffers ----
 *
 * The buffer protocol joined the stable ABI in 3.11. The two calls that it replaced stay in that
 * ABI for good, though the headers first deprecate them, and from 3.13 leave them out. */

#if PY_VERSION_HEX >= 0x030D0000
PyAPI_FUNC(int) PyObject_AsReadBuffer(PyObject *object, const void **memory, Py_ssize_t *size);
PyAPI_FUNC(int) PyObject_AsWriteBuffer(PyObject *object, void **memory, Py_ssize_t *size);
#elif defined(__GNUC__)
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#endif

const char *readable_memory(PyObject *buffer, size_t *size) {
    const void *memory;
    Py_ssize_t length;
    if (PyObject_AsReadBuffer(buffer, &memory, &length) < 0) return NULL;
    *size = (size_t)length;
    return memory ? memory : "";
}

char *writable_memory(PyObject *buffer, size_t *size) {
    void *memory;
    Py_ssize_t length;
    if (PyObject_AsWriteBuffer(buffer, &memory, &length) < 0) return NULL;
    *size = (size_t)length;
    return memory;
}

PyObject *import_from(const char *module, const char *name) {
    PyObject *imported = PyImport_ImportModule(module);
    PyObject *result = imported ? PyObject_GetAttrString(imported, name) : NULL;
    Py_XDECREF(imported);
    return result;
}
