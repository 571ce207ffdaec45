#include "lock.h"

typedef struct waiter {
    struct waiter *next;
    PyThread_type_lock bell; /* held, except from a ring until it is heard */
    bool rung;
} waiter;

static void ring_first(const gate *self) {
    waiter *first = self->queue;
    if (!first || first->rung) return;
    first->rung = true;
    PyThread_release_lock(first->bell);
}

static bool wait_in_line(gate *self, bool exclusive) {
    /* Daemon threads stop for good at exit, wherever they are. */
    if (!Py_IsInitialized()) {
        PyErr_SetString(PyExc_RuntimeError, "a daemon thread was using the filter at exit");
        return false;
    }
    waiter me = {.bell = PyThread_allocate_lock()};
    if (!me.bell) return PyErr_NoMemory();
    PyThread_acquire_lock(me.bell, WAIT_LOCK);
    waiter **end = &self->queue;
    while (*end) end = &(*end)->next;
    *end = &me;

    while (self->queue != &me || !gate_is_open(self, exclusive)) {
        PyThreadState *thread = PyEval_SaveThread();
        PyThread_acquire_lock(me.bell, WAIT_LOCK);
        PyEval_RestoreThread(thread);
        me.rung = false;
    }
    self->queue = me.next;
    PyThread_release_lock(me.bell);
    PyThread_free_lock(me.bell);
    ring_first(self); /* it may be another reader */
    return true;
}

bool gate_enter(gate *self, bool exclusive) {
    if ((self->queue || !gate_is_open(self, exclusive)) && !wait_in_line(self, exclusive))
        return false;
    self->inside++;
    self->exclusive = exclusive;
    return true;
}

void gate_leave(gate *self) {
    if (--self->inside == 0 && Py_IsInitialized()) ring_first(self);
}

static gate forks;
static unsigned long forking_thread;

/* Other hooks of the same fork may use filters. */
static bool is_forking(void) {
    return forks.inside && forks.exclusive && forking_thread == PyThread_get_thread_ident();
}

bool hold_forks(void) {
    return is_forking() || gate_enter(&forks, false);
}

void release_forks(void) {
    if (!is_forking()) gate_leave(&forks);
}

static PyObject *before_fork(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    if (is_forking()) return new_none();
    if (!gate_enter(&forks, true)) return NULL;
    forking_thread = PyThread_get_thread_ident();
    return new_none();
}

static PyObject *after_in_parent(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    if (is_forking()) gate_leave(&forks);
    return new_none();
}

static PyObject *after_in_child(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(none)) {
    forks = (gate){0};
    return new_none();
}

bool watch_forks(void) {
#ifdef _WIN32
    return true;
#else
    static PyMethodDef hooks[] = {{"before", before_fork, METH_NOARGS, NULL},
                                  {"after_in_parent", after_in_parent, METH_NOARGS, NULL},
                                  {"after_in_child", after_in_child, METH_NOARGS, NULL}};
    PyObject *os = PyImport_ImportModule("os");
    PyObject *enrol = os ? PyObject_GetAttrString(os, "register_at_fork") : NULL;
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
    Py_XDECREF(os);
    return done;
#endif
}
