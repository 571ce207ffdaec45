#include "sources.h"

typedef struct list_reader {
    reader base;
    PyObject *list;
    hasher *keys;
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

/* Puts the run of plain `str` that starts at item `first`, up to a whole run of the hasher's, and
 * returns its length. All the objects are asked for from memory before the first is read. */
static size_t put_strings(const list_reader *self, size_t first, size_t most) {
    hasher *keys = self->keys;
    size_t size = (size_t)PyList_Size(self->list), count = 0;
    most = smaller(smaller(most, RUN_KEYS - keys->waiting), size - smaller(first, size));
    PyObject *items[RUN_KEYS];
    for (size_t i = 0; i < most; i++) {
        items[i] = PyList_GetItem(self->list, (Py_ssize_t)(first + i));
        prefetch_string(items[i]);
    }
    const char **texts = keys->texts + keys->waiting;
    Py_ssize_t *lengths = (Py_ssize_t *)keys->lengths + keys->waiting;
    for (; count < most && PyUnicode_CheckExact(items[count]); count++) {
        texts[count] = PyUnicode_AsUTF8AndSize(items[count], &lengths[count]);
        if (!texts[count]) break;
    }
    keys->waiting += count;
    if (keys->waiting == RUN_KEYS) flush_hasher(keys);
    return count;
}

/* Returns the index of the first item that failed, or `end`. Items are only borrowed. */
static size_t put_items(const list_reader *self, size_t first, size_t start, size_t end,
                        uint8_t *present) {
    hasher *keys = self->keys;
    bool by_runs = keys->form == 0; /* until the list turns out to hold something else too */
    for (size_t i = start; i < end; i++) {
        while (by_runs && i < end) {
            size_t count = put_strings(self, first + i, end - i);
            memset(present + i, 1, count);
            i += count;
            if (PyErr_Occurred() || i == end) return i;
            by_runs = count > 0 && keys->waiting == 0;
        }
        PyObject *key = PyList_GetItem(self->list, (Py_ssize_t)(first + i));
        if (!key) PyErr_SetString(PyExc_RuntimeError, "the list of keys shrank during the call");
        put_result result = key ? put_object(keys, key) : PUT_FAILED;
        if (result == PUT_FAILED) return i;
        present[i] = result == PUT_KEY;
    }
    return end;
}

/* Making an exception can run finalisers, which may free the waiting texts. So after a failure
 * those are read from the list again. */
static size_t read_list(reader *base, size_t first, size_t count, uint64_t *hashes,
                        uint8_t *present) {
    const list_reader *self = (const list_reader *)base;
    hasher *keys = self->keys;
    keys->next = hashes;
    size_t done = put_items(self, first, 0, count, present);
    while (done < count && keys->waiting && !keys->numbers) {
        kept_error error = keep_error();
        keys->waiting = 0;
        count = done;
        done = put_items(self, first, (size_t)(keys->next - hashes), count, present);
        if (done == count) flush_hasher(keys);
        restore_error(error);
    }
    flush_hasher(keys);
    return done;
}

bool feed_list(batch *self, PyObject *list) {
    list_reader rows = {{.read = read_list, .rows = (size_t)PyList_Size(list), .needs_gil = true},
                        list,
                        self->keys};
    return feed_rows(self, &rows.base);
}
