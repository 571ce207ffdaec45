/* Arrays from the Arrow C Data Interface, as columns. Arrow itself is not needed. This header only
 * names Arrow's two structs, so it may come before or after any header that defines them.
 *
 * Hazards
 * - Dates, times, timestamps and durations count as their integers. Both sides of a join need the
 *   same unit.
 * - The child of a struct array does not know its parent's offset, length or nulls. For a column
 *   of a sliced record batch, pass a copy of the child's ArrowArray with the parent's offset
 *   added and the parent's length.
 * - A row whose value in a dictionary is null counts as null, though `validity` does not show it.
 * - The interface does not carry the sizes of its buffers, so they are taken on trust.
 */
#ifndef LINEBLOOM_ARROW_H
#define LINEBLOOM_ARROW_H

#include <linebloom/bloom.h>

#ifdef __cplusplus
extern "C" {
#endif

struct ArrowSchema;
struct ArrowArray;

/* Points `column` at the array's buffers, in constant time. Nothing is copied or released: the
 * column is good until the caller releases the array. Row 0 is the first row of the slice.
 *
 * It takes integers, float32, float64, decimals, the time types above, binary and strings in every
 * layout, and dictionaries of any of these. A decimal has the key of the integer or the double that
 * equals it, if there is one, whatever its scale. The errors are
 * - BLOOM_ERROR_TYPE for any other type;
 * - BLOOM_ERROR_NULL for a schema or an array that has been released, or lacks a buffer;
 * - BLOOM_ERROR_COLUMN for a length, an offset or a number of buffers that cannot be right. */
BLOOM_API bloom_status bloom_column_from_arrow(bloom_column *column,
                                               const struct ArrowSchema *schema,
                                               const struct ArrowArray *array)
    BLOOM_SYMBOL(column_from_arrow);

#ifdef __cplusplus
}
#endif

#endif
