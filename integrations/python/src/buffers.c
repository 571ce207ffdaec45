/* The buffer protocol joined the stable ABI in 3.11. The two calls that it replaced stay in that
 * ABI for good, though the headers first deprecate them, and from 3.13 leave them out. */
#include "binding.h"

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
