"""Iterables, NumPy and pandas."""

import array
import collections
import gc
import mmap

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support import RARE, check_batch, filter_of, run_python, urls

from linebloom import BloomFilter

NUMBERS = ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "g", "c8", "c16"]


@pytest.mark.parametrize("count", [0, 1, 128, 2049, 4096, 9000])
@pytest.mark.parametrize("container", [list, tuple, iter, dict.fromkeys, collections.deque])
def test_any_iterable(container, count):
    keys = urls(count)
    check_batch(lambda: container(keys), keys)


def test_ranges_and_the_standard_arrays():
    check_batch(lambda: range(-5, 5000), list(range(-5, 5000)))
    check_batch(lambda: array.array("d", [1, 2.5]), [1, 2.5])
    check_batch(lambda: memoryview(array.array("q", [1, 300])), [1, 300])


def test_repeats_within_a_batch_are_new_once(kind):
    keys = np.random.default_rng(1).integers(0, 7000, 20000)
    seen, one_by_one = kind(10000, RARE), kind(10000, RARE)
    assert seen.add_many(keys).tolist() == [one_by_one.add(key) for key in keys.tolist()]
    assert seen == one_by_one


def test_a_mask_is_a_writable_array_of_bool():
    mask = filter_of([1]).contains_many([1, 2])
    assert mask.dtype == np.bool_ and mask.flags.writeable and (~mask).tolist() == [False, True]


@pytest.mark.parametrize("keys", ["abc", b"abc", 5, None, bytearray(b"abc"), memoryview(b"abc"),
                                  mmap.mmap(-1, 3), pa.py_buffer(b"abc")], ids=type)
def test_one_key_is_not_a_batch(keys):
    with pytest.raises(TypeError):
        BloomFilter(10).update(keys)


def test_update_keeps_what_an_iterator_gave_before_it_failed():
    def keys():
        yield from range(5000)
        raise ZeroDivisionError

    seen = BloomFilter(10000, RARE)
    with pytest.raises(ZeroDivisionError):
        seen.add_many(keys())
    assert not seen
    with pytest.raises(ZeroDivisionError):
        seen.update(keys())
    assert seen.contains_many(range(5000)).all()


def test_an_iterator_may_use_the_filter(kind):
    seen = kind(20000, RARE)
    seen.update(key for key in range(9000) if seen.add(-key - 1))
    assert seen.contains_many(range(-9000, 9000)).all()


def test_a_key_may_empty_the_list_or_close_the_filter():
    class Meddler:
        def __init__(self, action):
            self.action = action

        def __index__(self):
            self.action()
            gc.collect()
            return 1

    seen = BloomFilter(1000, RARE)
    keys = urls(50)
    keys += [Meddler(keys.clear), *urls(50, 50)]
    with pytest.raises(RuntimeError, match="shrank"):
        seen.update(keys)
    assert seen == filter_of([*urls(50), 1], 1000)
    with pytest.raises(ValueError, match="closed"):
        seen.add(Meddler(seen.close))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", NUMBERS)
def test_numpy_numbers_of_any_type_stride_and_order(code, order):
    dtype = np.dtype(code).newbyteorder(order)
    values = np.random.default_rng(2).integers(-(2**63), 2**63, 3000)
    if dtype.kind in "fc":
        values = np.append(values % 4000 / 4 - 500, [np.nan, np.inf, -0.0, 6e-8])
    values = values.astype(dtype)
    unaligned = np.frombuffer(b"\0" + values.tobytes(), dtype, offset=1)
    for view in [values, values[::-3], values[:0], unaligned, np.broadcast_to(values[0], 5)]:
        check_batch(lambda: view, view.tolist())


@pytest.mark.parametrize("dtype", ["<U70", ">U70", "S150", object, "T"])
def test_numpy_text(dtype):
    keys = [*urls(3000), "", "a\0b", "\u0100", "東京", "\U0001f600\u0800\u07ff\x80", "x" * 70]
    values = np.array([key.encode() for key in keys] if dtype == "S150" else keys, dtype)
    check_batch(lambda: values, keys)
    check_batch(lambda: values[::-2], keys[::-2])


def test_a_large_strided_array_is_taken_in_parts():
    values = np.ma.masked_array(np.arange(600_000), np.arange(600_000) % 3 == 0)[::2]
    seen = BloomFilter(300_000, RARE)
    assert (seen.add_many(values) == ~values.mask).all()
    assert (seen.contains_many(values.data.copy()) == ~values.mask).all()


def test_more_rows_than_one_call_takes():
    values = np.arange(4_300_000, dtype=np.int32)
    wanted = [0, 4_194_303, 4_194_304, 4_299_999]
    assert np.flatnonzero(filter_of(wanted, 1000).contains_many(values)).tolist() == wanted


def test_a_mask_has_the_shape_of_the_array():
    grid = np.arange(12).reshape(3, 4).T
    assert (filter_of([1, 6]).contains_many(grid) == np.isin(grid, [1, 6])).all()
    assert filter_of([1]).contains_many(np.array(1)).shape == ()


def test_numpy_nulls():
    check_batch(lambda: np.ma.masked_equal([1, 2, 3], 2), [1, None, 3])
    check_batch(lambda: np.ma.masked_array(["a", "b"], [1, 0]), [None, "b"])
    for missing in [None, np.nan]:
        dtype = np.dtypes.StringDType(na_object=missing)
        check_batch(lambda: np.array(["a", missing], dtype), ["a", None])


@pytest.mark.parametrize("values, error", [
    (np.array(["2020"], "M8[s]"), TypeError), (np.zeros(2, "i4,2i4"), TypeError),
    (np.array([1j]), TypeError), (np.array(["a", "\ud800"]), ValueError),
    (np.array([0x110000], "u4").view("U1"), ValueError),
    (pd.Series(pd.to_datetime(["2020"], utc=True)), TypeError),
    (pd.DataFrame({"a": [1], "b": [[2]]}), TypeError)], ids=lambda each: type(each).__name__)
def test_other_arrays_are_refused(values, error):
    seen = BloomFilter(10)
    with pytest.raises(error):
        seen.add_many(values)
    assert not seen


@pytest.mark.parametrize("keys, dtypes", [
    (["a", None, "naïve", ""], [None, object, "string[python]", "string[pyarrow]", "category"]),
    ([2**53 + 1, None, -1, 0], [object, "Int64", "int64[pyarrow]"]),
    ([2**64 - 1, None], ["UInt64"]),
    ([1.5, None, 2], [None, "float32", "Float64", "category", "Sparse[float]"]),
    ([True, None, False], ["boolean", "bool[pyarrow]"]),
    ([3, 1, 3], [None, "category", "Int8"]),
    ([None, None], [None, "category", "Int64"]),
    ([], [object, "category"])])
def test_pandas(keys, dtypes):
    for dtype in dtypes:
        series = pd.Series(keys, dtype=dtype, index=range(len(keys), 0, -1))
        for batch in [series, series.array, series.to_frame(), pd.Index(series)]:
            check_batch(lambda: batch, keys)
        check_batch(lambda: series.iloc[::-2], keys[::-2])


def test_no_other_package_is_needed():
    result = run_python("""
        import sys
        sys.modules["numpy"] = None
        import linebloom
        seen = linebloom.BloomFilter(100, 1e-9)
        print(seen.add_many(["a", "a", None]), seen.contains_many(iter([1, "a"])))""")
    assert (result.stdout, result.stderr) == ("[True, False, False] [False, True]\n", "")


def test_pandas_does_not_need_pyarrow():
    result = run_python("""
        import sys
        sys.modules["pyarrow"] = None
        import linebloom, pandas
        seen = linebloom.BloomFilter(100, 1e-9)
        print(seen.add_many(pandas.Series(["a", None, "a", "b"])).tolist())""")
    assert (result.stdout, result.stderr) == ("[True, False, False, True]\n", "")
