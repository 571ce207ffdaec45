#include "objects.h"

#include "hasher.h"

static PyObject *plain_key;

/* What it returns, as in _keys.py. */
enum plain_kind { BUILT_IN, DECIMAL, NARROW_FLOAT };

bool import_key_types(void) {
    plain_key = import_from("linebloom._keys", "plain_key");
    return plain_key != NULL;
}

/* ---- One object ----
 *
 * The hasher holds texts that belong to objects, so it is flushed before any Python code runs. */

typedef struct object_hasher {
    hasher base;
    bool needs_tuples; /* the filter records parts, and these are whole keys */
    bool met_null;
} object_hasher;

static void start_objects(object_hasher *self, key_context *context, bool is_part,
                          uint64_t *results, uint8_t *present) {
    start_hasher(&self->base, context, is_part, results, present);
    self->needs_tuples = !is_part && BLOOM_FORM_PARTS_OF(context->form);
    self->met_null = false;
}

static bool put_object(object_hasher *self, PyObject *key);

static bool put_long(hasher *self, PyObject *key) {
    int overflow;
    long long value = PyLong_AsLongLongAndOverflow(key, &overflow);
    if (!overflow) return put_integer(self, (uint64_t)value, value < 0);

    if (self->run != NUMBER_RUN && !flush_hasher(self)) return false;
    unsigned long long large = overflow > 0 ? PyLong_AsUnsignedLongLong(key) : 0;
    if (overflow > 0 && !PyErr_Occurred()) return put_integer(self, large, false);
    PyErr_Clear();
    return fail_with(self->context, PyExc_OverflowError,
                     "an integer key must be from -2**63 to 2**64 - 1: give a larger one as a "
                     "Decimal, str or bytes");
}

/* NOLINTBEGIN(misc-no-recursion): a tuple's parts may not be tuples, so it is shallow */

/* Puts tuples of `count` parts each, a part at a time. The caller holds references to them. */
static bool put_tuples(hasher *self, PyObject *const *tuples, size_t rows, size_t count) {
    key_context *context = self->context;
    const char *problem = parts_problem(count, self->is_part);
    if (problem) return fail_with(context, PyExc_TypeError, problem);
    if (!check_part_count(context, count) || !flush_hasher(self)) return false;
    uint64_t *parts = calloc(count, rows * sizeof *parts + sizeof(bloom_column));
    if (!parts) return fail_with_status(context, BLOOM_ERROR_MEMORY);

    size_t good = rows;
    for (size_t i = 0; i < count; i++) {
        object_hasher part;
        start_objects(&part, context, true, parts + i * rows, self->present + self->done);
        for (size_t row = 0; row < good; row++)
            if (!put_object(&part, PyTuple_GetItem(tuples[row], (Py_ssize_t)i))) break;
        good = finish_hasher(&part.base);
    }
    combine_parts(context, parts, rows, (bloom_column *)(void *)(parts + count * rows), count, good,
                  self->results + self->done);
    free(parts);
    self->done += good;
    return good == rows;
}

static bool check_single_value(const object_hasher *self) {
    return !self->needs_tuples || check_part_count(self->base.context, 1);
}

static bool put_converted(object_hasher *self, PyObject *converted) {
    hasher *keys = &self->base;
    int kind, scale;
    PyObject *value;
    if (!converted || !PyArg_ParseTuple(converted, "iOi", &kind, &value, &scale))
        return fail_with_exception(keys->context);
    if (kind == BUILT_IN) return put_object(self, value);
    if (!check_single_value(self)) return false;
    if (kind == NARROW_FLOAT) return put_float(keys, PyFloat_AsDouble(value), scale);
    return put_decimal(keys, PyBytes_AsString(value), (size_t)PyBytes_Size(value), scale);
}

/* A tuple, or an object of a type that is not Python's own. */
static bool put_other(object_hasher *self, PyObject *key) {
    hasher *keys = &self->base;
    if (!flush_hasher(keys)) return false;
    PyObject *held = Py_NewRef(key), *converted = NULL;
    while (PyTuple_Check(key) && PyTuple_Size(key) == 1) key = PyTuple_GetItem(key, 0);
    bool put;
    if (PyTuple_Check(key)) {
        put = put_tuples(keys, &key, 1, (size_t)PyTuple_Size(key));
    } else if (key != held) {
        put = put_object(self, key);
    } else {
        converted = PyObject_CallFunctionObjArgs(plain_key, key, NULL);
        put = put_converted(self, converted);
    }
    put = flush_hasher(keys) && put;
    Py_XDECREF(converted);
    Py_DECREF(held);
    return put;
}

static bool put_object(object_hasher *self, PyObject *key) {
    hasher *keys = &self->base;
    unsigned long flags = PyType_GetFlags(Py_TYPE(key));
    if (flags & Py_TPFLAGS_UNICODE_SUBCLASS) {
        Py_ssize_t length;
        const char *text = PyUnicode_AsUTF8AndSize(key, &length);
        if (!text) return fail_with_exception(keys->context);
        return check_single_value(self) && put_text(keys, text, (size_t)length);
    }
    if (flags & Py_TPFLAGS_LONG_SUBCLASS) return check_single_value(self) && put_long(keys, key);
    if (flags & Py_TPFLAGS_BYTES_SUBCLASS) {
        return check_single_value(self) &&
               put_binary(keys, PyBytes_AsString(key), (size_t)PyBytes_Size(key));
    }
    if (key == Py_None) {
        self->met_null = true;
        return put_nothing(keys);
    }
    if (PyFloat_Check(key))
        return check_single_value(self) && put_float(keys, PyFloat_AsDouble(key), EXACT_IN_DOUBLE);
    return put_other(self, key);
}

/* NOLINTEND(misc-no-recursion) */

key_outcome hash_object(key_context *context, PyObject *key, uint64_t *hash) {
    object_hasher keys;
    uint8_t present = 1;
    start_objects(&keys, context, false, hash, &present);
    if (!put_object(&keys, key) || !flush_hasher(&keys.base)) return KEY_FAILED;
    return present ? KEY_HASHED : keys.met_null ? KEY_NULL : KEY_EMPTY;
}

/* ---- Lists ---- */

typedef struct list_reader {
    reader base;
    PyObject *list;
} list_reader;

/* A str's text follows its header. */
static void prefetch_string(const PyObject *item) {
#ifdef __GNUC__
    enum { CACHE_LINE = 64 };
    __builtin_prefetch(item);
    __builtin_prefetch((const char *)item + CACHE_LINE);
#else
    (void)item;
#endif
}

/* Puts the plain `str` from item `first` on, up to `most` and a whole run of the hasher's. All the
 * objects are asked for from memory before the first is read. */
static bool put_strings(hasher *keys, PyObject *list, size_t first, size_t most) {
    if (!start_run(keys, TEXT_RUN)) return false;
    most = smaller(most, RUN_KEYS - keys->waiting);
    PyObject *items[RUN_KEYS];
    for (size_t i = 0; i < most; i++) {
        items[i] = PyList_GetItem(list, (Py_ssize_t)(first + i));
        prefetch_string(items[i]);
    }
    const char **texts = keys->texts + keys->waiting;
    Py_ssize_t *lengths = (Py_ssize_t *)keys->lengths + keys->waiting;
    size_t count = 0;
    bool encoded = true;
    for (; count < most && PyUnicode_CheckExact(items[count]); count++) {
        texts[count] = PyUnicode_AsUTF8AndSize(items[count], &lengths[count]);
        if (!(encoded = texts[count] != NULL)) break;
    }
    keys->waiting += count;
    if (!encoded) return fail_with_exception(keys->context);
    return keys->waiting < RUN_KEYS || flush_hasher(keys);
}

/* Puts the tuples from item `first` on that have as many parts as it, up to `most`. */
static bool put_like_tuples(hasher *keys, PyObject *list, size_t first, size_t most) {
    PyObject *tuples[RUN_KEYS];
    tuples[0] = Py_NewRef(PyList_GetItem(list, (Py_ssize_t)first));
    Py_ssize_t parts = PyTuple_Size(tuples[0]);
    size_t rows = 1;
    for (; rows < smaller(most, RUN_KEYS); rows++) {
        PyObject *item = PyList_GetItem(list, (Py_ssize_t)(first + rows));
        if (!PyTuple_Check(item) || PyTuple_Size(item) != parts) break;
        tuples[rows] = Py_NewRef(item);
    }
    bool put = put_tuples(keys, tuples, rows, (size_t)parts);
    for (size_t i = 0; i < rows; i++) Py_DECREF(tuples[i]);
    return put;
}

/* Returns false at the first item that fails. Items are only borrowed. */
static bool put_items(object_hasher *self, PyObject *list, size_t first, size_t count) {
    hasher *keys = &self->base;
    bool by_runs = !self->needs_tuples; /* until a run of strings is cut short */
    for (size_t row; (row = next_row(keys)) < count;) {
        PyObject *key = PyList_GetItem(list, (Py_ssize_t)(first + row));
        if (!key) {
            PyErr_Clear();
            return fail_with(keys->context, PyExc_RuntimeError,
                             "the list of keys shrank during the call");
        }
        bool is_string = by_runs && PyUnicode_CheckExact(key);
        bool is_tuple = !PyUnicode_CheckExact(key) && !PyLong_CheckExact(key) &&
                        PyTuple_Check(key) && PyTuple_Size(key) > 1;
        if (!is_string && !is_tuple) {
            if (!put_object(self, key)) return false;
            continue;
        }
        size_t most = smaller(count, (size_t)PyList_Size(list) - first) - row;
        if (!(is_string ? put_strings : put_like_tuples)(keys, list, first + row, most))
            return false;
        if (is_string) by_runs = keys->waiting == 0;
    }
    return true;
}

/* Making an exception can run finalisers, which may free the waiting texts. So after a failure
 * those are read from the list again. */
static size_t read_list(reader *base, size_t first, size_t count, uint64_t *results,
                        uint8_t *present) {
    object_hasher keys;
    start_objects(&keys, base->context, base->is_part, results, present);
    while (!put_items(&keys, ((list_reader *)base)->list, first, count)) {
        count = next_row(&keys.base);
        keys.base.waiting = 0;
    }
    return finish_hasher(&keys.base);
}

static void release_list(reader *base) {
    Py_DECREF(((list_reader *)base)->list);
}

reader *open_list(key_context *context, bool is_part, PyObject *list) {
    list_reader *self = new_reader(sizeof *self, (reader){.read = read_list,
                                                          .release = release_list,
                                                          .context = context,
                                                          .rows = (size_t)PyList_Size(list),
                                                          .is_part = is_part,
                                                          .needs_gil = true});
    if (!self) return NULL;
    self->list = Py_NewRef(list);
    return &self->base;
}
