#include "warnings.h"

static PyObject *warn_about, *warn_if_over_capacity;

bool import_warnings(void) {
    return (warn_about = import_from("linebloom._warnings", "warn_about")) &&
           (warn_if_over_capacity = import_from("linebloom._warnings", "warn_if_over_capacity"));
}

bool give_key_warnings(filter_object *self, const key_context *context) {
    const excerpt *name = &context->extension;
    PyObject *result = PyObject_CallFunction(
        warn_about, "OIN", self, context->warnings,
        PyUnicode_DecodeUTF8(name->bytes, (Py_ssize_t)name->length, "replace"));
    Py_XDECREF(result);
    return result != NULL;
}

bool check_capacity(filter_object *self) {
    self->adds_until_check = NO_MORE_CHECKS; /* for other threads meanwhile, and after a warning */
    if (!self->kind->has_fixed_capacity) return true;
    PyObject *adds = PyObject_CallFunctionObjArgs(warn_if_over_capacity, self, NULL);
    if (!adds) return false;
    if (adds != Py_None) self->adds_until_check = PyLong_AsLongLong(adds);
    Py_DECREF(adds);
    return true;
}

PyObject *filter_note_warning(filter_object *self, PyObject *cause) {
    unsigned flag = (unsigned)PyLong_AsUnsignedLongMask(cause);
    if (PyErr_Occurred()) return NULL;
    bool is_first = !(self->warned & flag);
    self->warned |= flag;
    return PyBool_FromLong(is_first);
}
