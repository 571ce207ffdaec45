"""Which objects are keys, and which are the same key."""

import enum
import math
import random
import uuid
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support import RARE, check_batch, filter_of, run_python

import linebloom


class Text(str):
    def __hash__(self):
        raise AssertionError("hash() was used")


class Seven(enum.IntEnum):
    SEVEN = 7


SAME = [
    ["naïve", "naïve".encode(), bytearray("naïve".encode()), memoryview("naïve".encode()),
     Text("naïve"), np.str_("naïve"), np.bytes_("naïve".encode())],
    ["", b""],
    ["a\0b", b"a\0b"],
    ["7"],
    [uuid.UUID(int=256), bytes(14) + b"\1\0", np.void(bytes(14) + b"\1\0")],
    [("a", 1), (b"a", 1.0), (("a",), Decimal(1)), np.array([("a", 1)], "U1,i1")[0]],
    [(1, "a")], [("ab", "c")], [("a", "bc")], [("a", "bc", "")],
    [7, 7.0, (7,), Seven.SEVEN, np.int8(7), np.uint64(7), np.float16(7), np.longdouble(7),
     7 + 0j, Decimal("7.000"), Decimal("0.7E1")],
    [0, 0.0, -0.0, False, np.False_, Decimal("-0E-99999")],
    [1, True, np.True_],
    [-3, -3.0, np.int8(-3), Decimal(-3)],
    [2**53 + 1, np.int64(2**53 + 1), Decimal(2**53 + 1)],
    [2**53, float(2**53)],
    [2**63 + 2048, float(2**63 + 2048), np.uint64(2**63 + 2048)],
    [-(2**63), -(2.0**63)],
    [2**64 - 2, Decimal(2**64 - 2)],
    [0.5, np.float32(0.5), Decimal("0.50")],
    [0.1, Decimal(0.1)],
    [1e-300, Decimal(1e-300)],
    [1e22, Decimal("1E22")],
    [Decimal("0.1"), Decimal("0.1000"), Decimal("100E-3")],
    [Decimal(10**30 + 1), Decimal(f"{10**30 + 1}.00")],
    [Decimal(10**30 + 2)],
    [math.inf, Decimal("inf"), np.float32("inf")],
    [math.nan, -math.nan, np.float32("nan"), Decimal("nan")],
]


# Floats past 2**53 give a warning, which test_warnings.py is about.
large_floats = pytest.mark.filterwarnings("ignore:a key is a float too large")


@large_floats
def test_equal_values_are_one_key_and_others_are_not(kind):
    for group in SAME:
        seen = kind(100, RARE)
        assert seen.add(group[0]) is True
        for other in SAME:
            assert [key in seen for key in other] == [other is group] * len(other), (group, other)


@large_floats
def test_a_mixed_list_acts_as_its_single_keys():
    keys = [key for group in SAME for key in group] + [None]
    keys = random.Random(1).choices(keys, k=5000)
    check_batch(lambda: keys, keys)
    check_batch(lambda: iter(keys), keys, seed=2**64 - 1)


def test_a_long_double_keeps_an_integer_that_a_double_would_round():
    number = np.longdouble(2**60) + 1
    assert int(number) in filter_of([number])


@pytest.mark.parametrize("key", [object(), [1], (1, [2]), 1j, Fraction(1, 3), np.datetime64("2020"),
                                 np.timedelta64(1, "s"), np.arange(1)], ids=repr)
def test_another_type_is_a_type_error(kind, key):
    seen = kind(100)
    with pytest.raises(TypeError, match="a key is a str"):
        seen.add(key)
    with pytest.raises(TypeError, match="a key is a str"):
        key in seen
    assert not seen


@pytest.mark.parametrize("key, error", [
    (2**64, OverflowError), (-(2**63) - 1, OverflowError), (10**100, OverflowError),
    (Decimal("1" * 77), OverflowError), (Decimal("1E40000"), OverflowError),
    ("\ud800", UnicodeEncodeError), (object(), TypeError)], ids=lambda each: ascii(each)[:20])
def test_a_bad_key_is_never_cut_short(kind, key, error):
    for before in [[], ["a"], [5], list(map(str, range(5000)))]:
        seen = kind(10000, RARE)
        for call in [seen.add, seen.__contains__]:
            with pytest.raises(error):
                call(key)
        for call in [seen.add_many, seen.contains_many]:
            with pytest.raises(error):
                call([*before, key, "after"])
        assert not seen

        with pytest.raises(error):
            seen.update([*before, key, "after"])
        assert seen.contains_many([*before, "after"]).tolist() == [True] * len(before) + [False]


def test_nulls_are_not_added_or_found(kind):
    nulls = [None, pd.NA, pd.NaT, np.ma.masked]
    seen = kind(100, RARE)
    seen.update(nulls)
    assert not seen.add_many(nulls).any() and not seen
    seen.update(["", 0])
    assert not seen.contains_many(nulls).any() and not any(null in seen for null in nulls)
    for null in nulls:
        with pytest.raises(TypeError, match="a key is a str"):
            seen.add(null)


def test_keys_do_not_depend_on_the_process(path):
    program = """
        import sys, linebloom
        seen = linebloom.BloomFilter(100, 1e-9)
        seen.update(["a", b"b", 3, 4.5])
        seen.save(sys.argv[1])"""
    assert run_python(program, path).returncode == 0
    assert linebloom.load(path) == filter_of(["a", b"b", 3, 4.5], 100)
