"""Keys of several parts: tuples, frames, tables and structs."""

import pickle
import random
from collections import namedtuple
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import RARE, check_batch, filter_of, urls

import linebloom
from linebloom import BloomFilter, CountingFilter, Form


def random_rows(count):
    pick = random.Random(1)
    choices = [urls(50), range(2**62, 2**62 + 20), [Decimal("0.10"), Decimal(7)], [0.5, 3.0]]
    return [tuple(None if pick.random() < 0.05 else pick.choice(each) for each in choices)
            for _ in range(count)]


ROWS = random_rows(2500)
TABLE = pa.table(dict(zip("abcd", map(list, zip(*ROWS)))))


def test_the_keys_are_those_that_the_manual_gives():
    assert (1, 2) in filter_of([0x7842568B42AB1854])
    assert (1, 2, -1, 0.5, "abc") in filter_of([0xE197E414018182FB])
    assert (Decimal("0.1"), 1) in filter_of([(0x1404B8EF298B1A83, 1)])


@pytest.mark.parametrize("make", [
    lambda: ROWS, lambda: tuple(ROWS), lambda: map(namedtuple("Row", "a b c d")._make, ROWS),
    lambda: TABLE, lambda: TABLE.to_reader(700), lambda: TABLE.to_batches()[0],
    lambda: TABLE.to_struct_array(), lambda: pa.table({"key": TABLE.to_struct_array()}),
    lambda: TABLE.set_column(0, "a", TABLE["a"].dictionary_encode()),
    lambda: pl.from_arrow(TABLE), lambda: pl.from_arrow(TABLE).to_struct(),
    lambda: pl.from_arrow(TABLE).with_columns(pl.Series("a", TABLE["a"].to_pylist(), pl.Object)),
    lambda: TABLE.to_pandas(types_mapper=pd.ArrowDtype),
    lambda: TABLE.to_pandas(integer_object_nulls=True).astype({"a": "category", "b": "Int64"}),
    lambda: pd.MultiIndex.from_frame(TABLE.to_pandas(integer_object_nulls=True)),
    lambda: pd.MultiIndex.from_tuples(ROWS),
    lambda: duckdb.from_arrow(TABLE),
    lambda: duckdb.from_arrow(TABLE).select("(a, b, c, d)"),
    lambda: duckdb.connect().register("rows", TABLE).execute("FROM rows"),
])
def test_every_source_gives_the_keys_of_its_tuples(make):
    check_batch(make, ROWS, seed=5)


def test_a_frame_that_is_taken_in_slices():
    numbers = np.arange(70_000)
    text = pa.chunked_array([numbers[:9].astype(str), numbers[9:].astype(str)])
    frame = pd.DataFrame({"a": numbers, "b": pd.array(text, pd.ArrowDtype(pa.string()))})
    frame.columns = ["same", "same"]
    seen = BloomFilter(70_000, RARE)
    assert seen.add_many(frame).all()
    assert seen.contains_many(pa.table({"a": numbers, "b": text})).all() and (9, "9") in seen


def test_numpy_records():
    records = np.array([(1, "é", 0.5), (2, "b", 2), (1, "é", 0.5), (4, "", 0)], ">i2,U3,f4")
    check_batch(lambda: records, records.tolist())
    check_batch(lambda: np.ma.masked_array(records[:2], [(0, 1, 0), (0, 0, 0)]),
                [None, (2, "b", 2)])
    assert filter_of([(2, "b", 2)]).contains_many(records.reshape(2, 2)).tolist() == [
        [False, True], [False, False]]


def test_a_tuple_is_one_key_unless_it_is_the_batch():
    counts = CountingFilter(100, RARE)
    counts.update(("a", "b"))
    assert "a" in counts and ("a", "b") not in counts
    assert counts.add(("a", "b")) and counts.remove_many([("a", "b")]).all()
    assert not counts.add(("a", None)) and ("a", None) not in counts


def test_a_null_struct_hides_what_is_under_it():
    rows = pa.StructArray.from_arrays([["0", "1", "x", "5"], ["0", "2", "y", "6"]], ["a", "b"],
                                      mask=pa.array([False, False, True, False]))
    check_batch(lambda: rows[1:], [(1, 2), None, (5, 6)], form=Form.U64)


@pytest.mark.parametrize("form, added, same", [
    (Form.TRIM | Form.IGNORE_CASE, (" É", "b "), ("é", "B")), (Form.U64, ("07", "-1"), (7, -1)),
    (Form.DIGITS, ("(1) 2", "3-4"), (12, 34.0)), (Form.DIGITS | Form.U64, ("01", "2"), (1, -2)),
    (Form.UUID, ("0" * 31 + "A", 5), (bytes(15) + b"\n", 5))], ids=repr)
def test_the_form_applies_to_each_part(form, added, same):
    seen = filter_of([added], form=form)
    assert same in seen and same[::-1] not in seen and not seen.add((" ", added[1]))
    for row in (added, same):
        assert seen.contains_many(pa.table({"a": [row[0]], "b": [row[1]]})).all()


@pytest.mark.parametrize("make", [list, lambda rows: pd.DataFrame(rows, dtype=object),
                                  lambda rows: pa.table(dict(zip("ab", zip(*rows))))])
def test_the_first_bad_row_is_reported_and_those_before_it_stay(make):
    rows = [(str(i), str(i)) for i in range(300)]
    rows[200], rows[210] = ("1", "first"), ("second", "1")
    seen = BloomFilter(300, RARE, form=Form.U64)
    with pytest.raises(ValueError, match="'first'"):
        seen.update(make(rows))
    assert seen == filter_of(rows[:200], 300, form=Form.U64)


@pytest.mark.parametrize("key, words", [((), "at least one"), (((1, 2), 3), "of its own")])
def test_tuples_that_are_no_key(key, words):
    for use in [BloomFilter(10).add, lambda key: BloomFilter(10).update([key])]:
        with pytest.raises(TypeError, match=words):
            use(key)


def test_a_filter_that_records_its_parts_takes_no_other_number(kind):
    made = kind(100, RARE, form=Form.parts(2) | Form.TRIM)
    made.add(("a", "b"))
    seen = pickle.loads(pickle.dumps(made))
    assert seen.form == Form.parts(2) | Form.TRIM and "form=TRIM|parts(2)" in repr(seen)
    assert seen.contains_many([("a", " b"), None]).tolist() == [True, False]
    for key in ["a", b"a", 1, 0.5, Decimal(1), ("a",), ("a", "b", "c")]:
        for use in [seen.add, seen.__contains__, lambda key: seen.update([("a", "b"), key])]:
            with pytest.raises(ValueError, match="have 2 parts"):
                use(key)
    for batch in [np.arange(2), pa.array(["a"]), pd.Series(["a"]), TABLE, TABLE.select([0]),
                  pd.DataFrame({"a": [], "b": [], "c": []})]:
        with pytest.raises(ValueError, match="have 2 parts"):
            seen.contains_many(batch)
    assert seen.estimated_count() == 1


def test_a_number_as_a_part_of_text_warns():
    for batch in [[("a", 1)], pa.table({"a": ["a"], "b": [1]}), [("a", Decimal(1))]]:
        with pytest.warns(linebloom.KeyWarning, match="--u64"):
            BloomFilter(10, form=Form.parts(2)).contains_many(batch)
    BloomFilter(10, form=Form.parts(2) | Form.U64).update([("1", 1)])
    BloomFilter(10, form=Form.parts(2)).update([("a", None)])
