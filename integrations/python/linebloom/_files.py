"""Filters of any kind from files."""

import os
from typing import Any

from . import _core
from ._filter import Filter, Path
from ._kinds import BloomFilter, CountingFilter, ExpiringFilter, GrowingFilter

_CLASSES: dict[int, type[Filter]] = {
    each._KIND: each for each in (BloomFilter, GrowingFilter, ExpiringFilter, CountingFilter)
}


def _blank_for(path: str | bytes) -> Filter:
    kind = _CLASSES[_core.file_kind(path)]
    return kind.__new__(kind)


def load(path: Path) -> Any:
    """Read a file of any kind into memory, and check it. The result is of that kind's class.

    Raise FileNotFoundError or another OSError, or ValueError if it is damaged or no filter.
    """
    name = os.fspath(path)
    result = _blank_for(name)
    result._load(result._KIND, name)
    return result


def open(path: Path, writable: bool = False) -> Any:
    """Map a file of any kind, read-only, in the same time for any size and with no checksum test.

    With writable=True, a BloomFilter's file is added to in place, by any number of processes at
    once, and its readers see the keys as they come. Close it, or use `with`.
    """
    name = os.fspath(path)
    result = _blank_for(name)
    if writable and not isinstance(result, BloomFilter):
        raise ValueError(f"{name!r} is a {type(result).__name__}, which cannot be changed in "
                         "place: load it, and save it again")
    result._open(name, bool(writable))
    return result
