/* NumPy arrays, through __array_struct__: the stable ABI of Python 3.10 has no buffer protocol. */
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

/* Leaves it empty for a type that Arrow lacks. */
static void write_format(char *format, size_t room, const array_interface *array) {
    int size = array->item_size;
    const char *by_size = array->kind == 'i'                         ? " cs i   l"
                          : array->kind == 'u' || array->kind == 'b' ? " CS I   L"
                                                                     : "  e f   g";
    *format = '\0';
    if (array->kind == 'S' || array->kind == 'U') {
        snprintf(format, room, "w:%d", size);
    } else if (strchr("biuf", array->kind) && size >= 1 && size <= 8) {
        snprintf(format, room, "%c", by_size[size]);
    }
}

static bool feed_interface(batch *self, const array_interface *given, PyObject *validity) {
    bool is_flat =
        given->two == 2 && given->dimensions == 1 &&
        (given->shape[0] < 2 || !given->strides || given->strides[0] == given->item_size);
    if (!is_flat || !(given->flags & IS_NOT_SWAPPED) ||
        (validity != Py_None &&
         (!PyBytes_Check(validity) || PyBytes_Size(validity) < (given->shape[0] + 7) / 8)))
        return raise_status(BLOOM_ERROR_COLUMN, NULL);

    char format[16];
    write_format(format, sizeof format, given);
    const void *buffers[] = {validity == Py_None ? NULL : PyBytes_AsString(validity), given->data};
    struct ArrowSchema schema = borrowed_schema(format);
    struct ArrowArray array = borrowed_array(given->shape[0], buffers);
    layout text = given->kind == 'S' ? PADDED_BYTES : given->kind == 'U' ? PADDED_UCS4 : LIBRARY;
    column rows;
    return open_column(&rows, self->keys, &schema, &array, text) && feed_rows(self, &rows.base);
}

bool feed_numpy(batch *self, PyObject *array, PyObject *validity) {
    PyObject *capsule = PyObject_GetAttrString(array, "__array_struct__");
    const array_interface *given = capsule ? PyCapsule_GetPointer(capsule, NULL) : NULL;
    bool fed = given && feed_interface(self, given, validity);
    Py_XDECREF(capsule);
    return fed;
}
