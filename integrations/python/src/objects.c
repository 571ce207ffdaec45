/* Python objects as keys. */
#include "arrow_abi.h"
#include "hasher.h"

#include <linebloom/arrow.h>

static PyObject *plain_key, *in_form, *whole_decimal;

bool import_key_rules(void) {
    PyObject *rules = PyImport_ImportModule("linebloom._keys");
    bool found = rules && (plain_key = PyObject_GetAttrString(rules, "plain_key")) &&
                 (in_form = PyObject_GetAttrString(rules, "in_form")) &&
                 (whole_decimal = PyObject_GetAttrString(rules, "whole_decimal"));
    Py_XDECREF(rules);
    return found;
}

static put_result put_long(hasher *self, PyObject *key) {
    int overflow;
    long long value = PyLong_AsLongLongAndOverflow(key, &overflow);
    if (!overflow) return put_integer(self, (uint64_t)value, value < 0);

    if (!self->numbers) flush_hasher(self);
    unsigned long long large = overflow > 0 ? PyLong_AsUnsignedLongLong(key) : 0;
    if (overflow > 0 && !PyErr_Occurred()) return put_integer(self, large, false);
    PyErr_SetString(PyExc_OverflowError, "an integer key must be from -2**63 to 2**64 - 1: give a "
                                         "larger one as str or bytes");
    return PUT_FAILED;
}

/* Returns false, and puts nothing, for any other type than Python's own four. */
static bool put_built_in(hasher *self, PyObject *key, put_result *result) {
    unsigned long flags = PyType_GetFlags(Py_TYPE(key));
    if (flags & Py_TPFLAGS_UNICODE_SUBCLASS) {
        Py_ssize_t length;
        const char *text = PyUnicode_AsUTF8AndSize(key, &length);
        *result = text ? put_text(self, text, (size_t)length) : PUT_FAILED;
    } else if (flags & Py_TPFLAGS_LONG_SUBCLASS) {
        *result = put_long(self, key);
    } else if (flags & Py_TPFLAGS_BYTES_SUBCLASS) {
        *result = put_text(self, PyBytes_AsString(key), (size_t)PyBytes_Size(key));
    } else if (key == Py_None) {
        *result = put_nothing(self, PUT_NULL);
    } else if (PyFloat_Check(key)) {
        *result = put_real(self, PyFloat_AsDouble(key));
    } else {
        return false;
    }
    return true;
}

/* Takes over a reference to what a rule returned, or its failure. */
static put_result let_go(hasher *self, PyObject *returned, put_result result) {
    if (result != PUT_FAILED) flush_hasher(self);
    Py_XDECREF(returned);
    return result;
}

put_result put_by_rules(hasher *self, const char *text, size_t length) {
    PyObject *given = PyBytes_FromStringAndSize(text, (Py_ssize_t)length);
    flush_hasher(self);
    PyObject *key = PyObject_CallFunction(in_form, "NI", given, (unsigned)self->form);
    if (!key) return PUT_FAILED;
    if (key == Py_None) return let_go(self, key, put_nothing(self, PUT_NO_KEY));
    if (PyLong_Check(key))
        return let_go(self, key, put_u64(self, PyLong_AsUnsignedLongLongMask(key)));
    const char *bytes = PyBytes_AsString(key);
    return let_go(self, key,
                  bytes ? put_bytes(self, bytes, (size_t)PyBytes_Size(key)) : PUT_FAILED);
}

put_result put_decimal(hasher *self, const char *integer, size_t bytes, int scale) {
    flush_hasher(self);
    if (self->form & BLOOM_FORM_DIGITS) {
        PyObject *text = PyObject_CallFunction(
            whole_decimal, "Ni", PyBytes_FromStringAndSize(integer, (Py_ssize_t)bytes), scale);
        put_result result = PUT_FAILED;
        if (text) put_built_in(self, text, &result);
        return let_go(self, text, result);
    }

    char format[32];
    snprintf(format, sizeof format, "d:1,%d,%zu", scale, 8 * bytes);
    const void *buffers[] = {NULL, integer};
    struct ArrowSchema schema = borrowed_schema(format);
    struct ArrowArray array = borrowed_array(1, buffers);
    bloom_column column;
    if (bloom_column_from_arrow(&column, &schema, &array) != BLOOM_OK ||
        bloom_hash_column(self->seed, &column, self->next) != BLOOM_OK) {
        PyErr_SetString(PyExc_OverflowError, "the decimal's exponent is out of range");
        return PUT_FAILED;
    }
    self->next++;
    return PUT_KEY;
}

put_result put_object(hasher *self, PyObject *key) {
    put_result result = PUT_FAILED;
    if (put_built_in(self, key, &result)) return result;

    flush_hasher(self);
    Py_INCREF(key);
    PyObject *plain = PyObject_CallFunctionObjArgs(plain_key, key, NULL);
    Py_DECREF(key);
    PyObject *integer;
    int scale;
    if (plain && !put_built_in(self, plain, &result) &&
        PyArg_ParseTuple(plain, "Si", &integer, &scale))
        result = put_decimal(self, PyBytes_AsString(integer), (size_t)PyBytes_Size(integer), scale);
    return let_go(self, plain, result);
}
