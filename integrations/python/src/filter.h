/* The base of every filter class, and the turns in which the library is called on it. */
#ifndef LINEBLOOM_PYTHON_FILTER_H
#define LINEBLOOM_PYTHON_FILTER_H

#include "lock.h"
#include "guard.h"
#include "kinds.h"

/* Only `handle` and `bare` change once there is a `kind`: they become NULL on closing. */
typedef struct filter_object {
    PyObject ob_base;
    bloom_filter *bare; /* the handle, if it is a plain filter with no form */
    gate gate;
    void *handle;
    const kind *kind;
    uint64_t seed;
    uint32_t form;
    bool read_only;
    PyObject *path; /* if it is mapped */
    guard guard;
} filter_object;

extern PyTypeObject *filter_type;

/* False once an exception is set, here and below. */
bool check_open(const filter_object *self);
bool check_writable(const filter_object *self);

enum turn_flags {
    READS = 0,
    CHANGES = 1,
    IS_LONG = 2,   /* other threads run meanwhile; always so for Redis */
    IS_SINGLE = 4, /* too short to ask the system whether a mapped file is still sound */
    CLOSES = 8
};

/* No Python code runs during a turn, so a thread never waits for itself. */
typedef struct turn {
    filter_object *filter, *other;
    unsigned flags;
    bool entered;
    PyThreadState *thread; /* while it is without the GIL */
} turn;

/* `other`, which is only read, may be NULL. */
bool begin_turn(turn *self, filter_object *filter, filter_object *other, unsigned flags);

/* Raises the status, or one about a mapped file. */
bool end_turn(turn *self, bloom_status status);

/* The same, naming `path` in place of the filter's own. */
bool end_turn_about(turn *self, bloom_status status, PyObject *path);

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

/* parts.c */
PyObject *filter_batch(filter_object *self, PyObject *arguments);

/* whole.c */
PyObject *filter_clear(filter_object *self, PyObject *none);
PyObject *filter_settings(filter_object *self, PyObject *none);
PyObject *filter_health(filter_object *self, PyObject *none);
PyObject *filter_save(filter_object *self, PyObject *arguments);
PyObject *filter_serialize(filter_object *self, PyObject *allocate);
PyObject *filter_combine(filter_object *self, PyObject *arguments);
PyObject *filter_equals(filter_object *self, PyObject *arguments);
PyObject *filter_sync(filter_object *self, PyObject *none);
PyObject *filter_rotate(filter_object *self, PyObject *none);
PyObject *filter_expire(filter_object *self, PyObject *arguments);

#endif
