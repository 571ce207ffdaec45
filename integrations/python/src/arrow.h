/* The Arrow PyCapsule interface. A struct is moved out of its capsule, so no one else can free it.
 */
#ifndef LINEBLOOM_PYTHON_ARROW_H
#define LINEBLOOM_PYTHON_ARROW_H

#include "batch.h"

reader *open_arrow_array(key_context *context, bool is_part, PyObject *schema, PyObject *array);

/* False once an exception is set. */
bool feed_arrow_array(batch *self, key_context *context, PyObject *schema, PyObject *array);

/* With `has_uuids`, the producer has said that a column holds UUIDs, whatever Arrow's type says. */
bool feed_arrow_stream(batch *self, key_context *context, PyObject *stream, bool has_uuids);

#endif
