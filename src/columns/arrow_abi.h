/* The two structs of the Arrow C Data Interface, whose layout its specification freezes. */
#ifndef LINEBLOOM_COLUMNS_ARROW_ABI_H
#define LINEBLOOM_COLUMNS_ARROW_ABI_H

#include <stdint.h>

struct ArrowSchema {
    const char *format, *name, *metadata;
    int64_t flags, n_children;
    struct ArrowSchema **children, *dictionary;
    void (*release)(struct ArrowSchema *schema); /* NULL once released */
    void *private_data;
};

struct ArrowArray {
    int64_t length;
    int64_t null_count; /* -1 if not counted */
    int64_t offset;     /* rows to skip, in every buffer but a string column's bytes */
    int64_t n_buffers, n_children;
    const void **buffers;
    struct ArrowArray **children, *dictionary;
    void (*release)(struct ArrowArray *array);
    void *private_data;
};

#endif
