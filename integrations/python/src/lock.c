#include "lock.h"

typedef struct waiter {
    struct waiter *next;
    PyThread_type_lock wakeup; /* held, except from a wake-up until the waiter runs */
    bool woken;
} waiter;

static void wake_first(const rw_lock *self) {
    waiter *first = self->queue;
    if (!first || first->woken) return;
    first->woken = true;
    PyThread_release_lock(first->wakeup);
}

static bool wait_in_queue(rw_lock *self, bool exclusive) {
    /* Daemon threads stop for good at exit, wherever they are. */
    if (!Py_IsInitialized()) {
        PyErr_SetString(PyExc_RuntimeError, "a daemon thread was using the filter at exit");
        return false;
    }
    waiter me = {.wakeup = PyThread_allocate_lock()};
    if (!me.wakeup) return PyErr_NoMemory();
    PyThread_acquire_lock(me.wakeup, WAIT_LOCK);
    waiter **end = &self->queue;
    while (*end) end = &(*end)->next;
    *end = &me;

    while (self->queue != &me || !lock_is_free(self, exclusive)) {
        PyThreadState *thread = PyEval_SaveThread();
        PyThread_acquire_lock(me.wakeup, WAIT_LOCK);
        PyEval_RestoreThread(thread);
        me.woken = false;
    }
    self->queue = me.next;
    PyThread_release_lock(me.wakeup);
    PyThread_free_lock(me.wakeup);
    wake_first(self); /* it may be another reader */
    return true;
}

bool acquire_lock(rw_lock *self, bool exclusive) {
    if ((self->queue || !lock_is_free(self, exclusive)) && !wait_in_queue(self, exclusive))
        return false;
    self->holders++;
    self->exclusive = exclusive;
    return true;
}

void release_lock(rw_lock *self) {
    if (--self->holders == 0 && Py_IsInitialized()) wake_first(self);
}

static rw_lock forks;
static unsigned long forking_thread;

/* Other hooks of the same fork may use filters. */
static bool is_forking(void) {
    return forks.holders && forks.exclusive && forking_thread == PyThread_get_thread_ident();
}

bool block_forks(void) {
    return is_forking() || acquire_lock(&forks, false);
}

void unblock_forks(void) {
    if (!is_forking()) release_lock(&forks);
}

static PyObject *before_fork(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    if (is_forking()) return new_none();
    if (!acquire_lock(&forks, true)) return NULL;
    forking_thread = PyThread_get_thread_ident();
    return new_none();
}

static PyObject *after_in_parent(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    if (is_forking()) release_lock(&forks);
    return new_none();
}

static PyObject *after_in_child(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    forks = (rw_lock){0};
    return new_none();
}

bool watch_forks(void) {
#ifdef _WIN32
    return true;
#else
    static PyMethodDef hooks[] = {{"before", before_fork, METH_NOARGS, NULL},
                                  {"after_in_parent", after_in_parent, METH_NOARGS, NULL},
                                  {"after_in_child", after_in_child, METH_NOARGS, NULL}};
    PyObject *enrol = import_from("os", "register_at_fork");
    PyObject *none = enrol ? PyTuple_New(0) : NULL;
    PyObject *named = NULL;
    if (none) {
        named = Py_BuildValue("{sNsNsN}", hooks[0].ml_name, PyCFunction_New(&hooks[0], NULL),
                              hooks[1].ml_name, PyCFunction_New(&hooks[1], NULL), hooks[2].ml_name,
                              PyCFunction_New(&hooks[2], NULL));
    }
    PyObject *result = named ? PyObject_Call(enrol, none, named) : NULL;
    bool done = result != NULL;
    Py_XDECREF(result);
    Py_XDECREF(named);
    Py_XDECREF(none);
    Py_XDECREF(enrol);
    return done;
#endif
}
