/* One key at a time. */
#include "filter.h"
#include "hasher.h"

/* 1 or 0, or -1 once an exception is set. */
static int ask(filter_object *self, PyObject *key, key_function *call, unsigned flags) {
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

    library_call asking;
    uint8_t answer;
    if (!begin_call(&asking, self, NULL, flags | IS_SINGLE)) return -1;
    return end_call(&asking, call(self->handle, &hash, 1, &answer)) ? answer : -1;
}

enum { UNANSWERED = -2 };

/* The usual keys, straight to a plain filter that has no form. */
static inline int ask_directly(bloom_filter *filter, PyObject *key, bool adding) {
    if (PyUnicode_CheckExact(key)) {
        Py_ssize_t length;
        const char *text = PyUnicode_AsUTF8AndSize(key, &length);
        if (!text) return -1;
        return adding ? bloom_add_bytes(filter, text, (size_t)length)
                      : bloom_query_bytes(filter, text, (size_t)length);
    }
    if (!PyLong_CheckExact(key)) return UNANSWERED;
    int overflow;
    uint64_t number = (uint64_t)PyLong_AsLongLongAndOverflow(key, &overflow);
    if (overflow) return UNANSWERED;
    return adding ? bloom_add_u64(filter, number) : bloom_query_u64(filter, number);
}

/* A file that has been written over is left for begin_call to report. */
static int ask_mapping(filter_object *self, PyObject *key, bool adding) {
    if (adding && self->read_only) return UNANSWERED;
    guard_thread(&self->guard, NULL);
    int answer =
        guard_has_tripped(&self->guard) ? UNANSWERED : ask_directly(self->plain, key, adding);
    if (answer >= 0 && guard_has_tripped(&self->guard)) answer = UNANSWERED;
    guard_thread(NULL, NULL);
    return answer;
}

static inline int ask_without_lock(filter_object *self, PyObject *key, bool adding) {
    if (!self->plain || !lock_is_free(&self->lock, adding)) return UNANSWERED;
    return self->path ? ask_mapping(self, key, adding) : ask_directly(self->plain, key, adding);
}

int filter_contains(filter_object *self, PyObject *key) {
    int answer = ask_without_lock(self, key, false);
    if (answer != UNANSWERED) return answer;
    return check_open(self) ? ask(self, key, self->kind->query, READS) : -1;
}

static int add(filter_object *self, PyObject *key) {
    int answer = ask_without_lock(self, key, true);
    if (answer != UNANSWERED) return answer;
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
