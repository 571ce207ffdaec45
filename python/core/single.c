/* One key at a time. */
#include "filter.h"
#include "hasher.h"

/* 1 or 0, or -1 once an exception is set. */
static int ask(filter_object *self, PyObject *key, key_call *call, unsigned flags) {
    uint64_t hash;
    hasher keys;
    start_hasher(&keys, self->seed, self->form);
    keys.next = &hash;
    put_result result = put_object(&keys, key);
    if (result == PUT_KEY && keys.waiting) flush_hasher(&keys);
    stop_hasher(&keys);
    if (result == PUT_NULL)
        PyErr_Format(PyExc_TypeError, "a key is a str, bytes, int or float, not %R", key);
    if (result != PUT_KEY) return result == PUT_NO_KEY ? 0 : -1;

    turn asking;
    uint8_t answer;
    if (!begin_turn(&asking, self, NULL, flags | IS_SINGLE)) return -1;
    return end_turn(&asking, call(self->handle, &hash, 1, &answer)) ? answer : -1;
}

/* False for an integer that needs more care. */
static bool read_small(PyObject *key, uint64_t *value) {
    int overflow;
    *value = (uint64_t)PyLong_AsLongLongAndOverflow(key, &overflow);
    return !overflow;
}

int filter_contains(filter_object *self, PyObject *key) {
    if (self->bare && gate_is_open(&self->gate, false)) {
        if (PyUnicode_CheckExact(key)) {
            Py_ssize_t length;
            const char *text = PyUnicode_AsUTF8AndSize(key, &length);
            return text ? bloom_query_bytes(self->bare, text, (size_t)length) : -1;
        }
        uint64_t number;
        if (PyLong_CheckExact(key) && read_small(key, &number))
            return bloom_query_u64(self->bare, number);
    }
    return check_open(self) ? ask(self, key, self->kind->query, READS) : -1;
}

static int add(filter_object *self, PyObject *key) {
    if (self->bare && gate_is_open(&self->gate, true)) {
        if (PyUnicode_CheckExact(key)) {
            Py_ssize_t length;
            const char *text = PyUnicode_AsUTF8AndSize(key, &length);
            return text ? bloom_add_bytes(self->bare, text, (size_t)length) : -1;
        }
        uint64_t number;
        if (PyLong_CheckExact(key) && read_small(key, &number))
            return bloom_add_u64(self->bare, number);
    }
    return check_writable(self) ? ask(self, key, self->kind->add, CHANGES) : -1;
}

static PyObject *as_bool(int answer) {
    return answer < 0 ? NULL : PyBool_FromLong(answer);
}

PyObject *filter_add(filter_object *self, PyObject *key) {
    return as_bool(add(self, key));
}

PyObject *filter_remove(filter_object *self, PyObject *key) {
    if (!check_writable(self)) return NULL;
    if (!self->kind->remove) return raise_status(BLOOM_ERROR_KIND, NULL);
    return as_bool(ask(self, key, self->kind->remove, CHANGES));
}
