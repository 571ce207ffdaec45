"""A filter's bytes on their way to or from a file object or a pickle.

The bytes are one copy of the filter. Their memory is given back as they are handed on, so that a
destination in memory does not make a second.
"""

import errno
import io
import mmap
import os
from collections.abc import Iterable, Iterator
from typing import Any, Protocol, TypeGuard

from . import _core

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]

MAGIC = b"\x89LBLM\r\n\x1a"
BLOCK_BYTES = 1 << 20


class Reader(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writer(Protocol):
    def write(self, data: bytes, /) -> object: ...


def is_path(place: object) -> TypeGuard[Path]:
    """Some of fsspec's open files are path-like, and some libraries' paths can read and write."""
    return isinstance(place, (str, bytes, os.PathLike)) and not hasattr(place, "tell")


def _check_file(file: object, method: str, mode: str) -> None:
    if isinstance(file, io.TextIOBase):
        raise TypeError(f"a filter is not text: open the file with the mode {mode!r}")
    if not hasattr(file, method):
        raise TypeError(f"expected a path or an open binary file, not {type(file).__name__}")


def _allocate(size: int) -> mmap.mmap:
    return mmap.mmap(-1, size, access=mmap.ACCESS_COPY)


def _drain(data: mmap.mmap) -> Iterator[bytes]:
    with data:
        for start in range(0, len(data), BLOCK_BYTES):
            block = data[start:start + BLOCK_BYTES]
            if hasattr(mmap, "MADV_DONTNEED"):
                data.madvise(mmap.MADV_DONTNEED, start, len(block))
            yield block


def write(source: _core.Filter, file: Any) -> None:
    _check_file(file, "write", "wb")
    for block in _drain(source._serialize_with(_allocate)):
        while block:
            written = file.write(block)
            if not isinstance(file, io.RawIOBase):  # only these may take less than all
                break
            if not written:
                raise BlockingIOError(errno.EAGAIN, "the file took only part of the filter")
            block = block[written:]


def read(file: Any) -> bytearray:
    """To the end of the file, unless its start shows that it is no filter."""
    _check_file(file, "read", "rb")
    data = bytearray()
    while MAGIC.startswith(data[:len(MAGIC)]) and (block := file.read(BLOCK_BYTES)) != b"":
        if block is None:
            raise BlockingIOError(errno.EAGAIN, "the file gave only part of the filter")
        if isinstance(block, str):
            raise TypeError("a filter is not text: open the file with the mode 'rb'")
        data += block
    return data


# A pickler keeps every bytes object until it is done, beside its own output, but it keeps no int.
# So a large filter goes as a series of integers. Pickles depend on their size, and on the name and
# the arguments of Unpickled.
INTEGER_BYTES = 4096


class Pickled:
    """Stands for a filter's bytes in a pickle, and comes back as an Unpickled."""

    def __init__(self, source: _core.Filter) -> None:
        self.source = source

    def __reduce__(self) -> tuple[Any, ...]:
        data = self.source._serialize_with(_allocate)
        integers = (int.from_bytes(block[start:start + INTEGER_BYTES], "little")
                    for block in _drain(data) for start in range(0, len(block), INTEGER_BYTES))
        return Unpickled, (len(data),), None, integers


class Unpickled:
    def __init__(self, size: int) -> None:
        self.data = _allocate(size)

    def append(self, integer: int) -> None:
        size = min(INTEGER_BYTES, len(self.data) - self.data.tell())
        try:
            self.data.write(integer.to_bytes(size, "little"))
        except OverflowError:
            raise ValueError("the pickled filter is damaged") from None

    def extend(self, integers: Iterable[int]) -> None:
        for integer in integers:
            self.append(integer)
