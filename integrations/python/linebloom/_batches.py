"""Cuts whatever holds keys into the sources that the C code reads, and makes masks of its answers.

No other package is imported to look at keys: whoever made them has done that.
"""

import mmap
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol, Union

from . import _warnings
from ._keys import Form

if TYPE_CHECKING:
    from ._filter import Filter

# The operations, as in src/sources.c.
CONTAINS, UPDATE, ADD, REMOVE = range(4)

# A source is a list, or one of these:
# - NUMPY, a packed array, and None or a bitmap of the rows that are not null;
# - ARROW_ARRAY, and the capsules of its schema and its array;
# - ARROW_STREAM, its capsule, and whether its producer says that it has UUIDs;
# - COLUMNS, a tuple of sources of one length for the parts of the keys, and None.
NUMPY, ARROW_ARRAY, ARROW_STREAM, COLUMNS = range(4)
Source = Union[list[Any], tuple[int, Any, Any]]

# How much is held at once, of keys that cannot be read where they lie.
ITEMS_AT_ONCE = 4096
BYTES_AT_ONCE = 1 << 20
ROWS_AT_ONCE = 1 << 16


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


def sources_of(keys: Any, target: "Filter") -> Iterable[Source]:
    if type(keys) is list:
        return (keys,)
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(keys, numpy.ndarray):
        return _numpy_sources(numpy, keys, target)
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if numpy and pandas:
        if isinstance(keys, pandas.MultiIndex):
            return _pandas_sources(numpy, pandas, list(_levels_of(pandas, keys)), target)
        if isinstance(keys, pandas.DataFrame):
            return _pandas_sources(numpy, pandas, [each.array for _, each in keys.items()], target)
        if isinstance(keys, (pandas.Series, pandas.Index)):
            keys = keys.array
        if isinstance(keys, pandas.api.extensions.ExtensionArray):
            return _pandas_sources(numpy, pandas, [keys], target)
    if hasattr(keys, "__arrow_c_array__"):
        return (_arrow_source(keys),)
    if polars and isinstance(keys, (polars.Series, polars.DataFrame)):
        columns = [keys] if isinstance(keys, polars.Series) else keys.get_columns()
        if any(each.dtype == polars.Object for each in columns):
            return _polars_sources(polars, columns)
    if hasattr(keys, "__arrow_c_stream__"):
        has_uuids = type(keys).__name__ == "DuckDBPyRelation" and _has_uuids(keys.types)
        return ((ARROW_STREAM, keys.__arrow_c_stream__(), has_uuids),)
    if type(keys).__name__ == "DuckDBPyConnection":  # as `execute` returns; it offers only rows
        if not keys.description:
            raise TypeError("the connection has no result to take keys from")
        return iter(lambda: keys.fetchmany(ITEMS_AT_ONCE), [])
    if _is_one_string(keys):
        raise TypeError(f"a {type(keys).__name__} is one key, not many: put it in a list")
    _refuse_frame(keys)
    return _lists_of(iter(keys))


def _arrow_source(array: ArrowArray) -> Source:
    schema, values = array.__arrow_c_array__()
    return ARROW_ARRAY, schema, values


def _is_one_string(keys: object) -> bool:
    if isinstance(keys, memoryview):
        return keys.format.lstrip("@=<>!") in ("B", "b", "c")
    arrow = sys.modules.get("pyarrow")
    return (isinstance(keys, (str, bytes, bytearray, mmap.mmap))
            or (arrow is not None and isinstance(keys, arrow.Buffer)))


def _has_uuids(duckdb_types: Iterable[Any]) -> bool:
    return any(each.id == "uuid" or (each.id in ("struct", "tuple")
                                     and _has_uuids(child for _, child in each.children))
               for each in duckdb_types)


def _refuse_frame(keys: object) -> None:
    """Iterating a frame gives the names of its columns. To ask for them may run a query."""
    for name in ("columns", "data_vars"):
        member = getattr(type(keys), name, None)
        if member is not None and not callable(member) and getattr(keys, "ndim", 2) != 1:
            raise TypeError(
                f"this {type(keys).__name__} is a frame that cannot be read in place: compute or "
                "collect it first, or give its partitions one at a time, as pandas frames or "
                "Arrow tables. For Spark, use linebloom.spark")


def _lists_of(keys: Iterator[object]) -> Iterator[Source]:
    while True:
        items: list[object] = []
        try:
            items.extend(islice(keys, ITEMS_AT_ONCE))
        except BaseException:
            yield items  # the iterator cannot give these again
            raise
        yield items
        if len(items) < ITEMS_AT_ONCE:
            return


def _rows_of(columns: Sequence[Any], source_of: Callable[[Any], Source]) -> Iterator[Source]:
    """An empty frame gives a source too, so that its types and its width are checked."""
    rows = len(columns[0]) if columns else 0
    for first in range(0, max(rows, 1), ROWS_AT_ONCE):
        yield COLUMNS, tuple(source_of(each[first:first + ROWS_AT_ONCE]) for each in columns), None


# ---- Polars


def _polars_sources(polars: ModuleType, columns: list[Any]) -> Iterator[Source]:
    """Through Arrow, a column of Python objects would come as their addresses."""
    def items_of(column: Any) -> list[Any]:
        if column.dtype in (polars.Float32, getattr(polars, "Float16", None)):
            numpy = sys.modules.get("numpy")
            if numpy:  # whose scalars keep their width, by which rounding is noticed
                narrow = numpy.float32 if column.dtype == polars.Float32 else numpy.float16
                return [None if each is None else narrow(each) for each in column]
        items: list[Any] = column.to_list()
        return items

    return _rows_of(columns, items_of)


# ---- pandas. What it counts as missing is null, NaN included. None of this needs pyarrow.


def _levels_of(pandas: ModuleType, index: Any) -> Iterator[Any]:
    """pandas itself would round a level of integers to floats if any were missing."""
    for level, codes in zip(index.levels, index.codes):
        if level.dtype.kind in "iu" and not level.hasnans:
            yield pandas.array(level.to_numpy()).take(codes, allow_fill=True)  # a masked array
        else:
            yield level.array.take(codes, allow_fill=True)


def _pandas_sources(
    numpy: ModuleType, pandas: ModuleType, arrays: list[Any], target: "Filter"
) -> Iterable[Source]:
    def source_of(array: Any) -> Source:
        if not isinstance(array, pandas.arrays.ArrowExtensionArray):
            return _numpy_source(numpy, *_values_and_nulls(numpy, pandas, array), target)
        chunks = array.__arrow_array__()
        whole = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
        return _arrow_source(whole)

    if len(arrays) != 1:
        return _rows_of(arrays, source_of)
    if isinstance(arrays[0], pandas.arrays.ArrowExtensionArray):
        return ((ARROW_STREAM, arrays[0].__arrow_array__().__arrow_c_stream__(), False),)
    return _numpy_slices(numpy, *_values_and_nulls(numpy, pandas, arrays[0]), target)


def _values_and_nulls(numpy: ModuleType, pandas: ModuleType, array: Any) -> tuple[Any, Any]:
    nulls = numpy.asarray(array.isna())
    if isinstance(array, pandas.Categorical):
        if nulls.all():
            return numpy.full(len(array), None), None
        if len(array.categories) > len(array):
            values = array.categories.take(array.codes).to_numpy()
        else:
            values = array.categories.to_numpy().take(array.codes)
    elif array.dtype.kind in "biuf" and nulls.any():
        # By itself, pandas would round integers that have gaps to floats.
        values = array.to_numpy(dtype=array.dtype.type, na_value=0)
    else:
        values = numpy.asarray(array)
    return values, nulls if nulls.any() else None


# ---- NumPy

_CONTROL_BYTE = re.compile(rb"[\0-\x08\x0e-\x1a]")  # but not blanks, escape or the separators
_SAMPLED_VALUES = 32


def _without_mask(array: Any) -> tuple[Any, Any]:
    masked = sys.modules.get("numpy.ma")
    if masked and isinstance(array, masked.MaskedArray):
        return array.data, masked.getmaskarray(array).reshape(-1)
    return array, None


def _numpy_sources(numpy: ModuleType, array: Any, target: "Filter") -> Iterable[Source]:
    names = array.dtype.names
    if names is None:
        return _numpy_slices(numpy, *_without_mask(array), target)
    if any(array.dtype[name].shape or array.dtype[name].names for name in names):
        raise TypeError("a part of a key cannot have parts of its own: flatten the NumPy type")
    return _rows_of([array[name].reshape(-1) for name in names],
                    lambda column: _numpy_source(numpy, *_without_mask(column), target))


def _is_read_as_objects(dtype: Any) -> bool:
    return bool(dtype.kind in "cOT" or dtype.char == "g" or dtype.itemsize == 0)


def _numpy_slices(numpy: ModuleType, array: Any, nulls: Any, target: "Filter") -> Iterable[Source]:
    # A view of its own keeps the array from being resized or reshaped meanwhile.
    array = numpy.asarray(array).view().reshape(-1)
    if _is_read_as_objects(array.dtype):
        step = ITEMS_AT_ONCE
    elif array.dtype.isnative and array.flags.c_contiguous:
        return (_numpy_source(numpy, array, nulls, target),)
    else:
        step = max(BYTES_AT_ONCE // array.dtype.itemsize, 1)
    return (_numpy_source(numpy, array[first:first + step],
                          None if nulls is None else nulls[first:first + step], target)
            for first in range(0, max(len(array), 1), step))


def _numpy_source(numpy: ModuleType, array: Any, nulls: Any, target: "Filter") -> Source:
    dtype = array.dtype
    if dtype.kind in "mM":
        raise TypeError("dates and times are not keys, since their units differ: "
                        "cast them to integers or to text")
    # Other packages' types of number, such as bfloat16, have the kind of raw bytes.
    if dtype.kind not in "biufcSUOT" and dtype.type is not numpy.void:
        raise TypeError(f"keys are text, bytes or numbers, not the NumPy type {dtype}")
    if _is_read_as_objects(dtype):
        return _objects_of(numpy, array, nulls)

    array = numpy.ascontiguousarray(array, dtype if dtype.isnative else dtype.newbyteorder("="))
    if dtype.kind == "S" and dtype.itemsize == 16 and target.form & Form.UUID:
        array = array.view("V16")
    elif dtype.kind == "S" and _holds_binary(array):
        _warnings.warn_about(target, _warnings.PADDED_BINARY, dtype.itemsize)
    validity = None if nulls is None else numpy.packbits(~nulls, bitorder="little").tobytes()
    return NUMPY, array, validity


def _holds_binary(array: Any) -> bool:
    """Text has no control bytes. Text that is not UTF-8, as in Latin-1, is mostly ASCII."""
    sample = b" ".join(array[::len(array) // _SAMPLED_VALUES + 1].tolist())
    not_utf8 = sample.decode(errors="replace").count("\ufffd")
    return bool(_CONTROL_BYTE.search(sample)) or not_utf8 > 2 + len(sample) // 3


def _objects_of(numpy: ModuleType, array: Any, nulls: Any) -> list[object]:
    items: list[object] = list(array) if array.dtype.char == "F" else array.tolist()
    missing = getattr(array.dtype, "na_object", None)  # of NumPy's own strings
    if missing is not None and not isinstance(missing, str):
        items = [item if isinstance(item, str) else None for item in items]
    if nulls is not None:
        for row in numpy.flatnonzero(nulls).tolist():
            items[row] = None
    return items
