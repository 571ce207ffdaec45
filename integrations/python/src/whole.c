/* Methods on a filter as a whole. */
#include "warnings.h"

#include <linebloom/expiring.h>

/* Letting go of the GIL can cost a wait of 5 ms to have it back, so small filters keep it. */
enum { LONG_BYTES = 1 << 20 };

static PyObject *none_if(bool done) {
    if (!done) return NULL;
    return new_none();
}

static bool check_kind(const filter_object *self, const kind *needed) {
    return check_open(self) && (self->kind == needed || raise_status(BLOOM_ERROR_KIND, NULL));
}

static bool read_settings(filter_object *self, settings *result) {
    library_call reading;
    if (!begin_call(&reading, self, NULL, IS_SINGLE)) return false;
    self->kind->describe(self->handle, result);
    return end_call(&reading, BLOOM_OK);
}

/* For work in proportion to the filter's size. */
static bool begin_pass(library_call *pass, filter_object *self, filter_object *other,
                       unsigned flags) {
    settings about;
    if (!read_settings(self, &about)) return false;
    bool is_long = about.bytes > LONG_BYTES || self->path || other;
    return begin_call(pass, self, other, flags | (is_long ? IS_LONG : 0));
}

PyObject *filter_settings(filter_object *self, PyObject *Py_UNUSED(none)) {
    typedef unsigned long long wide;
    settings about;
    if (!read_settings(self, &about)) return NULL;
    return Py_BuildValue("KdKIKKI", (wide)about.capacity, about.fpr, (wide)about.seed,
                         (unsigned)about.form, (wide)about.bytes, (wide)about.extra,
                         (unsigned)about.blocks_per_key);
}

PyObject *filter_health(filter_object *self, PyObject *Py_UNUSED(none)) {
    library_call pass;
    bloom_health health;
    if (!begin_pass(&pass, self, NULL, READS) ||
        !end_call(&pass, self->kind->health(self->handle, &health)))
        return NULL;
    return Py_BuildValue("Kdd", (unsigned long long)health.estimated_keys, health.fpr, health.fill);
}

PyObject *filter_clear(filter_object *self, PyObject *Py_UNUSED(none)) {
    library_call pass;
    return none_if(begin_pass(&pass, self, NULL, CHANGES) &&
                   end_call(&pass, self->kind->clear(self->handle)));
}

static bool check_local(const filter_object *self) {
    return check_open(self) && (self->kind->save || raise_status(BLOOM_ERROR_KIND, NULL));
}

PyObject *filter_save(filter_object *self, PyObject *arguments) {
    PyObject *path, *encoded;
    int replace;
    if (!PyArg_ParseTuple(arguments, "Op", &path, &replace) || !check_local(self) ||
        !PyUnicode_FSConverter(path, &encoded))
        return NULL;
    const char *name = PyBytes_AsString(encoded);
    bloom_save_mode mode = replace ? BLOOM_SAVE_REPLACE : BLOOM_SAVE_NEW;
    library_call saving;
    bool saved = begin_call(&saving, self, NULL, IS_LONG) &&
                 end_call_about(&saving, self->kind->save(self->handle, name, mode), path);
    Py_DECREF(encoded);
    return none_if(saved);
}

/* The object is made between two calls, so another thread may change the size that is needed.
 * It is `bytes`, unless `allocate` is given. */
PyObject *filter_serialize(filter_object *self, PyObject *allocate) {
    if (!check_local(self)) return NULL;
    PyObject *result = NULL;
    char *bytes = NULL;
    for (size_t size = 0;;) {
        library_call pass;
        if (!begin_pass(&pass, self, NULL, READS)) break;
        size_t needed = self->kind->serialized_size(self->handle);
        if (!end_call(&pass,
                      needed == size ? self->kind->serialize(self->handle, bytes, size) : BLOOM_OK))
            break;
        if (needed == size) return result;

        Py_XDECREF(result);
        size = needed;
        result = allocate ? PyObject_CallFunction(allocate, "n", (Py_ssize_t)size)
                          : PyBytes_FromStringAndSize(NULL, (Py_ssize_t)size);
        if (!result) break;
        bytes = allocate ? writable_memory(result, &size) : PyBytes_AsString(result);
        if (!bytes) break;
    }
    Py_XDECREF(result);
    return NULL;
}

PyObject *filter_combine(filter_object *self, PyObject *arguments) {
    filter_object *other;
    int intersect;
    library_call pass;
    if (!PyArg_ParseTuple(arguments, "O!p", filter_type, &other, &intersect) ||
        !check_kind(self, &PLAIN) || !check_kind(other, &PLAIN) ||
        !begin_pass(&pass, self, other, CHANGES))
        return NULL;
    bloom_status status = BLOOM_OK;
    if (self != other)
        status = (intersect ? bloom_intersect : bloom_union)(self->handle, other->handle);
    if (!end_call(&pass, status)) return NULL;
    bool may_warn = !intersect && self->adds_until_check < NO_MORE_CHECKS / 2;
    return none_if(!may_warn || check_capacity(self));
}

PyObject *filter_equals(filter_object *self, PyObject *arguments) {
    filter_object *other;
    library_call pass;
    if (!PyArg_ParseTuple(arguments, "O!", filter_type, &other) || !check_kind(self, &PLAIN) ||
        !check_kind(other, &PLAIN) || !begin_pass(&pass, self, other, READS))
        return NULL;
    bool equal = bloom_equal(self->handle, other->handle);
    return end_call(&pass, BLOOM_OK) ? PyBool_FromLong(equal) : NULL;
}

/* A file that a writer has open has no checksum, and passes. */
PyObject *filter_verify(filter_object *self, PyObject *Py_UNUSED(none)) {
    library_call pass;
    if (!check_local(self) || !begin_pass(&pass, self, NULL, READS)) return NULL;
    bloom_status status = bloom_verify(self->kind->layer(self->handle, 0));
    return none_if(end_call(&pass, status == BLOOM_ERROR_UNCLEAN ? BLOOM_OK : status));
}

PyObject *filter_sync(filter_object *self, PyObject *Py_UNUSED(none)) {
    if (!check_kind(self, &PLAIN)) return NULL;
    if (self->read_only || !self->path) return new_none();
    library_call syncing;
    return none_if(begin_call(&syncing, self, NULL, CHANGES | IS_LONG) &&
                   end_call(&syncing, bloom_sync(self->handle)));
}

PyObject *filter_rotate(filter_object *self, PyObject *Py_UNUSED(none)) {
    library_call pass;
    if (!check_kind(self, &EXPIRING) || !begin_pass(&pass, self, NULL, CHANGES)) return NULL;
    bloom_expiring_rotate(self->handle);
    return none_if(end_call(&pass, BLOOM_OK));
}

PyObject *filter_expire(filter_object *self, PyObject *arguments) {
    long long milliseconds;
    library_call asking;
    return none_if(PyArg_ParseTuple(arguments, "L", &milliseconds) && check_kind(self, REDIS) &&
                   begin_call(&asking, self, NULL, CHANGES) &&
                   end_call(&asking, self->kind->expire(self->handle, (uint64_t)milliseconds)));
}
