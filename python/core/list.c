#include "sources.h"

typedef struct list_reader {
    reader base;
    PyObject *list;
    hasher *keys;
} list_reader;

/* Returns the index of the first item that failed, or `end`. Items are only borrowed. */
static size_t put_items(const list_reader *self, size_t first, size_t start, size_t end,
                        uint8_t *present) {
    hasher *keys = self->keys;
    for (size_t i = start; i < end; i++) {
        PyObject *key = PyList_GetItem(self->list, (Py_ssize_t)(first + i));
        if (!key) {
            PyErr_SetString(PyExc_RuntimeError, "the list of keys shrank during the call");
            return i;
        }
        put_result result;
        if (PyUnicode_CheckExact(key)) {
            Py_ssize_t length;
            const char *text = PyUnicode_AsUTF8AndSize(key, &length);
            result = text ? put_text(keys, text, (size_t)length) : PUT_FAILED;
        } else {
            result = put_object(keys, key);
        }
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
