/* The structs of the Arrow C Data and C Stream Interfaces, as their specification gives them. */
#ifndef LINEBLOOM_PYTHON_ARROW_ABI_H
#define LINEBLOOM_PYTHON_ARROW_ABI_H

#include "binding.h"

struct ArrowSchema {
    const char *format, *name, *metadata;
    int64_t flags, n_children;
    struct ArrowSchema **children, *dictionary;
    void (*release)(struct ArrowSchema *schema);
    void *private_data;
};

struct ArrowArray {
    int64_t length, null_count, offset, n_buffers, n_children;
    const void **buffers;
    struct ArrowArray **children, *dictionary;
    void (*release)(struct ArrowArray *array);
    void *private_data;
};

struct ArrowArrayStream {
    int (*get_schema)(struct ArrowArrayStream *stream, struct ArrowSchema *schema);
    int (*get_next)(struct ArrowArrayStream *stream, struct ArrowArray *array);
    const char *(*get_last_error)(struct ArrowArrayStream *stream);
    void (*release)(struct ArrowArrayStream *stream);
    void *private_data;
};

/* ---- Memory of our own, in Arrow's terms ---- */

static inline void forget_schema(struct ArrowSchema *schema) {
    schema->release = NULL;
}

static inline void forget_array(struct ArrowArray *array) {
    array->release = NULL;
}

static inline struct ArrowSchema borrowed_schema(const char *format) {
    return (struct ArrowSchema){.format = format, .release = forget_schema};
}

/* The two buffers are the validity, which may be NULL, and the values. */
static inline struct ArrowArray borrowed_array(int64_t length, const void **buffers) {
    return (struct ArrowArray){.length = length,
                               .null_count = -1,
                               .n_buffers = 2,
                               .buffers = buffers,
                               .release = forget_array};
}

#endif
