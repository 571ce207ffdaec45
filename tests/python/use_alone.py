"""Tries an installed package, with no other package beside it.

Usage: use_alone.py with-redis|without-redis
"""

import importlib.metadata
import os
import sys
import tempfile
import unicodedata
from decimal import Decimal

import linebloom

assert importlib.metadata.version("linebloom") == linebloom.__version__
assert not [each for each in importlib.metadata.requires("linebloom") or [] if "extra" not in each]

seen = linebloom.BloomFilter(1000, 1e-9, form=linebloom.Form.IGNORE_CASE)
assert seen.add_many(["É", "é", 7]) == [True, False, True]
assert Decimal("7.0") in seen
with tempfile.TemporaryDirectory() as folder:
    seen.save(os.path.join(folder, "seen.bloom"))
    with linebloom.open(os.path.join(folder, "seen.bloom")) as opened:
        assert 7.0 in opened

# Code that newer headers compiled may return None or a bool without the reference that this needs.
for _ in range(100_000):
    seen.clear()
    assert seen.add(1) and not seen.add(1) and 1 in seen and 2 not in seen

# Its Unicode is no older than this Python's.
characters = [chr(point) for point in range(sys.maxunicode + 1)]
cased = [each for each in characters if each.casefold() != each]
folded = linebloom.BloomFilter(10_000, 1e-9, form=linebloom.Form.IGNORE_CASE)
folded.update(cased)
assert all(folded.contains_many([each.casefold() for each in cased])), unicodedata.unidata_version
digits = linebloom.BloomFilter(100, 1e-9, form=linebloom.Form.DIGITS)
digits.update([str(digit) for digit in range(10)])
assert all(digits.contains_many([each for each in characters if each.isdecimal()]))

try:
    linebloom.RedisFilter("no address")
except (ImportError, ValueError) as error:
    assert isinstance(error, ImportError) == (sys.argv[1] == "without-redis"), error
else:
    raise AssertionError("It took an address that is none.")
