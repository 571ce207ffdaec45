/* linebloom._core. Its private methods are described in _core.pyi. */
#include "objects.h"
#include "warnings.h"

PyTypeObject *filter_type;

static PyObject *is_closed(PyObject *self, void *Py_UNUSED(closure)) {
    return PyBool_FromLong(!((filter_object *)self)->handle);
}

#define METHOD(name, function, style, text)                                                        \
    { name, (PyCFunction)(void (*)(void))(function), style, text }

static PyMethodDef methods[] = {
    METHOD("add", filter_add, METH_O,
           "add($self, key, /)\n--\n\n"
           "Add a str, bytes, number, UUID or tuple of those, and return True if it was new.\n\n"
           "A false positive makes a new key look old, at the filter's rate."),
    METHOD("clear", filter_clear, METH_NOARGS,
           "clear($self, /)\n--\n\nForget every key, and keep the settings."),
    METHOD("close", filter_close, METH_NOARGS,
           "close($self, /)\n--\n\n"
           "Let go of the memory, the file or the connection. It may be called again.\n\n"
           "A writable file is synced first. OSError means that it may lack keys."),
    METHOD("_create", filter_create, METH_VARARGS, NULL),
    METHOD("_create_file", filter_create_file, METH_VARARGS, NULL),
    METHOD("_load", filter_load, METH_VARARGS, NULL),
    METHOD("_map", filter_map, METH_VARARGS, NULL),
    METHOD("_deserialize", filter_deserialize, METH_VARARGS, NULL),
    METHOD("_connect", filter_connect, METH_VARARGS, NULL),
    METHOD("_copy_from", filter_copy_from, METH_VARARGS, NULL),
    METHOD("_remove", filter_remove, METH_O, NULL),
    METHOD("_batch", filter_batch, METH_VARARGS, NULL),
    METHOD("_note_warning", filter_note_warning, METH_O, NULL),
    METHOD("_settings", filter_settings, METH_NOARGS, NULL),
    METHOD("_health", filter_health, METH_NOARGS, NULL),
    METHOD("_save", filter_save, METH_VARARGS, NULL),
    METHOD("_serialize", filter_serialize, METH_NOARGS, NULL),
    METHOD("_serialize_with", filter_serialize, METH_O, NULL),
    METHOD("_combine", filter_combine, METH_VARARGS, NULL),
    METHOD("_equals", filter_equals, METH_VARARGS, NULL),
    METHOD("_verify", filter_verify, METH_NOARGS, NULL),
    METHOD("_sync", filter_sync, METH_NOARGS, NULL),
    METHOD("_rotate", filter_rotate, METH_NOARGS, NULL),
    METHOD("_expire", filter_expire, METH_VARARGS, NULL),
    {0},
};

static PyGetSetDef properties[] = {
    {"closed", is_closed, NULL, "Whether the filter has been closed.", NULL},
    {0},
};

static PyObject *redis_warning(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
    const char *words = REDIS ? REDIS->last_error() : "";
    return PyUnicode_DecodeUTF8(words, (Py_ssize_t)strlen(words), "replace");
}

static PyMethodDef functions[] = {
    {"redis_warning", redis_warning, METH_NOARGS,
     "redis_warning($module, /)\n--\n\nWhat making or expiring a filter has just left, or ''."},
    {"file_kind", file_kind, METH_O, "file_kind($module, path, /)\n--\n\nIts bloom_kind."},
    {0},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "linebloom._core",
                                        .m_doc = "The compiled part of linebloom.", .m_size = -1,
                                        .m_methods = functions};

/* A slot is a void pointer, to which ISO C will not convert a function. */
static PyType_Slot function_slot(int number, void (*function)(void)) {
    PyType_Slot slot = {number, NULL};
    memcpy(&slot.pfunc, &function, sizeof slot.pfunc);
    return slot;
}

static PyObject *make_type(void) {
    PyType_Slot slots[] = {function_slot(Py_sq_contains, (void (*)(void))filter_contains),
                           function_slot(Py_tp_dealloc, (void (*)(void))filter_deallocate),
                           {Py_tp_methods, methods},
                           {Py_tp_getset, properties},
                           {Py_tp_doc, "The part of a filter that is in C."},
                           {0}};
    PyType_Spec spec = {"linebloom._core.Filter", sizeof(filter_object), 0,
                        Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
    return PyType_FromSpec(&spec);
}

PyMODINIT_FUNC PyInit__core(void);

PyMODINIT_FUNC PyInit__core(void) {
    if (!import_key_types() || !import_warnings() || !watch_forks()) return NULL;
    filter_type = (PyTypeObject *)make_type();
    PyObject *module = filter_type ? PyModule_Create(&definition) : NULL;
    if (module && PyModule_AddType(module, filter_type) == 0 &&
        PyModule_AddStringConstant(module, "VERSION", bloom_version_string()) == 0 &&
        PyModule_AddObjectRef(module, "HAS_REDIS", REDIS ? Py_True : Py_False) == 0)
        return module;
    Py_XDECREF(module);
    return NULL;
}
