"""The table in docs/keys.md: values that are added in any one way are found in every other.

Each way adds a row's values to a filter of its own. Those must all be the same bits, so each way
need ask only one of them, about the same values in other spellings and about some that are absent.
"""

import csv
import io
import json
import os
import random
import subprocess
import uuid
import warnings
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import RARE

import linebloom
from linebloom import BloomFilter, Form

CAPACITY, SEED = 200, 77
COMMANDS = ("lines", "CSV", "JSON Lines")
FOUND, WARNS, REFUSES, LACKS = "found", "warns", "refused", "–"


@dataclass
class Row:
    name: str  # as in the manual
    form: Form
    added: list  # of which the last quarter stays out
    asked: list = None  # the same keys, if they are spelt otherwise
    type: pa.DataType = None  # of `added`, in the libraries that have types
    outcomes: dict = field(default_factory=dict)  # of the ways that do not find them

    def __post_init__(self):
        self.asked = self.asked or self.added


def table():
    pick = random.Random(1)
    words = ["".join(pick.choices("abcxyzéßσж東", k=size)) + str(size) for size in range(1, 40)]
    words[:3] = ['a "quoted", word', "back\\slash", "\U0001f600"]
    ids = pick.sample(range(-(2**22), 2**22), 40)
    phones = pick.sample(range(2 * 10**9, 9 * 10**9), 40)
    uuids = [uuid.UUID(int=pick.getrandbits(120) << 8 * (i % 2)) for i in range(40)]
    spellings = [lambda key: str(key).upper(), lambda key: key.hex, lambda key: f"{{{key}}}",
                 lambda key: key.urn]
    uuid_texts = [spellings[i % 4](key) for i, key in enumerate(uuids)]
    not_commands = dict.fromkeys(COMMANDS, LACKS)
    refused = dict.fromkeys(COMMANDS, REFUSES)
    floats = dict.fromkeys(["Python", "NumPy", "pandas", "pyarrow", "Polars", "DuckDB"], WARNS)

    for code in ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"]:
        limits = np.iinfo(code)
        numbers = [limits.min, limits.max, *(pick.randint(limits.min, limits.max) for _ in ids)]
        yield Row("Integers of any width", Form.U64, list(dict.fromkeys(numbers)),
                  type=pa.from_numpy_dtype(code))
    yield Row("Integers as text", Form.U64, [f"{each:+08}" for each in ids], ids)
    for type in [pa.float32(), pa.float64()]:
        yield Row("Whole floats and decimals", Form.U64, list(map(float, ids)), ids, type)
    yield Row("Whole floats and decimals", Form.U64, [Decimal(f"{each}.00") for each in ids], ids)
    eighths = [each / 4 + 0.125 for each in ids]
    yield Row("Floats and decimals with a fraction", Form.U64, eighths, outcomes=refused)
    yield Row("Floats and decimals with a fraction", Form.U64,
              [Decimal(f"{each}.{each % 99 + 1:02}") for each in ids], outcomes=refused)
    yield Row("Floats and decimals with a fraction", Form.U64, [Decimal(f"{i}.25") for i in ids],
              [float(f"{i}.25") for i in ids], outcomes=refused)
    yield Row("Floats past 2^53", Form.U64, [float(each * 10**9 + 1) for each in phones],
              outcomes={**refused, **floats})
    yield Row("Numbers", Form(0), ids, list(map(float, ids)), outcomes=not_commands)
    yield Row("Text", Form(0), words)
    yield Row("Text with spaces around it", Form.TRIM, [f" {each}\xa0" for each in words], words)
    yield Row("Text in either case", Form.IGNORE_CASE, [each.upper() for each in words],
              [each.replace("é", "e\u0301") for each in words])
    yield Row("Phone numbers as text", Form.DIGITS,
              [f"({each // 10**7}) {each % 10**7:07}" for each in phones], list(map(str, phones)))
    yield Row("Phone numbers as integers", Form.DIGITS, phones,
              [f"{each // 10**7}-{each % 10**7:07}" for each in phones], outcomes={"C": LACKS})
    yield Row("Bytes", Form(0),
              [b"\xff%b\xfe" % key.bytes.translate(None, b"\r\n") for key in uuids],
              outcomes={"JSON Lines": LACKS})
    yield Row("UUIDs, as text or as values", Form.UUID, uuids, uuid_texts)
    yield Row("UUIDs, as text or as values", Form.UUID, uuid_texts, uuids)
    yield Row("UUIDs as values", Form(0), uuids, outcomes={**not_commands, "DuckDB": WARNS})
    yield Row("Columns with nulls, which are left out", Form.U64, [None, 2**62 + 1, None, *ids])
    yield Row("Columns with nulls, which are left out", Form.TRIM, [None, *words])
    pairs = [("ab", "c"), ("a", "bc"), ("c", "ab"), *zip(words, words[::-1])]
    yield Row("Pairs of text", Form.parts(2), pairs)
    yield Row("Pairs of text", Form.parts(2) | Form.TRIM | Form.IGNORE_CASE,
              [(a.upper(), f"{b} ") for a, b in pairs] + [("a", None)], pairs + [("a", None)])
    yield Row("Pairs of integers", Form.parts(2) | Form.U64, [(1, None), *zip(ids, phones)])
    yield Row("Pairs of UUIDs", Form.parts(2) | Form.UUID, list(zip(uuids, uuids[::-1])),
              list(zip(uuid_texts, uuids[::-1])))
    yield Row("Pairs of a number and text", Form(0), list(zip(ids, words)), outcomes=not_commands)


def parts_of(key):
    return key if isinstance(key, tuple) else (key,)


def columns_of(keys):
    return [list(each) for each in zip(*map(parts_of, keys))]


class Refused(Exception):
    pass


def run(*arguments, data):
    """Returns the output, and turns what it says into a warning or an exception."""
    result = subprocess.run(arguments, input=data, capture_output=True, timeout=120, check=False)
    if result.returncode == 2:
        raise Refused(result.stderr)
    assert result.returncode in (0, 1), result.stderr
    if result.stderr:
        warnings.warn(result.stderr.decode(errors="replace"), linebloom.KeyWarning)
    return result.stdout


# ---- The ways. Each makes a file of keys, and gives a list of bool for others.


class InC:
    def field(self, value):
        if isinstance(value, (str, bytes, uuid.UUID)):
            data = value.encode() if isinstance(value, str) else getattr(value, "bytes", value)
            return ("t" if isinstance(value, str) else "b") + data.hex()
        if isinstance(value, Decimal):
            return f"d{int(value * 100)}"
        if isinstance(value, float):
            return f"f{value!r}"
        return "n" if value is None else f"{'i' if value < 0 else 'u'}{value}"

    def run(self, action, path, keys):
        lines = "".join(" ".join(map(self.field, parts_of(key))) + "\n" for key in keys)
        return run(os.environ["LINEBLOOM_KEYS_IN_C"], action, path, data=lines.encode())

    def build(self, path, form, keys, type):
        BloomFilter(CAPACITY, RARE, seed=SEED, form=form).save(path)
        self.run("add", path, keys)

    def ask(self, path, keys):
        return [line == b"1" for line in self.run("query", path, keys).split()]


class Command:
    OPTIONS = {Form.TRIM: "--trim", Form.U64: "--u64", Form.IGNORE_CASE: "-i",
               Form.DIGITS: "--digits", Form.UUID: "--uuid"}

    def __init__(self, record_of, options_for):
        self.record_of, self.options_for = record_of, options_for

    def run(self, keys, *arguments):
        parts = len(parts_of(keys[0]))
        options = self.options_for(parts)
        if isinstance(keys[0], bytes):
            options += ["--encoding", "bytes"]
        records = [self.record_of(parts_of(key)).encode(errors="surrogateescape") for key in keys]
        data = b"".join(each + b"\n" for each in records)
        with warnings.catch_warnings():
            if any(None in parts_of(key) for key in keys):
                warnings.filterwarnings("ignore", r"linebloom: warning: \d+ records? ha\w+ no key")
            return records, run(os.environ["LINEBLOOM_COMMAND"], *arguments, *options, data=data)

    def build(self, path, form, keys, type):
        self.run(keys, "build", path, f"-n{CAPACITY}", f"-p{RARE}", f"--seed={SEED}",
                 *(option for flag, option in self.OPTIONS.items() if flag & form))

    def ask(self, path, keys):
        records, output = self.run(keys, "query", path)
        return [each in output.split(b"\n")[:-1] for each in records]


def as_text(value):
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    return "" if value is None else str(value)


def csv_record(parts):
    """Python 3.10's writer refuses a zero byte, so a private character stands in for it."""
    record = io.StringIO()
    cells = [as_text(each).replace("\0", "\ue000") for each in parts]
    csv.writer(record, lineterminator="").writerow([*cells, "other"])
    return record.getvalue().replace("\ue000", "\0")


def json_record(parts):
    members = (f'"k{i}": {each if isinstance(each, Decimal) else json.dumps(each, default=str)}'
               for i, each in enumerate(parts))
    return "{" + ", ".join(members) + "}"


def field_options(prefix, first, count):
    return [f"-f{prefix}{first + i}" for i in range(count)]


class Library:
    def __init__(self, batch_of):
        self.batch_of = batch_of

    def build(self, path, form, keys, type):
        seen = BloomFilter(CAPACITY, RARE, seed=SEED, form=form)
        seen.update(self.batch_of(keys, type))
        seen.save(path)

    def ask(self, path, keys):
        return linebloom.load(path).contains_many(self.batch_of(keys, None)).tolist()


def arrow_table(keys, type):
    def array_of(column):
        is_unsigned = any(isinstance(each, int) and each >= 2**63 for each in column)
        return pa.array(column, pa.uint64() if is_unsigned else type)

    return pa.table({f"k{i}": array_of(each) for i, each in enumerate(columns_of(keys))})


def numpy_array(keys, type):
    def array_of(column, arrow_type):
        filler = next(each for each in column if each is not None)
        values = [filler if each is None else each for each in column]
        if isinstance(filler, uuid.UUID):
            return np.array([each.bytes for each in values], "V16")
        if isinstance(filler, (int, float)):
            return np.array(values, arrow_type.to_pandas_dtype())
        return np.array(values, object if isinstance(filler, bytes) else None)

    columns = columns_of(keys)
    arrays = list(map(array_of, columns, arrow_table(keys, type).schema.types))
    if len(arrays) == 1:
        return np.ma.masked_array(arrays[0], [each is None for each in keys])
    return np.ma.masked_array(np.rec.fromarrays(arrays).view(np.ndarray),
                              [tuple(each is None for each in key) for key in keys])


def pandas_frame(keys, type):
    nullable = {pa.int64(): pd.Int64Dtype()}
    return arrow_table(keys, type).to_pandas(types_mapper=nullable.get)


def polars_frame(keys, type):
    frame = pl.from_arrow(arrow_table(keys, type))
    return frame.with_columns(pl.Series(name, column, pl.Object) for name, column in zip(
        frame.columns, columns_of(keys)) if isinstance(column[0], uuid.UUID))


WAYS = {
    "C": InC(),
    "lines": Command(lambda parts: "\t".join(map(as_text, parts)),
                     lambda count: ["-d\t", "--no-quotes", *field_options("", 1, count)] * (
                         count > 1)),
    "CSV": Command(csv_record, lambda count: ["-d,", *field_options("", 1, count)]),
    "JSON Lines": Command(json_record, lambda count: field_options("k", 0, count)),
    "Python": Library(lambda keys, type: keys),
    "NumPy": Library(numpy_array),
    "pandas": Library(pandas_frame),
    "pyarrow": Library(arrow_table),
    "Polars": Library(polars_frame),
    "DuckDB": Library(lambda keys, type: duckdb.from_arrow(arrow_table(keys, type))),
}
ROWS = list(table())


def outcome_of(call, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", linebloom.KeyWarning)
        try:
            result = call(*arguments)
        except (Refused, ValueError, TypeError) as error:
            return REFUSES, error
    return (WARNS, [each.message for each in caught]) if caught else (FOUND, result)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row.name} {row.type or ''}".strip())
def test_what_one_way_adds_every_other_finds(row, tmp_path):
    count = len(row.added) * 3 // 4
    ways = {name: way for name, way in WAYS.items() if row.outcomes.get(name) != LACKS}
    built = {}
    for name, way in ways.items():
        added = row.added[:count]
        outcome, said = outcome_of(way.build, tmp_path / name, row.form, added, row.type)
        assert outcome == row.outcomes.get(name, FOUND), (name, said)
        if outcome == FOUND:
            built[name] = (tmp_path / name).read_bytes()
    first = next(iter(built))
    assert [name for name in built if built[name] != built[first]] == []

    expected = [i < count and None not in parts_of(key) for i, key in enumerate(row.asked)]
    for name, way in ways.items():
        outcome, found = outcome_of(way.ask, tmp_path / first, row.asked)
        assert outcome == row.outcomes.get(name, FOUND), (name, found)
        assert outcome != FOUND or found == expected, name


def test_the_manual_has_this_table():
    groups = [["C"], ["lines", "CSV"], ["JSON Lines"],
              ["Python", "NumPy", "pandas", "pyarrow", "Polars"], ["DuckDB"]]
    tested = {}
    for row in ROWS:
        cells = ["/".join({row.outcomes.get(name, FOUND) for name in each}) for each in groups]
        assert tested.setdefault(row.name, cells) == cells
    manual = (Path(__file__).parents[2] / "docs/keys.md").read_text()
    section = manual.split("## Which values are found where")[1].split("\n## ")[0]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines()
            if line.startswith("|")]
    assert {cells[0]: cells[2:] for cells in rows[2:]} == tested
