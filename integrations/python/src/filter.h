/* The base of every filter class, and how the library is called on it. */
#ifndef LINEBLOOM_PYTHON_FILTER_H
#define LINEBLOOM_PYTHON_FILTER_H

#include "guard.h"
#include "kinds.h"
#include "lock.h"

/* Once there is a `kind`, only the last two fields change, under the GIL, and `handle` and `plain`,
 * which become NULL on closing. */
typedef struct filter_object {
    PyObject ob_base;
    bloom_filter *plain; /* the handle, if it is a plain filter with no form */
    rw_lock lock;
    void *handle;
    const kind *kind;
    uint64_t seed;
    uint32_t form;
    bool read_only;
    PyObject *path; /* if it is mapped */
    guard guard;
    int64_t adds_until_check; /* of the capacity */
    unsigned warned;          /* the causes of KeyWarning that it has had */
} filter_object;

extern PyTypeObject *filter_type;

/* False once an exception is set, here and below. */
bool check_open(const filter_object *self);
bool check_writable(const filter_object *self);

enum call_flags {
    READS = 0,
    CHANGES = 1,
    IS_LONG = 2,   /* other threads run meanwhile; always so for Redis */
    IS_SINGLE = 4, /* too short to ask the system whether a mapped file is still sound */
    CLOSES = 8
};

/* No Python code runs between begin_call and end_call, so a thread never waits for itself. */
typedef struct library_call {
    filter_object *filter, *other;
    unsigned flags;
    bool locked;
    PyThreadState *thread; /* while it is without the GIL */
} library_call;

/* `other`, which is only read, may be NULL. */
bool begin_call(library_call *self, filter_object *filter, filter_object *other, unsigned flags);

/* Raises the status, or one about a mapped file. */
bool end_call(library_call *self, bloom_status status);

/* The same, naming `path` in place of the filter's own. */
bool end_call_about(library_call *self, bloom_status status, PyObject *path);

/* ---- The methods, by file ---- */

/* opening.c */
PyObject *filter_create(filter_object *self, PyObject *arguments);
PyObject *filter_create_file(filter_object *self, PyObject *arguments);
PyObject *filter_load(filter_object *self, PyObject *arguments);
PyObject *filter_map(filter_object *self, PyObject *arguments);
PyObject *filter_deserialize(filter_object *self, PyObject *arguments);
PyObject *filter_connect(filter_object *self, PyObject *arguments);
PyObject *filter_copy_from(filter_object *self, PyObject *arguments);
PyObject *filter_close(filter_object *self, PyObject *none);
void filter_deallocate(filter_object *self);
PyObject *file_kind(PyObject *module, PyObject *path);

/* single.c */
int filter_contains(filter_object *self, PyObject *key);
PyObject *filter_add(filter_object *self, PyObject *key);
PyObject *filter_remove(filter_object *self, PyObject *key);

/* sources.c */
PyObject *filter_batch(filter_object *self, PyObject *arguments);

/* warnings.c */
PyObject *filter_note_warning(filter_object *self, PyObject *cause);

/* whole.c */
PyObject *filter_clear(filter_object *self, PyObject *none);
PyObject *filter_settings(filter_object *self, PyObject *none);
PyObject *filter_health(filter_object *self, PyObject *none);
PyObject *filter_save(filter_object *self, PyObject *arguments);
PyObject *filter_serialize(filter_object *self, PyObject *allocate);
PyObject *filter_combine(filter_object *self, PyObject *arguments);
PyObject *filter_equals(filter_object *self, PyObject *arguments);
PyObject *filter_verify(filter_object *self, PyObject *none);
PyObject *filter_sync(filter_object *self, PyObject *none);
PyObject *filter_rotate(filter_object *self, PyObject *none);
PyObject *filter_expire(filter_object *self, PyObject *arguments);

#endif
