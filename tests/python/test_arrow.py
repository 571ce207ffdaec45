"""pyarrow, Polars and DuckDB, through the Arrow PyCapsule interface."""

import random
from decimal import Decimal

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from support import RARE, check_batch, filter_of, urls

from linebloom import BloomFilter, CountingFilter, Form, RedisFilter


def with_nulls(keys):
    pick = random.Random(1)
    return [None if pick.random() < 0.1 else pick.choice(keys) for _ in range(2500)]


TEXT = with_nulls([*urls(900), *"abcdefg", "", " Twelve bytes", "twelve bytes"])
SMALL = with_nulls(range(100))
CENTS = with_nulls([Decimal(cents) / 100 for cents in range(-500, 500)])
COLUMNS = [
    *[(SMALL, each) for each in ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]],
    *[(TEXT, each) for each in [pa.string(), pa.large_string(), pa.string_view(), pa.binary(),
                                pa.large_binary(), pa.binary_view()]],
    *[(CENTS, each) for each in [pa.decimal32(9, 2), pa.decimal64(18, 5), pa.decimal128(38, 20),
                                 pa.decimal256(76, 60)]],
    (with_nulls([b"abc", b"a\0\0", b"\0\0\0"]), pa.binary(3)),
    (with_nulls([True, False]), pa.bool_()),
    (with_nulls(np.arange(-50, 50, 0.25, dtype="f2")), pa.float16()),
    ([None] * 20, pa.null()),
]


@pytest.mark.parametrize("keys, type", COLUMNS, ids=[str(type) for _, type in COLUMNS])
def test_every_type_whole_sliced_in_chunks_and_in_a_table(keys, type):
    array = pa.array(keys, type)
    check_batch(lambda: array, keys)
    check_batch(lambda: array[11:-3], keys[11:-3])
    check_batch(lambda: pa.chunked_array([array[:5], array[:0], array[5:]]), keys)
    check_batch(lambda: pa.table({"key": array}).slice(3), keys[3:])
    check_batch(lambda: pa.record_batch({"key": array}).slice(3), keys[3:])


@pytest.mark.parametrize("keys, type", COLUMNS, ids=[str(type) for _, type in COLUMNS])
def test_a_dictionary_of_every_type(keys, type):
    values = pa.array(keys, type)[1:120]
    rows = with_nulls(range(0, len(values), 2))
    array = pa.DictionaryArray.from_arrays(pa.array(rows, "i1"), values)
    expected = [None if row is None else keys[1 + row] for row in rows]
    check_batch(lambda: array, expected)
    check_batch(lambda: array[5:9], expected[5:9])


@pytest.mark.parametrize("index", ["u1", "i2", "u2", "i4", "u4", "i8", "u8"])
def test_every_type_of_index(index):
    array = pa.DictionaryArray.from_arrays(pa.array(SMALL * 4, index), urls(100))
    check_batch(lambda: array, array.to_pylist())


def test_an_empty_dictionary_and_a_large_one():
    check_batch(lambda: pa.array([None, None], pa.string()).dictionary_encode(), [None, None])
    keys = urls(9000) * 2
    check_batch(lambda: pa.array(keys).dictionary_encode(), keys)


@pytest.mark.parametrize("values", [urls(5000), pa.array(urls(5000), pa.string_view()),
                                    np.arange(5000)], ids=["string", "view", "integer"])
def test_chunks_that_share_a_dictionary_or_do_not(values):
    """The first rows are hashed one by one, and the later ones looked up."""
    values = pa.array(values) if not isinstance(values, pa.Array) else values
    rows = pa.array(with_nulls(range(4000)), "i4")
    whole, other = (pa.DictionaryArray.from_arrays(rows, values[first:first + 4000])
                    for first in (0, 1000))
    chunks = pa.chunked_array([array[first:first + 100] for array in (whole, other, whole)
                               for first in range(0, 2500, 100)])
    keys = chunks.to_pylist()
    check_batch(lambda: chunks, keys)
    check_batch(lambda: pa.table({"a": chunks, "b": chunks[::-1]}), list(zip(keys, keys[::-1])))


def test_a_shared_dictionary_is_asked_of_a_server_once(start_server):
    server = start_server()
    shared = RedisFilter(server.address("seen"), 1000)
    whole = pa.array(urls(100) * 500).dictionary_encode()

    def commands_for(batch):
        before = server.commands()
        shared.contains_many(batch)
        return server.commands() - before

    assert commands_for(pa.chunked_array([whole[first:first + 100] for first in range(
        0, len(whole), 100)])) <= 2 * commands_for(whole)


def test_each_row_of_a_dictionary_counts():
    counts = CountingFilter(100, RARE)
    counts.update(pa.array(["a", "b", "a"]).dictionary_encode())
    assert counts.remove_many(["a", "a", "a", "b"]).tolist() == [True, True, False, True]


def test_unused_values_need_not_suit_the_form():
    array = pa.array(["id", "7", "8"]).dictionary_encode()
    check_batch(lambda: array[1:], [7, 8], form=Form.U64)
    with pytest.raises(ValueError, match="'id'"):
        BloomFilter(10, form=Form.U64).contains_many(array)


def test_the_nulls_and_the_offset_of_a_struct_count():
    array = pa.StructArray.from_arrays([pa.array([1, 2, None, 4, 5])], ["key"],
                                       mask=pa.array([False, False, False, True, False]))
    check_batch(lambda: array[1:], [2, None, None, 5])


@pytest.mark.parametrize("keys, dtype", [
    (TEXT, pl.String), (TEXT, pl.Categorical), (TEXT, pl.Enum(sorted(set(TEXT) - {None}))),
    (SMALL, pl.UInt8), (SMALL, pl.Int64), (SMALL, pl.Float32), (CENTS, pl.Decimal(20, 4)),
    ([None] * 3, pl.Null)], ids=lambda each: str(each)[:8])
def test_polars(keys, dtype):
    series = pl.Series("key", keys, dtype)
    check_batch(lambda: series, keys)
    check_batch(lambda: pl.concat([series[2:], series[:2]], rechunk=False), keys[2:] + keys[:2])
    check_batch(lambda: series.to_frame(), keys)


def test_a_mask_filters_a_polars_frame():
    frame = pl.DataFrame({"url": ["a", "b", None, "c"]})
    assert frame.filter(~filter_of(["b"]).contains_many(frame["url"]))["url"].to_list() == [
        "a", None, "c"]


@pytest.mark.parametrize("expression", [
    "i", "'key ' || i", "nullif(i % 5, 2)", "i / 4", "sum(i) OVER (ORDER BY i)",
    "(i / 7)::DECIMAL(12, 3)", "(['a', 'b'])[i % 3]::ENUM('a', 'b', 'c')", "i % 2 = 0"])
def test_duckdb(expression):
    query = f"SELECT {expression} FROM range(5000) AS t(i) ORDER BY i"
    with duckdb.connect() as database:
        check_batch(lambda: database.sql(query), [key for key, in database.sql(query).fetchall()])
        check_batch(lambda: database.execute(query), database.sql(query).pl()[:, 0].to_list())


def test_a_duckdb_query_may_call_back_into_the_filter():
    seen = filter_of([3])
    with duckdb.connect() as database:
        database.create_function("seen", lambda keys: pa.array(seen.contains_many(keys)),
                                 ["BIGINT"], "BOOLEAN", type="arrow")
        query = database.sql("SELECT i FROM range(9) AS t(i) WHERE seen(i - 1)")
        assert seen.add_many(query).tolist() == [True]
    assert 4 in seen


def test_an_array_is_read_where_it_lies():
    class Capsules:
        def __arrow_c_array__(self, requested_schema=None):
            capsules = pa.array(numbers).__arrow_c_array__()
            numbers[0] = 99  # after the export, so that a copy would miss it
            return capsules

    numbers = np.arange(3)
    assert filter_of([99]).contains_many(Capsules()).tolist() == [True, False, False]


@pytest.mark.parametrize("batch, words", [
    (pa.table({"a": [1], "b": [[2]]}), r"\+l"), (pa.record_batch({}), "at least one part"),
    (pa.array([[1]]), r"\+l"), (pa.array([1], pa.timestamp("s")), "times"),
    (pa.table({"a": [{"b": 1, "c": 2}], "d": [3]}), "parts of its own"),
    (pa.array([1], pa.date32()).dictionary_encode(), "times")], ids=lambda each: str(type(each)))
def test_other_types_are_refused(batch, words):
    with pytest.raises(TypeError, match=words):
        BloomFilter(10).update(batch)


def test_a_stray_index_is_an_error():
    array = pa.DictionaryArray.from_arrays([0, 2], ["a", "b"], safe=False)
    for call in [BloomFilter(10).update, BloomFilter(10).contains_many]:
        with pytest.raises(ValueError, match="index"):
            call(array)


def test_a_stream_that_fails_is_an_error():
    def stream():
        def batches():
            yield pa.record_batch({"key": [1]})
            raise OSError("the disk is on fire")
        return pa.RecordBatchReader.from_batches(pa.schema({"key": pa.int64()}), batches())

    seen = BloomFilter(10, RARE)
    for call, added in [(seen.add_many, False), (seen.update, True)]:
        with pytest.raises((OSError, ValueError), match="on fire"):
            call(stream())
        assert (1 in seen) == added


def test_a_capsule_is_consumed_once():
    class Stale:
        capsule = pa.chunked_array([[1]]).__arrow_c_stream__()

        def __arrow_c_stream__(self, requested_schema=None):
            return self.capsule

    BloomFilter(10).update(Stale())
    with pytest.raises(ValueError, match="consumed"):
        BloomFilter(10).update(Stale())
