/* The locks, the GIL and the checks of a mapped file around each call into the library. */
#include "filter.h"

#include <errno.h>

bool check_open(const filter_object *self) {
    if (!self->handle) PyErr_SetString(PyExc_ValueError, "the filter is closed");
    return self->handle != NULL;
}

bool check_writable(const filter_object *self) {
    if (!check_open(self)) return false;
    if (!self->read_only) return true;
    PyObject *type = import_from("io", "UnsupportedOperation");
    if (type) {
        PyErr_Format(type, "%R is open read-only: use linebloom.load%s", self->path,
                     self->kind == &PLAIN ? ", or open it with writable=True" : "");
    }
    Py_XDECREF(type);
    return false;
}

/* A connection serves one thread at a time. */
static bool is_exclusive(const library_call *self, const filter_object *filter) {
    return filter->kind->connect || (filter == self->filter && self->flags & (CHANGES | CLOSES));
}

/* Two locks are taken in the order of their addresses, or `a |= b` and `b |= a` could deadlock.
 */
static bool lock_filters(library_call *self) {
    filter_object *first = self->filter, *second = self->other;
    if (second && (uintptr_t)second < (uintptr_t)first) {
        second = first;
        first = self->other;
    }
    if (!block_forks()) return false;
    if (acquire_lock(&first->lock, is_exclusive(self, first))) {
        self->locked = !second || acquire_lock(&second->lock, is_exclusive(self, second));
        if (self->locked) return true;
        release_lock(&first->lock);
    }
    unblock_forks();
    return false;
}

static void unlock_filters(const library_call *self) {
    if (!self->locked) return;
    if (self->other) release_lock(&self->other->lock);
    release_lock(&self->filter->lock);
    unblock_forks();
}

static guard *guard_of(filter_object *filter) {
    return filter && filter->path ? &filter->guard : NULL;
}

static bool reads_mappings(const library_call *self) {
    return guard_of(self->filter) || guard_of(self->other);
}

static bool are_open(const library_call *self) {
    return (self->flags & CLOSES || check_open(self->filter)) &&
           (!self->other || check_open(self->other));
}

bool begin_call(library_call *self, filter_object *filter, filter_object *other, unsigned flags) {
    *self =
        (library_call){.filter = filter, .other = other == filter ? NULL : other, .flags = flags};
    if (!are_open(self) || (flags & CHANGES && !check_writable(filter))) return false;
    bool is_long = flags & IS_LONG || filter->kind->connect;
    if (is_long || other || !lock_is_free(&filter->lock, is_exclusive(self, filter))) {
        if (!lock_filters(self)) return false;
        if (!(self->flags & CLOSES || filter->handle) || (other && !other->handle)) {
            unlock_filters(self); /* closed while this thread waited */
            return are_open(self);
        }
    }
    if (reads_mappings(self)) guard_thread(guard_of(filter), guard_of(self->other));
    /* Adding to what is now another filter's file would damage that too. */
    if (guard_of(filter) && !(flags & CLOSES) && guard_has_tripped(&filter->guard))
        return end_call(self, BLOOM_ERROR_OVERWRITTEN);
    if (is_long) self->thread = PyEval_SaveThread();
    return true;
}

/* A reader of a replaced file still has right answers. A writer's keys would go unseen. */
static bloom_status check_mapping(filter_object *filter, unsigned flags) {
    if (!guard_of(filter) || flags & CLOSES) return BLOOM_OK;
    if (guard_has_tripped(&filter->guard)) return BLOOM_ERROR_OVERWRITTEN;
    if (flags & IS_SINGLE) return BLOOM_OK;

    bloom_status status = bloom_check_mapping(filter->kind->layer(filter->handle, 0));
    if (status == BLOOM_ERROR_OVERWRITTEN) filter->guard.tripped = 1;
    return status == BLOOM_ERROR_OVERWRITTEN || flags & CHANGES ? status : BLOOM_OK;
}

bool end_call_about(library_call *self, bloom_status status, PyObject *path) {
    if (!self->locked && status == BLOOM_OK && !self->filter->path) return true;
    int error = errno;
    if (reads_mappings(self)) {
        filter_object *culprit = self->filter;
        bloom_status of_file = check_mapping(culprit, self->flags);
        if (of_file == BLOOM_OK) of_file = check_mapping(culprit = self->other, READS);
        guard_thread(NULL, NULL);
        if (of_file != BLOOM_OK && (status == BLOOM_OK || of_file == BLOOM_ERROR_OVERWRITTEN)) {
            status = of_file;
            path = culprit->path;
            error = errno;
        }
    }
    if (self->thread) PyEval_RestoreThread(self->thread);
    unlock_filters(self);
    if (status == BLOOM_OK) return true;

    const kind *calls = self->filter->kind;
    errno = error;
    raise_status_saying(
        status, calls->last_error ? calls->last_error() : bloom_status_string(status), path);
    return false;
}

bool end_call(library_call *self, bloom_status status) {
    return end_call_about(self, status, self->filter->path);
}
