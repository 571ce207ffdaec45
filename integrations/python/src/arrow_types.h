/* The structs of the Arrow C Data Interface, and memory of our own described in their terms. */
#ifndef LINEBLOOM_PYTHON_ARROW_TYPES_H
#define LINEBLOOM_PYTHON_ARROW_TYPES_H

#include <stddef.h>

#include "../../../src/columns/arrow_abi.h"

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
