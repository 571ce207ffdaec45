#include "numpy.h"

#include "column.h"

/* NumPy's PyArrayInterface. */
typedef struct array_interface {
    int two, dimensions;
    char kind;
    int item_size, flags;
    Py_intptr_t *shape, *strides;
    void *data;
    PyObject *description;
} array_interface;

enum { IS_NOT_SWAPPED = 0x200 };

typedef struct numpy_reader {
    column rows;
    char format[16];
    const void *buffers[2];
    PyObject *capsule, *validity; /* which keep those alive */
} numpy_reader;

/* Leaves it empty for a type that Arrow lacks. */
static void write_format(char *format, size_t room, const array_interface *array) {
    int size = array->item_size;
    const char *by_size = array->kind == 'i'                         ? " cs i   l"
                          : array->kind == 'u' || array->kind == 'b' ? " CS I   L"
                                                                     : "  e f   g";
    *format = '\0';
    if (strchr("SUV", array->kind)) {
        snprintf(format, room, "w:%d", size);
    } else if (strchr("biuf", array->kind) && size >= 1 && size <= 8) {
        snprintf(format, room, "%c", by_size[size]);
    }
}

static bool open_interface(numpy_reader *self, key_context *context, bool is_part) {
    const array_interface *given = PyCapsule_GetPointer(self->capsule, NULL);
    if (!given) return false;
    PyObject *validity = self->validity;
    bool is_flat =
        given->two == 2 && given->dimensions == 1 &&
        (given->shape[0] < 2 || !given->strides || given->strides[0] == given->item_size);
    if (!is_flat || !(given->flags & IS_NOT_SWAPPED) ||
        (validity != Py_None &&
         (!PyBytes_Check(validity) || PyBytes_Size(validity) < (given->shape[0] + 7) / 8)))
        return raise_status(BLOOM_ERROR_COLUMN, NULL);

    write_format(self->format, sizeof self->format, given);
    self->buffers[0] = validity == Py_None ? NULL : PyBytes_AsString(validity);
    self->buffers[1] = given->data;
    struct ArrowArray array = borrowed_array(given->shape[0], self->buffers);
    layout how = given->kind == 'S' ? PADDED_BYTES : given->kind == 'U' ? PADDED_UCS4 : LIBRARY;
    return open_column(&self->rows, context, is_part, self->format, &array, how);
}

static void release_numpy(reader *base) {
    numpy_reader *self = (numpy_reader *)base;
    Py_XDECREF(self->capsule);
    Py_DECREF(self->validity);
}

reader *open_numpy(key_context *context, bool is_part, PyObject *array, PyObject *validity) {
    if (!check_single_values(context, is_part)) return NULL;
    numpy_reader *self = new_reader(sizeof *self, (reader){0});
    if (!self) return NULL;
    self->validity = Py_NewRef(validity);
    self->capsule = PyObject_GetAttrString(array, "__array_struct__");
    bool opened = self->capsule && open_interface(self, context, is_part);
    self->rows.base.release = release_numpy;
    if (opened) return &self->rows.base;
    free_reader(&self->rows.base);
    return NULL;
}
