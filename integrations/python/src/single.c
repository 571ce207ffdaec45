/* One key at a time. */
#include "objects.h"
#include "warnings.h"

static inline bool may_warn(const filter_object *self, const char *text, size_t length) {
    return may_be_line(text, length) && !(self->warned & WARN_LINE_ENDING);
}

/* KEY_FAILED once an exception is set. */
static key_outcome hash_key(filter_object *self, PyObject *key, uint64_t *hash) {
    if (self->form == 0 && PyUnicode_CheckExact(key)) {
        Py_ssize_t size;
        const char *text = PyUnicode_AsUTF8AndSize(key, &size);
        if (!text) return KEY_FAILED;
        size_t length = (size_t)size;
        bloom_hash_batch(self->seed, &text, &length, 1, hash);
        if (!may_warn(self, text, length)) return KEY_HASHED;
    }
    key_context context;
    key_outcome outcome = KEY_FAILED;
    if (start_context(&context, self->seed, self->form)) {
        outcome = hash_object(&context, key, hash);
        if (outcome == KEY_FAILED) {
            raise_key_error(&context);
        } else if (!warn_about_keys(self, &context)) {
            outcome = KEY_FAILED;
        }
    }
    end_context(&context);
    return outcome;
}

/* 1 or 0, or -1 once an exception is set. */
static int ask(filter_object *self, PyObject *key, key_function *call, unsigned flags) {
    uint64_t hash = 0;
    key_outcome outcome = hash_key(self, key, &hash);
    if (outcome == KEY_NULL && flags & CHANGES) {
        PyErr_Format(PyExc_TypeError, "a key is a str, bytes, number, UUID or tuple, not %R", key);
        return -1;
    }
    if (outcome != KEY_HASHED) return outcome == KEY_FAILED ? -1 : 0;

    library_call asking;
    uint8_t answer;
    if (!begin_call(&asking, self, NULL, flags | IS_SINGLE)) return -1;
    return end_call(&asking, call(self->handle, &hash, 1, &answer)) ? answer : -1;
}

enum { UNANSWERED = -2 };

/* A query looks at the text's ends last, when they are in the cache. */
static inline int ask_about_text(const filter_object *self, const char *text, size_t length,
                                 bool adding) {
    if (adding)
        return may_warn(self, text, length) ? UNANSWERED
                                            : bloom_add_bytes(self->plain, text, length);
    bool found = bloom_query_bytes(self->plain, text, length);
    return may_warn(self, text, length) ? UNANSWERED : found;
}

/* The usual keys, straight to a plain filter that has no form. */
static inline int ask_directly(const filter_object *self, PyObject *key, bool adding) {
    if (PyUnicode_CheckExact(key)) {
        Py_ssize_t length;
        const char *text = PyUnicode_AsUTF8AndSize(key, &length);
        return text ? ask_about_text(self, text, (size_t)length, adding) : -1;
    }
    if (PyBytes_CheckExact(key))
        return ask_about_text(self, PyBytes_AsString(key), (size_t)PyBytes_Size(key), adding);
    if (!PyLong_CheckExact(key)) return UNANSWERED;
    int overflow;
    uint64_t number = (uint64_t)PyLong_AsLongLongAndOverflow(key, &overflow);
    if (overflow) return UNANSWERED;
    return adding ? bloom_add_u64(self->plain, number) : bloom_query_u64(self->plain, number);
}

/* A file that has been written over is left for begin_call to report. */
static int ask_mapping(filter_object *self, PyObject *key, bool adding) {
    if (adding && self->read_only) return UNANSWERED;
    guard_thread(&self->guard, NULL);
    int answer = guard_has_tripped(&self->guard) ? UNANSWERED : ask_directly(self, key, adding);
    if (answer >= 0 && guard_has_tripped(&self->guard)) answer = UNANSWERED;
    guard_thread(NULL, NULL);
    return answer;
}

static inline int ask_without_lock(filter_object *self, PyObject *key, bool adding) {
    if (!self->plain || !lock_is_free(&self->lock, adding)) return UNANSWERED;
    return self->path ? ask_mapping(self, key, adding) : ask_directly(self, key, adding);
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
    int is_new = add(self, key);
    return is_new == 1 && !count_adds(self, 1) ? NULL : as_bool(is_new);
}

PyObject *filter_remove(filter_object *self, PyObject *key) {
    if (!check_writable(self)) return NULL;
    if (!self->kind->remove) return raise_status(BLOOM_ERROR_KIND, NULL);
    return as_bool(ask(self, key, self->kind->remove, CHANGES));
}
