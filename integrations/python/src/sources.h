/* Where the rows of a batch come from. Each call gives false once an exception is set. */
#ifndef LINEBLOOM_PYTHON_SOURCES_H
#define LINEBLOOM_PYTHON_SOURCES_H

#include "arrow_abi.h"
#include "batch.h"

bool feed_list(batch *self, PyObject *list);

/* A flat, packed array in the CPU's byte order, and None or an Arrow bitmap of its nulls. */
bool feed_numpy(batch *self, PyObject *array, PyObject *validity);

/* The capsules of the Arrow PyCapsule interface. */
bool feed_arrow_array(batch *self, PyObject *schema, PyObject *array);
bool feed_arrow_stream(batch *self, PyObject *stream);

#endif
