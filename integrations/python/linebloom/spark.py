"""Builds a filter from a Spark DataFrame, and keeps the rows of another that may be in it.

    seen = linebloom.spark.build(orders, "customer")
    kept = linebloom.spark.keep(visits, seen, "customer")

It needs `pip install linebloom[spark]` on the driver, and linebloom on every executor.
"""

# CI checks the types both with and without these packages.
# mypy: disable-error-code="import-not-found, import-untyped"

import binascii
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial, reduce
from operator import and_
from typing import Any

from . import _streams, _warnings
from ._files import from_bytes
from ._filter import Filter, checked
from ._keys import Form
from ._kinds import BloomFilter

try:
    import numpy
    import pyarrow
    from pyspark import SparkContext, TaskContext
    from pyspark.sql import Column, DataFrame, SparkSession, functions, types
    from pyspark.sql.pandas.functions import pandas_udf
    from pyspark.sql.pandas.types import to_arrow_type
except ImportError as _error:
    raise ImportError(f"{_error}: run pip install 'linebloom[spark]'") from _error

__all__ = ["build", "keep"]


def build(
    frame: DataFrame,
    *columns: "str | Column",
    capacity: float | None = None,
    fpr: float = 0.01,
    seed: int = 0,
    form: Form = Form(0),
    blocks_per_key: float | None = None,
) -> BloomFilter:
    """Return the filter that `BloomFilter.update` would make of these columns on one machine.

    Several columns are the parts of one key. A row with a null in any of them has no key. Without
    a capacity, the rows that have no such null are counted first, in a pass of their own.
    """
    checked(1 if capacity is None else capacity, fpr, seed, form, blocks_per_key)
    parts, _ = _key_parts(frame, columns, BloomFilter(1, form=form))
    keys = frame.select([part.alias(f"part{index}") for index, part in enumerate(parts)])
    keys = keys.where(_has_key([keys[name] for name in keys.columns]))
    if capacity is None:
        capacity = max(keys.count(), 1)

    new_filter = partial(BloomFilter, capacity, fpr, seed=seed, form=form,
                         blocks_per_key=blocks_per_key)
    file_bytes = _HEADER_BYTES + new_filter().nbytes
    merged, causes = _collect(_merged_pieces(keys, new_filter, file_bytes), file_bytes)
    result = new_filter()
    _warnings.warn_about(result, causes)
    if merged is not None:
        result.update(merged)  # which checks the capacity
    return result


def keep(frame: DataFrame, seen: Filter, *columns: "str | Column") -> DataFrame:
    """Return the rows whose key may be in the filter, as `seen.contains_many` would choose them.

    The filter is broadcast as it is now, and later changes to it have no effect on the result.
    Only the key's columns go through Python, so the others may be of any type.
    """
    if not isinstance(seen, Filter):
        raise TypeError(f"expected a linebloom filter after the frame, not {type(seen).__name__}")
    parts, part_types = _key_parts(frame, columns, seen)
    contains = _broadcast(frame.sparkSession.sparkContext, seen)
    # Spark may copy this condition to the other side of a join. Calling it nondeterministic would
    # stop that, but would also keep later conditions from pruning the scan, which costs more.
    make_condition = _arrow_condition if hasattr(functions, "arrow_udf") else _pandas_condition
    return frame.where(_has_key(parts) & make_condition(contains, parts, part_types))


# ---- The columns of a key

_FORMS_THAT_TRIM = Form.TRIM | Form.U64 | Form.DIGITS | Form.UUID
_DECLARED_TYPE = "__CHAR_VARCHAR_TYPE_STRING"  # Spark shows char(n) as a string with this metadata


def _key_parts(
    frame: DataFrame, columns: Sequence["str | Column"], target: Filter
) -> tuple[list[Column], list[types.DataType]]:
    """Raises, with no job, unless the filter takes keys of these columns."""
    if type(frame).__module__.startswith("pyspark.sql.connect."):
        raise TypeError("Spark Connect has no SparkContext, which linebloom.spark needs: "
                        "use a classic session, as spark-submit starts")
    if not isinstance(frame, DataFrame):
        raise TypeError(f"expected a Spark DataFrame, not {type(frame).__name__}")
    if not columns:
        raise TypeError(f"name the key's columns, of {frame.columns}")
    parts = [_column(frame, each) for each in columns]
    fields = frame.select(parts).schema.fields
    if len(fields) != len(parts):
        raise TypeError("each part of a key must be one column: name them one by one")
    if len(fields) == 1 and isinstance(struct := fields[0].dataType, types.StructType):
        parts, fields = [parts[0].getField(name) for name in struct.names], struct.fields
    for field in fields:
        if problem := _problem_with(field, target.form):
            raise TypeError(f"the column {field.name!r} cannot be a key: {problem}")
    part_types = [field.dataType for field in fields]
    target.contains_many(_keys_of([pyarrow.array([], to_arrow_type(each)) for each in part_types]))
    return parts, part_types


def _column(frame: DataFrame, column: "str | Column") -> Column:
    """A column's exact name comes before Spark's syntax, in which a dot leads into a struct."""
    if isinstance(column, Column):
        return column
    if not isinstance(column, str):
        raise TypeError(f"a part of a key is a column's name or a Column, not {column!r}")
    return functions.col(f"`{column.replace('`', '``')}`" if column in frame.columns else column)


def _problem_with(field: types.StructField, form: Form) -> str | None:
    """Values that Spark finds equal must be one key, or a join would lose rows."""
    kind = field.dataType
    name = field.metadata.get(_DECLARED_TYPE) or kind.simpleString()
    if (collation := getattr(kind, "collation", None)) not in (None, "UTF8_BINARY"):
        return (f"under its collation, {collation}, texts with different bytes are equal. Use "
                "collate(column, 'UTF8_BINARY'), and a form such as Form.IGNORE_CASE")
    if name.startswith("char(") and not form & _FORMS_THAT_TRIM:
        return (f"Spark pads {name} with spaces, so equal texts may have different bytes. Use "
                "rtrim(column), or a filter with Form.TRIM")
    if isinstance(kind, (types.NumericType, types.BooleanType, types.BinaryType, types.NullType,
                         types.StringType, types.CharType, types.VarcharType)):
        return None
    if name.startswith(("date", "time", "interval")):
        return (f"libraries hold a {name} in different units. Make it a number, as with "
                "unix_date(column) or unix_micros(column)")
    return f"keys are text, binary or numbers, not {name}"


def _has_key(parts: Sequence[Column]) -> Column:
    """Not `dropna`, which drops NaN too."""
    return reduce(and_, (part.isNotNull() for part in parts))


def _keys_of(arrays: Sequence[Any]) -> Any:
    if len(arrays) == 1:
        return arrays[0]
    return pyarrow.record_batch(list(arrays), names=list(map(str, range(len(arrays)))))


# ---- Building
#
# Each task builds a whole filter from its rows, and cuts that filter's file into numbered pieces.
# Spark shuffles the pieces and ORs those of each number, and the driver fetches the result a
# partition at a time. No row or task result grows with the filter, so none meets a limit of 2 GB.
#
# The files differ only in their bits and in their seal, which is the checksum of the bits
# (docs/format.md). With the seal left open, their OR is the file of the union.

_HEADER_BYTES = 128
_SEAL = slice(56, 64)
_OPEN_SEAL = b"unclosed"

_PIECE_BYTES = 4096  # what bitmap_or_agg takes
_BATCH_BYTES = 1024 * _PIECE_BYTES
_MERGE_TASK_BYTES = 64 << 20
_RESULT_BYTES = 16 << 20
_TASKS_WHEN_ELASTIC = 200

# `source` tells one task's filter from another, and `causes` are those of its KeyWarnings.
_PIECE_SCHEMA = "number long, bits binary, source long, causes long"


def _merged_pieces(
    keys: DataFrame, new_filter: Callable[[], BloomFilter], file_bytes: int
) -> DataFrame:
    context = keys.sparkSession.sparkContext
    tasks = _task_count(context)
    mergers = min(tasks, math.ceil(tasks * file_bytes / _MERGE_TASK_BYTES))
    results = math.ceil(file_bytes / _result_bytes(context))
    merged = (keys.coalesce(tasks)
              .mapInArrow(partial(_build_pieces, new_filter), _PIECE_SCHEMA)
              .repartition(mergers, "number")
              .groupBy("number")
              .agg(functions.bitmap_or_agg("bits"), functions.sum("source"),
                   functions.bit_or("causes")))
    # The driver runs the last stage one task at a time, so a long merge must not be in it.
    return merged if mergers == results == 1 else merged.repartition(results)


def _task_count(context: SparkContext) -> int:
    """Every task adds a whole filter to the shuffle, so there are no more than can run at once."""
    setting = context.getConf().get
    slots = int(context.defaultParallelism / float(setting("spark.task.cpus", "1")))
    is_elastic = setting("spark.dynamicAllocation.enabled", "").strip().lower() == "true"
    return max(slots, _TASKS_WHEN_ELASTIC if is_elastic else 1)


def _result_bytes(context: SparkContext) -> int:
    setting = context.getConf().get("spark.driver.maxResultSize", "0")
    size = re.fullmatch(r"(\d+)([kmgtp]?)(b?)", setting.strip().lower())
    if not size or not int(size[1]):
        return _RESULT_BYTES
    unit = size[2] or size[3] or "m"
    limit = int(size[1]) << 10 * "bkmgtp".index(unit)
    return max(min(_RESULT_BYTES, limit // 4), _PIECE_BYTES)


def _build_pieces(new_filter: Callable[[], BloomFilter], batches: Any) -> Iterator[Any]:
    """Runs on an executor."""
    with new_filter() as local:
        for batch in batches:
            with warnings.catch_warnings():  # the driver gives them, where they will be seen
                warnings.simplefilter("ignore")
                local.update(batch)
        causes = sum(cause for cause in _warnings._WORDS if not local._note_warning(cause))
        file = local._serialize_with(_streams._allocate)
    source = int.from_bytes(file[_SEAL][:4], "little")
    file[_SEAL] = _OPEN_SEAL

    for start in range(0, len(file), _BATCH_BYTES):
        bits = file[start:start + _BATCH_BYTES]
        count = math.ceil(len(bits) / _PIECE_BYTES)
        offsets = numpy.minimum(numpy.arange(count + 1) * _PIECE_BYTES, len(bits))
        buffers = [None, pyarrow.py_buffer(offsets.astype(numpy.int32)), pyarrow.py_buffer(bits)]
        yield pyarrow.RecordBatch.from_pydict({
            "number": start // _PIECE_BYTES + numpy.arange(count, dtype=numpy.int64),
            "bits": pyarrow.Array.from_buffers(pyarrow.binary(), count, buffers),
            "source": numpy.full(count, source, numpy.int64),
            "causes": numpy.full(count, causes, numpy.int64),
        })


@contextmanager
def _settings_sent_to_tasks(session: SparkSession) -> Iterator[None]:
    """Spark does this for a DataFrame's jobs, but not for those of its RDD."""
    context: Any = session.sparkContext
    names = [row.key for row in session.sql("SET").collect() if row.key.startswith("spark")]
    before = {name: context.getLocalProperty(name) for name in names}
    try:
        for name in names:
            context.setLocalProperty(name, session.conf.get(name))
        yield
    finally:
        for name, value in before.items():
            context.setLocalProperty(name, value)


def _collect(pieces: DataFrame, file_bytes: int) -> tuple[BloomFilter | None, int]:
    """Gives the filter, or None if there was no task, and the causes of its warnings."""
    count, sources, causes = 0, set(), 0
    # Spark pickles text more than twice as fast as it does binary values.
    rows = pieces.toDF("number", "bits", "source", "causes").withColumn(
        "bits", functions.base64("bits"))
    with _streams._allocate(file_bytes) as file, _settings_sent_to_tasks(rows.sparkSession):
        # With a DataFrame's own iterator, the driver's JVM would keep every result.
        for number, bits, source, causes in rows.rdd.toLocalIterator(prefetchPartitions=True):
            start = number * _PIECE_BYTES
            file[start:start + _PIECE_BYTES] = binascii.a2b_base64(bits)[:file_bytes - start]
            count += 1
            sources.add(source)
        if not count:
            return None, 0
        if count != math.ceil(file_bytes / _PIECE_BYTES) or len(sources) != 1:
            raise RuntimeError("a task ran twice and read different rows, so the filter would lack "
                               "keys: write the frame out or checkpoint it, and build from that")
        return from_bytes(file), causes


# ---- Keeping


class _Snapshot:
    """Comes out of a pickle as a filter, so each worker opens a broadcast once."""

    def __init__(self, source: Filter) -> None:
        self.data = source.to_bytes()

    def __reduce__(self) -> tuple[Any, ...]:
        return from_bytes, (self.data,)


class _WarningRelay:
    """The rule of an accumulator of KeyWarnings, which gives each once when the driver gets it."""

    def zero(self, messages: set[str]) -> set[str]:
        return set()

    def addInPlace(self, known: set[str], messages: set[str]) -> set[str]:
        if TaskContext.get() is None:
            for message in messages - known:
                # This is a thread of Spark's, which an exception would end for every accumulator.
                try:
                    warnings.warn(message, _warnings.KeyWarning)
                except _warnings.KeyWarning as error:
                    with suppress(Exception):
                        warnings.showwarning(error, type(error), __file__, 0)
        return known | messages


def _broadcast(context: SparkContext, seen: Filter) -> Callable[..., Any]:
    """Gives a function for the executors, from the Arrow arrays of the parts to one of answers."""
    shared: Any = context.broadcast(_Snapshot(seen))
    relay: Any = _WarningRelay()
    messages: Any = context.accumulator(set(), relay)

    def linebloom_contains(*arrays: pyarrow.Array) -> pyarrow.Array:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", _warnings.KeyWarning)
            mask = shared.value.contains_many(_keys_of(arrays))
        if caught:
            messages.add({str(each.message) for each in caught})
        return pyarrow.array(mask)

    return linebloom_contains


def _arrow_condition(
    contains: Callable[..., Any], parts: list[Column], part_types: list[types.DataType]
) -> Column:
    udf: Any = getattr(functions, "arrow_udf")
    condition: Column = udf(contains, types.BooleanType())(*parts)
    return condition


def _pandas_condition(
    contains: Callable[..., Any], parts: list[Column], part_types: list[types.DataType]
) -> Column:
    """Before Spark 4.1, batches reach a function only through pandas.

    pandas would round integers to floats if any were null, and would take NaN for a null.
    """
    arrow_types = list(map(to_arrow_type, part_types))

    def linebloom_contains(*columns: Any) -> Any:
        return contains(*(
            pyarrow.array(column, kind, from_pandas=not pyarrow.types.is_floating(kind))
            for column, kind in zip(columns, arrow_types))).to_pandas()

    filled = [functions.coalesce(part, functions.lit(0).cast(kind))
              if isinstance(kind, types.IntegralType) else part
              for part, kind in zip(parts, part_types)]
    linebloom_contains.__annotations__.clear()  # Spark would read them as the kind of function
    udf: Any = pandas_udf
    condition: Column = udf(linebloom_contains, types.BooleanType())(*filled)
    return condition
