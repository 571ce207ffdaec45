"""Filters of any kind from files and from bytes."""

import os
from typing import TYPE_CHECKING, Any

from . import _core, _spellings, _streams
from ._filter import Filter, checked
from ._keys import Form
from ._kinds import BloomFilter, CountingFilter, ExpiringFilter, GrowingFilter
from ._streams import Path, Reader

if TYPE_CHECKING:
    from typing_extensions import Buffer

_CLASSES: dict[int, type[Filter]] = {
    each._KIND: each for each in (BloomFilter, GrowingFilter, ExpiringFilter, CountingFilter)
}
_KIND_OFFSET = 12  # docs/format.md
_CHECKED_BYTES = 16 << 20  # which takes a few milliseconds
_GZIP_MAGIC = b"\x1f\x8b"


def _blank_for(path: str | bytes) -> Filter:
    kind = _CLASSES[_core.file_kind(path)]
    return kind.__new__(kind)


def from_bytes(data: "Buffer", /) -> Any:
    """Check the bytes of a file of any kind, as `to_bytes` gives them, and copy them to a filter.

    Any bytes-like object will do. Raise ValueError if it is damaged, cut short or no filter.
    """
    with memoryview(data) as given:
        with given.cast("B") if given.c_contiguous and given else memoryview(bytes(given)) as view:
            if view[:len(_GZIP_MAGIC)] == _GZIP_MAGIC:
                raise ValueError("not a linebloom filter, but gzip data: read it with gzip.open")
            # The library says what is wrong with bytes that name no kind.
            kind = _CLASSES.get(view[_KIND_OFFSET] if len(view) > _KIND_OFFSET else 0, BloomFilter)
            result = kind.__new__(kind)
            result._deserialize(kind._KIND, view)
            result._spelling_checks = _spellings.BATCHES
            return result


def load(path: Path | Reader) -> Any:
    """Read a file of any kind into memory, and check it. The result is of that kind's class.

    In place of a path, it takes an open binary file, which is read to its end and left open.
    Raise FileNotFoundError or another OSError, or ValueError if it is damaged or no filter.
    """
    if not _streams.is_path(path):
        return from_bytes(_streams.read(path))
    name = os.fspath(path)
    if isinstance(name, bytes) and name.startswith(_streams.MAGIC):
        raise ValueError("these are a filter's bytes, and not a path: use linebloom.from_bytes")
    result = _blank_for(name)
    result._load(result._KIND, name)
    result._spelling_checks = _spellings.BATCHES
    return result


def open(path: Path, writable: bool = False) -> Any:
    """Map a file of any kind, read-only, at once. Only a file of up to 16 MiB is checked.

    With writable=True, a BloomFilter's file is added to in place, by any number of processes at
    once, and its readers see the keys as they come. Close it, or use `with`.
    """
    name = os.fspath(path)
    result = _blank_for(name)
    if writable and not isinstance(result, BloomFilter):
        raise ValueError(f"{name!r} is a {type(result).__name__}, which cannot be changed in "
                         "place: load it, and save it again")
    result._open(name, bool(writable))
    if not writable and result.nbytes <= _CHECKED_BYTES:
        result._verify()
    return result


def create(
    path: Path,
    capacity: float,
    fpr: float = 0.01,
    *,
    seed: int = 0,
    form: Form = Form(0),
    blocks_per_key: float | None = None,
) -> BloomFilter:
    """Make an empty BloomFilter in a new file, and open it as `open(path, writable=True)` does.

    The filter is never whole in this process's own memory. If the path is taken, FileExistsError
    is raised: of processes that race, one succeeds, and the others can open the file at once.
    """
    name = os.fspath(path)
    result = BloomFilter.__new__(BloomFilter)
    result._create_file(name, checked(capacity, fpr, seed, form, blocks_per_key))
    result._path = os.path.realpath(name)
    return result
