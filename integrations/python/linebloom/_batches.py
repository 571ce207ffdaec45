"""Cuts whatever holds keys into the parts that the C code reads, and makes masks of its answers.

A part is a list, a NumPy array with its bitmap of nulls, a pair of Arrow capsules, or the capsule
of an Arrow stream. No other package is imported to look at keys: whoever made them has done that.
"""

import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from types import ModuleType
from typing import Any, Protocol, Union

# The operations, as in core/parts.c.
CONTAINS, UPDATE, ADD, REMOVE = range(4)

# How much is held at once, of keys that cannot be read where they lie.
ITEMS_AT_ONCE = 4096
BYTES_AT_ONCE = 1 << 20


class ArrowArray(Protocol):
    def __arrow_c_array__(self, requested_schema: Any = None) -> Any: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Keys = Union[Iterable[Any], ArrowArray, ArrowStream]

# NumPy's array of bool, or a list where NumPy is not installed.
Mask = Any


_missing: set[str] = set()  # a failed import is slow, so it is not tried twice


def _numpy() -> ModuleType | None:
    if "numpy" not in _missing:
        try:
            import numpy
            return numpy
        except ImportError:
            _missing.add("numpy")
    return None


def mask_of(answers: bytearray, keys: object) -> Mask:
    numpy = _numpy()
    if numpy is None:
        return list(map(bool, answers))
    mask = numpy.frombuffer(answers, numpy.bool_)
    return mask.reshape(keys.shape) if isinstance(keys, numpy.ndarray) and keys.ndim != 1 else mask


def parts_of(keys: Any) -> Iterable[object]:
    if type(keys) is list:
        return (keys,)
    if isinstance(keys, (str, bytes, bytearray)):
        raise TypeError(f"a {type(keys).__name__} is one key, not many: put it in a list")
    numpy, pandas = sys.modules.get("numpy"), sys.modules.get("pandas")
    if numpy and isinstance(keys, numpy.ndarray):
        masked = sys.modules.get("numpy.ma")
        if masked and isinstance(keys, masked.MaskedArray):
            return _numpy_parts(numpy, keys.data, masked.getmaskarray(keys))
        return _numpy_parts(numpy, keys, None)
    if numpy and pandas:
        if isinstance(keys, pandas.DataFrame):
            _check_one_column(keys.shape[1])
            keys = keys.iloc[:, 0]
        if isinstance(keys, (pandas.Series, pandas.Index)):
            keys = keys.array
        if isinstance(keys, pandas.api.extensions.ExtensionArray):
            return _pandas_parts(numpy, pandas, keys)
    if hasattr(keys, "__arrow_c_array__"):
        return (keys.__arrow_c_array__(),)
    if hasattr(keys, "__arrow_c_stream__"):
        return (keys.__arrow_c_stream__(),)
    if type(keys).__name__ == "DuckDBPyConnection":  # as `execute` returns; it offers only rows
        _check_one_column(len(keys.description or ()))
        return iter(lambda: [key for key, in keys.fetchmany(ITEMS_AT_ONCE)], [])
    return _lists_of(iter(keys))


def _check_one_column(columns: int) -> None:
    if columns != 1:
        raise TypeError(f"keys must be one column, and this table has {columns}: select one")


def _lists_of(keys: Iterator[object]) -> Iterator[object]:
    while True:
        part: list[object] = []
        try:
            part.extend(islice(keys, ITEMS_AT_ONCE))
        except BaseException:
            yield part  # the iterator cannot give these again
            raise
        yield part
        if len(part) < ITEMS_AT_ONCE:
            return


def _pandas_parts(numpy: ModuleType, pandas: ModuleType, array: Any) -> Iterable[object]:
    """What pandas counts as missing is null, NaN included. This does not need pyarrow."""
    if isinstance(array, pandas.arrays.ArrowExtensionArray):
        return (array.__arrow_array__().__arrow_c_stream__(),)
    nulls = numpy.asarray(array.isna())
    if isinstance(array, pandas.Categorical):
        if nulls.all():
            return ([None] * len(array),)
        values = array.categories.to_numpy().take(array.codes)
    elif array.dtype.kind in "biuf" and nulls.any():
        # By itself, pandas would round integers that have gaps to floats.
        values = array.to_numpy(dtype=array.dtype.type, na_value=0)
    else:
        values = numpy.asarray(array)
    return _numpy_parts(numpy, values, nulls if nulls.any() else None)


def _numpy_parts(numpy: ModuleType, array: Any, nulls: Any) -> Iterator[object]:
    # A view of its own keeps the array from being resized or reshaped meanwhile.
    array = numpy.asarray(array).view().reshape(-1)
    dtype = array.dtype
    if dtype.kind in "mM":
        raise TypeError("dates and times are not keys, since their units differ: "
                        "cast them to integers or to text")
    if dtype.kind not in "biufcSUOT":
        raise TypeError(f"keys are text, bytes or numbers, not the NumPy type {dtype}")

    as_objects = dtype.kind in "cOT" or dtype.char == "g" or dtype.itemsize == 0
    if as_objects:
        step = ITEMS_AT_ONCE
    elif dtype.isnative and array.flags.c_contiguous:
        step = max(len(array), 1)
    else:
        step = max(BYTES_AT_ONCE // dtype.itemsize, 1)
    for first in range(0, len(array), step):
        part = array[first:first + step]
        gaps = None if nulls is None else nulls.reshape(-1)[first:first + step]
        if as_objects:
            yield _objects_of(numpy, part, gaps)
        else:
            validity = None if gaps is None else numpy.packbits(~gaps, bitorder="little").tobytes()
            yield numpy.ascontiguousarray(part, dtype.newbyteorder("=")), validity


def _objects_of(numpy: ModuleType, array: Any, nulls: Any) -> list[object]:
    items: list[object] = array.tolist()
    missing = getattr(array.dtype, "na_object", None)  # of NumPy's own strings
    if missing is not None and not isinstance(missing, str):
        items = [item if isinstance(item, str) else None for item in items]
    if nulls is not None:
        for row in numpy.flatnonzero(nulls).tolist():
            items[row] = None
    return items
