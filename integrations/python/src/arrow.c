/* The Arrow PyCapsule interface. A struct is moved out of its capsule, so no one else can free it.
 */
#include "column.h"

#include <errno.h>

static bool is_table(const struct ArrowSchema *schema) {
    return schema->format && strcmp(schema->format, "+s") == 0;
}

static bool check_one_column(const struct ArrowSchema *schema) {
    return !is_table(schema) || schema->n_children == 1 ||
           PyErr_Format(PyExc_TypeError,
                        "keys must be one column, and this table has %lld: select one",
                        (long long)schema->n_children);
}

static bool feed_array(batch *self, const struct ArrowSchema *schema,
                       const struct ArrowArray *array) {
    if (!check_one_column(schema)) return false;
    bitmap of_table = {0};
    struct ArrowArray child;
    if (is_table(schema)) {
        if (array->n_children != 1 || array->offset < 0 ||
            array->children[0]->length - array->offset < array->length)
            return raise_status(BLOOM_ERROR_COLUMN, NULL);
        if (array->null_count != 0 && array->n_buffers > 0)
            of_table = (bitmap){array->buffers[0], (size_t)array->offset};
        child = *array->children[0];
        child.offset += array->offset;
        child.length = array->length;
        array = &child;
        schema = schema->children[0];
    }

    column rows, values;
    if (!open_column(&rows, self->keys, schema, array, LIBRARY)) return false;
    rows.validity[1] = of_table;
    if (!schema->dictionary) return feed_rows(self, &rows.base);
    if (schema->dictionary->dictionary)
        return PyErr_Format(PyExc_TypeError, "a dictionary's values cannot be a dictionary");
    return open_column(&values, self->keys, schema->dictionary, array->dictionary, LIBRARY) &&
           feed_dictionary(self, &rows, &values);
}

static bool already_taken(void) {
    return PyErr_Format(PyExc_ValueError, "the Arrow capsule has already been consumed");
}

bool feed_arrow_array(batch *self, PyObject *schema_capsule, PyObject *array_capsule) {
    struct ArrowSchema *given_schema = PyCapsule_GetPointer(schema_capsule, "arrow_schema");
    struct ArrowArray *given =
        given_schema ? PyCapsule_GetPointer(array_capsule, "arrow_array") : NULL;
    if (!given) return false;
    if (!given_schema->release || !given->release) return already_taken();

    struct ArrowSchema schema = *given_schema;
    struct ArrowArray array = *given;
    given_schema->release = NULL;
    given->release = NULL;
    bool fed = feed_array(self, &schema, &array);
    kept_error error = keep_error();
    array.release(&array);
    schema.release(&schema);
    restore_error(error);
    return fed;
}

static bool check_stream(struct ArrowArrayStream *stream, int code) {
    if (code == 0) return true;
    const char *words = stream->get_last_error(stream);
    PyObject *type = code == ENOMEM   ? PyExc_MemoryError
                     : code == EINVAL ? PyExc_ValueError
                                      : PyExc_OSError;
    return PyErr_Format(type, "the Arrow stream failed: %s", words ? words : strerror(code));
}

/* A producer may run a whole query here, and its threads may need the GIL. */
static bool next_array(struct ArrowArrayStream *stream, struct ArrowArray *array) {
    PyThreadState *thread = PyEval_SaveThread();
    int code = stream->get_next(stream, array);
    PyEval_RestoreThread(thread);
    return check_stream(stream, code);
}

static bool feed_arrays(batch *self, struct ArrowArrayStream *stream,
                        const struct ArrowSchema *schema) {
    for (bool fed = check_one_column(schema); fed;) {
        struct ArrowArray array;
        if (!next_array(stream, &array)) break;
        if (!array.release) return true;
        fed = feed_array(self, schema, &array);
        kept_error error = keep_error();
        array.release(&array);
        restore_error(error);
    }
    return false;
}

bool feed_arrow_stream(batch *self, PyObject *capsule) {
    struct ArrowArrayStream *given = PyCapsule_GetPointer(capsule, "arrow_array_stream");
    if (!given) return false;
    if (!given->release) return already_taken();
    struct ArrowArrayStream stream = *given;
    given->release = NULL;

    struct ArrowSchema schema;
    PyThreadState *thread = PyEval_SaveThread();
    int code = stream.get_schema(&stream, &schema);
    PyEval_RestoreThread(thread);
    bool fed = check_stream(&stream, code) && feed_arrays(self, &stream, &schema);

    kept_error error = keep_error();
    if (code == 0) schema.release(&schema);
    stream.release(&stream);
    restore_error(error);
    return fed;
}
