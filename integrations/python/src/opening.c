/* Gives a new object its filter, and takes it away again. */
#include "filter.h"

#include <errno.h>

/* A filter that is being made, without the GIL. It is no object's yet, so it needs no lock. */
typedef struct opening {
    const kind *kind;
    void *handle;
    PyThreadState *thread;
} opening;

static bool begin_opening(opening *self, const kind *calls) {
    if (!calls) raise_status(BLOOM_ERROR_KIND, NULL);
    if (!calls || !block_forks()) return false;
    *self = (opening){.kind = calls, .thread = PyEval_SaveThread()};
    return true;
}

static bool end_opening(opening *self, bloom_status status, PyObject *path) {
    int error = errno;
    PyEval_RestoreThread(self->thread);
    unblock_forks();
    if (status == BLOOM_OK) return true;
    errno = error;
    const kind *calls = self->kind;
    return raise_status_saying(
        status, calls->last_error ? calls->last_error() : bloom_status_string(status), path);
}

/* How full a stored filter is can only be told by reading it, which a few adds to a large one
 * should not cost. */
static int64_t adds_until_first_check(const settings *about) {
    enum { SMALL_FILTER = 1 << 20, BYTES_FOR_AN_ADD = 4096 };
    return about->bytes <= SMALL_FILTER ? 0 : (int64_t)(about->bytes / BYTES_FOR_AN_ADD);
}

/* Other threads may be using the filter that an object has, so it never gets a second. */
static PyObject *adopt(filter_object *self, const kind *calls, void *handle) {
    if (self->kind) {
        calls->close(handle);
        return PyErr_Format(PyExc_TypeError, "a filter cannot be initialised twice");
    }
    settings about;
    calls->describe(handle, &about);
    self->kind = calls;
    self->handle = handle;
    self->seed = about.seed;
    self->form = about.form;
    self->adds_until_check = adds_until_first_check(&about);
    self->plain = calls == &PLAIN && about.form == 0 ? handle : NULL;
    return new_none();
}

static PyObject *finish(filter_object *self, opening *made, bloom_status status, PyObject *path) {
    return end_opening(made, status, path) ? adopt(self, made->kind, made->handle) : NULL;
}

/* An "O&" converter. The "K" format would cut a number short. */
static int read_u64(PyObject *number, void *result) {
    *(uint64_t *)result = PyLong_AsUnsignedLongLong(number);
    return !PyErr_Occurred();
}

/* An "O&" converter, from the Options of _filter.py. */
static int read_options(PyObject *given, void *result) {
    bloom_options *options = result;
    *options = (bloom_options)BLOOM_OPTIONS_INIT;
    return PyArg_ParseTuple(given, "O&dO&O&I", read_u64, &options->capacity, &options->fpr,
                            read_u64, &options->seed, read_u64, &options->form,
                            &options->blocks_per_key);
}

PyObject *filter_create(filter_object *self, PyObject *arguments) {
    int number;
    uint64_t extra;
    bloom_options options;
    opening made;
    if (!PyArg_ParseTuple(arguments, "iO&O&", &number, read_options, &options, read_u64, &extra) ||
        !begin_opening(&made, kind_numbered(number)))
        return NULL;
    PyObject *result = finish(self, &made, made.kind->create(&made.handle, &options, extra), NULL);
    if (result) self->adds_until_check = (int64_t)options.capacity;
    return result;
}

PyObject *filter_connect(filter_object *self, PyObject *arguments) {
    const char *address;
    bloom_options options;
    opening made;
    if (!PyArg_ParseTuple(arguments, "sO&", &address, read_options, &options) ||
        !begin_opening(&made, REDIS))
        return NULL;
    return finish(self, &made, made.kind->connect(&made.handle, address, &options), NULL);
}

PyObject *filter_deserialize(filter_object *self, PyObject *arguments) {
    int number;
    PyObject *stored;
    opening made;
    if (!PyArg_ParseTuple(arguments, "iO!", &number, &PyMemoryView_Type, &stored)) return NULL;
    size_t size;
    const char *bytes = readable_memory(stored, &size);
    if (!bytes || !begin_opening(&made, kind_numbered(number))) return NULL;
    return finish(self, &made, made.kind->deserialize(&made.handle, bytes, size), NULL);
}

PyObject *file_kind(PyObject *Py_UNUSED(module), PyObject *path) {
    PyObject *encoded;
    if (!PyUnicode_FSConverter(path, &encoded)) return NULL;
    const char *name = PyBytes_AsString(encoded);
    bloom_kind number;
    opening asked;
    bool known =
        begin_opening(&asked, &PLAIN) && end_opening(&asked, bloom_file_kind(&number, name), path);
    Py_DECREF(encoded);
    return known ? PyLong_FromLong(number) : NULL;
}

PyObject *filter_load(filter_object *self, PyObject *arguments) {
    int number;
    PyObject *path, *encoded, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "iO", &number, &path) ||
        !PyUnicode_FSConverter(path, &encoded))
        return NULL;
    const char *name = PyBytes_AsString(encoded);
    opening made;
    if (begin_opening(&made, kind_numbered(number)))
        result = finish(self, &made, made.kind->load(&made.handle, name), path);
    Py_DECREF(encoded);
    return result;
}

static bloom_status map(opening *made, const char *name, bool writable) {
    if (!writable) return made->kind->map(&made->handle, name);
    bloom_filter *opened = NULL;
    bloom_status status = made->kind == &PLAIN ? bloom_open_file(&opened, name) : BLOOM_ERROR_KIND;
    made->handle = opened;
    return status;
}

/* Layers lie one after another, in any order. */
static bloom_status start_guard(guard *result, const opening *made, const char *name) {
    const char *start = NULL, *end = NULL;
    const bloom_filter *layer;
    for (size_t i = 0; (layer = made->kind->layer(made->handle, i)); i++) {
        const char *bits = bloom_data(layer);
        if (!start || bits < start) start = bits;
        if (!end || bits >= end) end = bits + bloom_size_bytes(layer);
    }
    return guard_start(result, name, start, end);
}

static PyObject *adopt_mapping(filter_object *self, const opening *made, PyObject *path,
                               const char *name, bool writable) {
    guard watch = {0};
    bloom_status status = start_guard(&watch, made, name);
    if (status != BLOOM_OK) {
        raise_status(status, path);
        made->kind->close(made->handle);
        return NULL;
    }
    PyObject *result = adopt(self, made->kind, made->handle);
    if (!result) {
        guard_stop(&watch);
        return NULL;
    }
    Py_INCREF(path);
    self->path = path;
    self->guard = watch;
    self->read_only = !writable;
    return result;
}

PyObject *filter_map(filter_object *self, PyObject *arguments) {
    int number, writable;
    PyObject *path, *encoded, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "iOp", &number, &path, &writable) ||
        !PyUnicode_FSConverter(path, &encoded))
        return NULL;
    const char *name = PyBytes_AsString(encoded);
    opening made;
    if (begin_opening(&made, kind_numbered(number)) &&
        end_opening(&made, map(&made, name, writable), path))
        result = adopt_mapping(self, &made, path, name, writable);
    Py_DECREF(encoded);
    return result;
}

PyObject *filter_create_file(filter_object *self, PyObject *arguments) {
    bloom_options options;
    PyObject *path, *encoded, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "OO&", &path, read_options, &options) ||
        !PyUnicode_FSConverter(path, &encoded))
        return NULL;
    const char *name = PyBytes_AsString(encoded);
    opening made;
    if (begin_opening(&made, &PLAIN)) {
        bloom_filter *created;
        bloom_status status = bloom_create_file(&created, name, &options);
        made.handle = created;
        if (end_opening(&made, status, path)) result = adopt_mapping(self, &made, path, name, true);
    }
    Py_DECREF(encoded);
    return result;
}

/* The source's bits, from here or from a server, as a plain filter in memory. */
PyObject *filter_copy_from(filter_object *self, PyObject *arguments) {
    filter_object *source;
    if (!PyArg_ParseTuple(arguments, "O!", filter_type, &source)) return NULL;
    library_call copying;
    if (!begin_call(&copying, source, NULL, IS_LONG)) return NULL;
    bloom_filter *copy = NULL;
    bloom_status status = BLOOM_ERROR_KIND;
    if (source->kind == &PLAIN) status = bloom_copy(&copy, source->handle);
    if (source->kind->download) status = source->kind->download(&copy, source->handle);
    if (end_call(&copying, status)) return adopt(self, &PLAIN, copy);
    bloom_destroy(copy);
    return NULL;
}

/* A reader whose file was overwritten has been told by the call that noticed, if it mattered. */
static bloom_status close_handle(filter_object *self, void *handle) {
    bloom_status status = handle ? self->kind->close(handle) : BLOOM_OK;
    return self->read_only ? BLOOM_OK : status;
}

PyObject *filter_close(filter_object *self, PyObject *Py_UNUSED(none)) {
    if (!self->kind) return new_none();
    library_call closing;
    if (!begin_call(&closing, self, NULL, CLOSES | IS_LONG)) return NULL;
    /* Other threads read these fields under the GIL alone. */
    PyEval_RestoreThread(closing.thread);
    void *handle = self->handle;
    self->handle = self->plain = NULL;
    closing.thread = PyEval_SaveThread();

    bloom_status status = close_handle(self, handle);
    int error = errno;
    guard_stop(&self->guard);
    errno = error;
    if (!end_call(&closing, status)) return NULL;
    return new_none();
}

void filter_deallocate(filter_object *self) {
    if (self->path) guard_thread(&self->guard, NULL);
    bloom_status status = close_handle(self, self->handle);
    int error = errno;
    if (self->path) guard_thread(NULL, NULL);
    guard_stop(&self->guard);
    if (status != BLOOM_OK) {
        kept_error earlier = keep_error();
        errno = error;
        raise_status(status, self->path);
        PyErr_WriteUnraisable(self->path);
        restore_error(earlier);
    }
    Py_XDECREF(self->path);

    PyTypeObject *type = Py_TYPE((PyObject *)self);
    freefunc release;
    void *slot = PyType_GetSlot(type, Py_tp_free);
    memcpy(&release, &slot, sizeof release);
    release(self);
    Py_DECREF(type);
}
