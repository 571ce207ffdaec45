"""Keys that are probably not what was meant are found, or warn, or are refused.

Any other warning is an error here, so every test in the folder checks that clean keys give none.
"""

import contextlib
import hashlib
import random
import uuid
import warnings
from decimal import Decimal
from pathlib import Path

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import RARE, check_batch, filter_of, urls

import linebloom
from linebloom import (BloomFilter, CapacityWarning, CountingFilter, Form, KeyWarning,
                       RedisFilter)

WORDS = Path("/usr/share/dict/american-english-insane")
DIGESTS = [hashlib.md5(b"%d" % number).digest() for number in range(3000)]
UUIDS = [uuid.UUID(bytes=digest) for digest in DIGESTS]


@contextlib.contextmanager
def warns_once(words, category=KeyWarning):
    with pytest.warns(category, match=words) as caught:
        yield
    assert [each.filename for each in caught] == [__file__]


def check_warns(make, words, **settings):
    for method in ["update", "add_many", "contains_many"]:
        seen = BloomFilter(5000, **settings)
        with warns_once(words):
            getattr(seen, method)(make())
            getattr(seen, method)(make())


# ---- Read rightly


def test_polars_objects_are_read_by_value():
    keys = [UUIDS[0], None, "text", 7]
    check_batch(lambda: pl.Series([uuid.UUID(str(UUIDS[0])), *keys[1:]], dtype=pl.Object), keys)
    check_batch(lambda: pl.DataFrame({"id": UUIDS}), UUIDS)


def test_numpy_raw_bytes_keep_their_zeros():
    assert any(digest.endswith(b"\0") for digest in DIGESTS)
    array = np.frombuffer(b"".join(DIGESTS), "V16")
    check_batch(lambda: array, DIGESTS)
    check_batch(lambda: array[::-2], DIGESTS[::-2])


@pytest.mark.parametrize("lossless", [False, True])
@pytest.mark.parametrize("sql_type, extremes", [
    ("BIGNUM", [2**64 - 1, 2**64, -(2**64), 10**70 + 1, -(10**70) - 1]),
    ("HUGEINT", [2**127 - 1, -(2**127)]), ("UHUGEINT", [2**127 - 1]), ("BOOLEAN", [])])
def test_duckdbs_wide_integers_are_numbers(sql_type, extremes, lossless):
    numbers = [0, 1, *extremes]
    numbers += {"BIGNUM": [-1, -256, 255, -300], "UHUGEINT": [2**128 - 1] * lossless}.get(
        sql_type, [])
    rows = ", ".join(f"('{number}'::{sql_type})" for number in numbers)
    with duckdb.connect(config={"arrow_lossless_conversion": lossless}) as database:
        for form in [Form(0), Form.DIGITS, Form.IGNORE_CASE]:
            check_batch(lambda: database.sql(f"VALUES {rows}, (NULL)"),
                        [*map(Decimal, numbers), None], form=form)
        with pytest.raises(OverflowError, match="256 bits"):
            BloomFilter(10).update(database.sql(f"SELECT '{2**255}'::BIGNUM"))


def test_other_known_types():
    check_batch(lambda: pl.Series([-5, 2**100], dtype=pl.Int128), [-5, Decimal(2**100)])
    check_batch(lambda: pl.Series([5, 2**128 - 1], dtype=pl.UInt128), [5, Decimal(2**128 - 1)])
    check_batch(lambda: pa.ExtensionArray.from_storage(pa.bool8(), pa.array([0, -3], "i1")), [0, 1])
    check_batch(lambda: pa.array(["{}"], pa.json_()), ["{}"])


def test_a_parquet_column_of_uuids_through_duckdb_and_pyarrow(tmp_path):
    name = str(tmp_path / "ids.parquet")
    pq.write_table(pa.table({"id": pa.array(UUIDS)}), name)
    with duckdb.connect() as database:
        for make in [lambda: database.read_parquet(name), lambda: pq.read_table(name),
                     lambda: database.execute("FROM read_parquet(?)", [name]),
                     lambda: pl.read_parquet(name), lambda: pd.read_parquet(name)]:
            check_batch(make, UUIDS, form=Form.UUID)
        check_warns(lambda: database.read_parquet(name), "Form.UUID")
        check_warns(lambda: database.read_parquet(name).select("(1, id)"), "Form.UUID")
        database.execute("SET arrow_lossless_conversion = true")
        check_batch(lambda: database.read_parquet(name), UUIDS)


# ---- Refused


def test_a_lazy_frame_is_refused_and_its_column_is_not():
    frame = pd.DataFrame({"key": [1, 2]})
    seen = BloomFilter(10, RARE)
    for lazy in [dd.from_pandas(frame), pl.from_pandas(frame).lazy()]:
        with pytest.raises(TypeError, match="compute or collect"):
            seen.update(lazy)
    assert not seen
    check_batch(lambda: dd.from_pandas(frame)["key"], [1, 2])


# ---- Warned of

ID = 1234567890123456789


@pytest.mark.parametrize("batch", [
    pd.Series([1, ID, None]), [float(-ID)], np.array([2**24 + 2], "f4"), [np.float32(2**24 + 2)],
    np.array([2050], "f2"), pa.array([1.0] * 3000 + [float(ID)]), [("a", 1e25)],
    pa.array([float(ID)]).dictionary_encode(), pl.DataFrame({"a": [1], "b": [float(ID)]}),
], ids=lambda each: type(each).__name__)
def test_floats_that_may_have_been_rounded(batch):
    check_warns(lambda: batch, "Int64")


def test_floats_that_cannot_have_been():
    floats = [2.0**53, -(2.0**53), 0.1, 1e300, np.inf, np.nan]
    for batch in [floats, np.array(floats), np.ma.masked_equal([1.0, 1e18], 1e18),
                  np.array([2**24], "f4"), pd.Series([ID, None], dtype="Int64")]:
        BloomFilter(10).update(batch)


@pytest.mark.parametrize("form", [Form(0), Form.TRIM | Form.IGNORE_CASE])
@pytest.mark.parametrize("text", ["one\ntwo\nthree", "one\r\ntwo\r\n"], ids=repr)
def test_lines_that_keep_their_endings(text, form, tmp_path):
    (tmp_path / "list.txt").write_bytes(text.encode())
    with contextlib.ExitStack() as files:
        for mode in ["r", "rb"]:
            check_warns(lambda: files.enter_context(open(tmp_path / "list.txt", mode)), "rstrip",
                        form=form)
    lines = text.splitlines(keepends=True)
    for make in [list, pa.array, pl.Series, np.array, lambda lines: [(1, each) for each in lines]]:
        check_warns(lambda: make(lines), "rstrip", form=form)
    for use in [BloomFilter(10, form=form).add, BloomFilter(10, form=form).__contains__]:
        with warns_once("rstrip"):
            [use(line) for line in lines]


def test_other_remains_of_a_file():
    check_warns(lambda: "one\r\ntwo".split("\n"), "rstrip")
    check_warns(lambda: ["\ufeffone", "two"], "utf-8-sig")
    BloomFilter(10).update(["a whole\ndocument\n"])
    BloomFilter(10, form=Form.DIGITS).update(["555-0100\n"])


def test_binary_data_in_numpys_padded_bytes():
    check_warns(lambda: np.array(DIGESTS), "V16")
    check_warns(lambda: np.array([b"\x81\x92\xa3\xb4\xc5\xd6\xe7\0"]), "V8")
    BloomFilter(10).update(np.array(["été".encode("latin-1"), "東京".encode(), b"a\tb"]))


@pytest.mark.parametrize("column, name", [
    (pa.array(pd.Series(pd.period_range("2020", periods=2))), "pandas.period"),
    (pa.array(pd.Series(pd.interval_range(0, 2))), "pandas.interval"),
    (pa.ExtensionArray.from_storage(pa.opaque(pa.binary(), "hugeint", "Other"), pa.array([b"a"])),
     "Other")], ids=lambda each: str(each)[:15])
def test_an_unknown_extension_type(column, name):
    check_warns(lambda: column, name)
    check_warns(lambda: pa.table({"key": column}), name)


@pytest.mark.parametrize("values, remedy", [(list(range(1000, 2000)), "--u64"),
                                            (UUIDS[:1000], "--uuid")], ids=["integers", "UUIDs"])
def test_a_stored_filter_that_has_the_keys_in_another_spelling(values, remedy, command, path):
    command("build", path, lines=values)
    for batch in [values, pa.array(values), pd.Series(values), pl.Series(values),
                  *(make({"a": values}) for make in (pa.table, pd.DataFrame, pl.DataFrame))]:
        with warns_once(f"as text.*{remedy}"):
            linebloom.open(path).contains_many(batch)
    with warns_once(f"not as text.*{remedy}"):
        linebloom.from_bytes(filter_of(values).to_bytes()).contains_many(list(map(str, values)))


def test_false_positives_are_not_taken_for_another_spelling():
    for keys in [100, 300, 3000]:
        seen = BloomFilter(100, 0.001)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CapacityWarning)
            seen.update(urls(keys))
        for first in range(0, 6400, 64):
            linebloom.from_bytes(seen.to_bytes()).contains_many(range(first, first + 64))


def test_keys_that_cannot_become_objects_are_still_answered():
    seen = linebloom.from_bytes(filter_of([b"\xff"]).to_bytes())
    assert seen.contains_many(pa.array([b"\xff"] * 3).view(pa.string())).all()


def test_a_warning_that_is_an_error_loses_no_answer():
    seen = BloomFilter(1000)
    with pytest.raises(KeyWarning):
        seen.add_many(["line\n"])
    assert not seen
    with pytest.raises(CapacityWarning) as caught:
        seen.add_many(np.arange(2000))
    assert caught.value.partial[:100].all() and seen.contains_many(np.arange(2000)).all()


def test_real_words_and_digests_give_no_warning():
    words = WORDS.read_text().split()[::7]
    pick = random.Random(1)
    short = [pick.randbytes(4) for _ in words]
    for form in [Form(0), Form.TRIM | Form.IGNORE_CASE]:
        seen = BloomFilter(4 * len(words), form=form)
        encoded = [word.encode() for word in words]
        for batch in [words, pa.array(words), np.array(words), np.array(encoded), encoded, short,
                      pa.array(short), DIGESTS, pd.DataFrame({"a": words, "b": range(len(words))})]:
            seen.update(batch)
        assert all(key in seen for key in [*words, *short, *DIGESTS])


# ---- Capacity


def add_singly(seen, keys):
    for key in keys.tolist():
        seen.add(key)


@pytest.mark.parametrize("add", [lambda seen, keys: seen.update(keys), add_singly,
                                 lambda seen, keys: seen.add_many(keys),
                                 lambda seen, keys: seen.update(iter(keys.tolist()))])
@pytest.mark.parametrize("fixed", [BloomFilter, CountingFilter])
def test_passing_the_capacity_warns_once(fixed, add):
    seen = fixed(1000)
    for _ in range(3):
        add(seen, np.arange(1000))
    with warns_once("about 1,[12].. keys for 1,000.*GrowingFilter", CapacityWarning):
        add(seen, np.arange(1250))
        add(seen, np.arange(5000))


def test_a_filter_that_is_just_full_never_warns():
    for capacity in [1, 10, 100, 3000]:
        for fpr in [0.9, 0.5, 0.01, RARE]:
            for seed in range(20):
                BloomFilter(capacity, fpr, seed=seed).update(*[np.arange(capacity)] * 3)
    for unbounded in [linebloom.GrowingFilter(10), linebloom.ExpiringFilter(10)]:
        unbounded.update(np.arange(10_000))


def test_keys_that_came_another_way_count(path, address):
    full = BloomFilter(1000)
    full.update(np.arange(1000))
    full.save(path)
    RedisFilter(address, 1000).update(np.arange(1000))
    for seen in [full.copy(), linebloom.load(path), linebloom.open(path, writable=True),
                 RedisFilter(address)]:
        with seen, warns_once("over capacity", CapacityWarning):
            seen.update(np.arange(-300, 0))

    other = BloomFilter(1000)
    other.update(np.arange(-1000, 0))
    with warns_once("over capacity", CapacityWarning):
        full |= other
        full |= other
