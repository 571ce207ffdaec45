#include "arrow.h"

#include <errno.h>

#include "dictionary.h"

/* As the C Stream Interface gives it. */
struct ArrowArrayStream {
    int (*get_schema)(struct ArrowArrayStream *stream, struct ArrowSchema *schema);
    int (*get_next)(struct ArrowArrayStream *stream, struct ArrowArray *array);
    const char *(*get_last_error)(struct ArrowArrayStream *stream);
    void (*release)(struct ArrowArrayStream *stream);
    void *private_data;
};

/* ---- Extension types ---- */

/* Metadata is a count of pairs, and then each key and each value after its length. */
static excerpt metadata_of(const struct ArrowSchema *schema, const char *key) {
    excerpt result = {0};
    const char *at = schema->metadata;
    if (!at) return result;
    uint64_t pairs = integer_at(BLOOM_TYPE_U32, at, 0);
    at += sizeof(int32_t);
    bool is_wanted = false;
    for (uint64_t i = 0; i < 2 * pairs; i++) {
        size_t length = (size_t)integer_at(BLOOM_TYPE_U32, at, 0);
        at += sizeof(int32_t);
        if (is_wanted) set_excerpt(&result, at, length);
        is_wanted = i % 2 == 0 && length == strlen(key) && memcmp(at, key, length) == 0;
        at += length;
    }
    return result;
}

typedef struct value_type {
    const char *format;
    layout layout;
} value_type;

/* Types whose values are known, by their extension's name and their storage. */
static const struct {
    const char *extension;
    const char *opaque_name; /* DuckDB's, in the metadata of arrow.opaque */
    const char *storage;     /* NULL for any */
    value_type is;           /* with no format, that of the storage */
} KNOWN_TYPES[] = {
    {"", NULL, "_pli128", {"d:38,0", LIBRARY}}, /* Polars */
    {"", NULL, "_plu128", {"w:16", UNSIGNED_128}},
    {"", NULL, NULL, {NULL, LIBRARY}},
    {"arrow.uuid", NULL, NULL, {NULL, LIBRARY}},
    {"arrow.json", NULL, NULL, {NULL, LIBRARY}},
    {"arrow.bool8", NULL, "c", {NULL, BYTE_BOOLS}},
    {"arrow.opaque", "\"hugeint\"", "w:16", {"d:38,0", LIBRARY}},
    {"arrow.opaque", "\"uhugeint\"", "w:16", {NULL, UNSIGNED_128}},
    {"arrow.opaque", "\"bignum\"", "z", {NULL, DUCKDB_BIGNUM}},
    {"arrow.opaque", "\"bignum\"", "Z", {NULL, DUCKDB_BIGNUM}},
    {"arrow.opaque", "\"varint\"", "z", {NULL, DUCKDB_BIGNUM}},
    {"arrow.opaque", "\"varint\"", "Z", {NULL, DUCKDB_BIGNUM}},
};

/* Any other is read as its storage, with a warning. */
static value_type type_of(const struct ArrowSchema *schema, key_context *context) {
    excerpt name = metadata_of(schema, "ARROW:extension:name");
    excerpt details = metadata_of(schema, "ARROW:extension:metadata");
    for (size_t i = 0; i < sizeof KNOWN_TYPES / sizeof *KNOWN_TYPES; i++) {
        const char *opaque_name = KNOWN_TYPES[i].opaque_name, *storage = KNOWN_TYPES[i].storage;
        if (strcmp(name.bytes, KNOWN_TYPES[i].extension) != 0 ||
            (storage && strcmp(schema->format, storage) != 0) ||
            (opaque_name &&
             !(strstr(details.bytes, opaque_name) && strstr(details.bytes, "DuckDB"))))
            continue;
        value_type known = KNOWN_TYPES[i].is;
        return (value_type){known.format ? known.format : schema->format, known.layout};
    }
    context->warnings |= WARN_EXTENSION_TYPE;
    context->extension = strcmp(name.bytes, "arrow.opaque") == 0 && details.length ? details : name;
    return (value_type){schema->format, LIBRARY};
}

/* ---- A reader for an array of any type ---- */

/* Each field has its children's here, and is freed with free_fields. */
typedef struct field {
    dictionary_cache cache;
    struct field *children;
    size_t child_count;
} field;

/* NOLINTNEXTLINE(misc-no-recursion) */
static void free_fields(field *self) {
    for (size_t i = 0; i < self->child_count; i++) free_fields(&self->children[i]);
    free(self->children);
    clear_cache(&self->cache);
}

typedef struct typed_array {
    const struct ArrowSchema *schema;
    const struct ArrowArray *array;
    field *field;
} typed_array;

static reader *open_array(typed_array source, key_context *context, bool is_part);

static reader *malformed(void) {
    raise_status(BLOOM_ERROR_COLUMN, NULL);
    return NULL;
}

/* A child does not know its parent's offset and length. */
static reader *open_child(void *source, size_t index, key_context *context, bool is_part) {
    const typed_array *parent = source;
    struct ArrowArray child = *parent->array->children[index];
    if (child.length - parent->array->offset < parent->array->length) return malformed();
    child.offset += parent->array->offset;
    child.length = parent->array->length;
    return open_array(
        (typed_array){parent->schema->children[index], &child, &parent->field->children[index]},
        context, is_part);
}

static reader *open_struct(typed_array source, key_context *context, bool is_part) {
    const struct ArrowArray *array = source.array;
    if (array->n_children != source.schema->n_children || array->n_children < 0 ||
        array->offset < 0)
        return malformed();
    size_t count = (size_t)array->n_children;
    if (!source.field->children && count > 0) {
        source.field->children = calloc(count, sizeof(field));
        if (!source.field->children) return (void *)PyErr_NoMemory();
        source.field->child_count = count;
    }
    bitmap validity = {0};
    if (array->null_count != 0 && array->n_buffers > 0)
        validity = (bitmap){array->buffers[0], (size_t)array->offset};
    return open_parts(context, is_part, count, validity, open_child, &source);
}

static reader *open_array(typed_array source, key_context *context, bool is_part) {
    const struct ArrowSchema *schema = source.schema, *of_values = schema->dictionary;
    if (!schema->format || (of_values && !of_values->format)) return malformed();
    value_type type = type_of(schema, context);
    if (strcmp(type.format, "+s") == 0) return open_struct(source, context, is_part);

    column rows, values;
    if (!open_column(&rows, context, is_part, type.format, source.array, type.layout) ||
        !check_single_values(context, is_part))
        return NULL;
    if (!of_values) {
        column *self = new_reader(sizeof *self, rows.base);
        if (self) *self = rows;
        return (reader *)self;
    }
    if (of_values->dictionary)
        return (void *)PyErr_Format(PyExc_TypeError,
                                    "a dictionary's values cannot be a dictionary");
    type = type_of(of_values, context);
    if (!open_column(&values, context, is_part, type.format, source.array->dictionary, type.layout))
        return NULL;
    return open_dictionary(&rows, &values, &source.field->cache);
}

static void release_array(struct ArrowArray *array) {
    kept_error error = keep_error();
    if (array->release) array->release(array);
    restore_error(error);
}

static bool already_taken(void) {
    return PyErr_Format(PyExc_ValueError, "the Arrow capsule has already been consumed");
}

/* ---- One array ---- */

typedef struct array_reader {
    reader base;
    reader *rows;
    struct ArrowSchema schema;
    struct ArrowArray array;
    field root;
} array_reader;

static size_t read_array(reader *base, size_t first, size_t count, uint64_t *results,
                         uint8_t *present) {
    reader *rows = ((array_reader *)base)->rows;
    return rows->read(rows, first, count, results, present);
}

static void release_array_reader(reader *base) {
    array_reader *self = (array_reader *)base;
    free_reader(self->rows);
    free_fields(&self->root);
    self->array.release(&self->array);
    self->schema.release(&self->schema);
}

reader *open_arrow_array(key_context *context, bool is_part, PyObject *schema, PyObject *array) {
    struct ArrowSchema *given_schema = PyCapsule_GetPointer(schema, "arrow_schema");
    struct ArrowArray *given = given_schema ? PyCapsule_GetPointer(array, "arrow_array") : NULL;
    if (!given || !((given_schema->release && given->release) || already_taken())) return NULL;
    array_reader *self = new_reader(sizeof *self, (reader){.read = read_array,
                                                           .release = release_array_reader,
                                                           .context = context,
                                                           .is_part = is_part});
    if (!self) return NULL;
    self->schema = *given_schema;
    self->array = *given;
    given_schema->release = NULL;
    given->release = NULL;
    self->rows =
        open_array((typed_array){&self->schema, &self->array, &self->root}, context, is_part);
    if (!self->rows) {
        free_reader(&self->base);
        return NULL;
    }
    self->base.rows = self->rows->rows;
    return &self->base;
}

bool feed_arrow_array(batch *self, key_context *context, PyObject *schema, PyObject *array) {
    reader *opened = open_arrow_array(context, false, schema, array);
    bool fed = opened && feed_by_value(self, ((array_reader *)opened)->rows);
    free_reader(opened);
    return fed;
}

/* ---- A stream ---- */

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

/* NOLINTNEXTLINE(misc-no-recursion) */
static bool has_dictionary(const struct ArrowSchema *schema) {
    for (int64_t i = 0; i < schema->n_children; i++)
        if (has_dictionary(schema->children[i])) return true;
    return schema->dictionary != NULL;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static bool has_uuid_type(const struct ArrowSchema *schema) {
    for (int64_t i = 0; i < schema->n_children; i++)
        if (has_uuid_type(schema->children[i])) return true;
    excerpt name = metadata_of(schema, "ARROW:extension:name");
    return strcmp(name.bytes, "arrow.uuid") == 0;
}

static bool feed_arrays(batch *self, key_context *context, struct ArrowArrayStream *stream,
                        const struct ArrowSchema *schema) {
    field root = {0};
    struct ArrowArray previous = {0}, array; /* held, so that an address means the same values */
    bool fed, holds_previous = has_dictionary(schema);
    while ((fed = next_array(stream, &array)) && array.release) {
        reader *rows = open_array((typed_array){schema, &array, &root}, context, false);
        fed = rows && feed_by_value(self, rows);
        free_reader(rows);
        release_array(&previous);
        previous = array;
        if (!holds_previous) release_array(&previous);
        if (!fed) break;
    }
    release_array(&previous);
    free_fields(&root);
    return fed;
}

bool feed_arrow_stream(batch *self, key_context *context, PyObject *capsule, bool has_uuids) {
    struct ArrowArrayStream *given = PyCapsule_GetPointer(capsule, "arrow_array_stream");
    if (!given) return false;
    if (!given->release) return already_taken();
    struct ArrowArrayStream stream = *given;
    given->release = NULL;

    struct ArrowSchema schema;
    PyThreadState *thread = PyEval_SaveThread();
    int code = stream.get_schema(&stream, &schema);
    PyEval_RestoreThread(thread);
    if (code == 0 && has_uuids && !(context->form & BLOOM_FORM_UUID) && !has_uuid_type(&schema))
        context->warnings |= WARN_UUID_AS_TEXT;
    bool fed = check_stream(&stream, code) && feed_arrays(self, context, &stream, &schema);

    kept_error error = keep_error();
    if (code == 0) schema.release(&schema);
    stream.release(&stream);
    restore_error(error);
    return fed;
}
