/* NumPy arrays, through __array_struct__: the stable ABI of Python 3.10 has no buffer protocol. */
#ifndef LINEBLOOM_PYTHON_NUMPY_H
#define LINEBLOOM_PYTHON_NUMPY_H

#include "reader.h"

/* A flat, packed array in the CPU's byte order, and None or an Arrow bitmap of its nulls. */
reader *open_numpy(key_context *context, bool is_part, PyObject *array, PyObject *validity);

#endif
