/* Arrow's string and binary views. The column's `values` are the views. `offsets` is an array of
 * pointers: to `width` buffers of bytes, and then to the sizes of those. */
#ifndef LINEBLOOM_COLUMNS_VIEW_H
#define LINEBLOOM_COLUMNS_VIEW_H

#include "column.h"

/* A short string lies in the view itself, from `prefix` on. That of a null row may be anything. */
typedef struct view {
    uint32_t length, prefix, buffer, offset;
} view;

enum { LONGEST_INLINE = 12 };

ALWAYS_INLINE view view_at(const void *views, size_t row) {
    view result;
    load_element(&result, sizeof result, views, row);
    return result;
}

ALWAYS_INLINE const char *view_buffer(const bloom_column *column, size_t index) {
    return ((const void *const *)column->offsets)[index];
}

ALWAYS_INLINE bool view_is_sound(const bloom_column *column, view string) {
    if (string.length <= LONGEST_INLINE) return true;
    if (string.buffer >= column->width || (string.length | string.offset) > INT32_MAX) return false;
    int64_t size;
    load_element(&size, sizeof size, view_buffer(column, column->width), string.buffer);
    return (int64_t)string.offset + string.length <= size && view_buffer(column, string.buffer);
}

ALWAYS_INLINE const char *view_bytes(const bloom_column *column, size_t row, view string) {
    if (string.length > LONGEST_INLINE) return view_buffer(column, string.buffer) + string.offset;
    return (const char *)column->values + row * sizeof(view) + offsetof(view, prefix);
}

#endif
