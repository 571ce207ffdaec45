"""The kinds of filter that live in this process."""

import errno
import os
from typing import Any, TypeVar

from . import _batches
from ._batches import Keys, Mask
from ._filter import Filter, checked, whole_number
from ._keys import Form, Key
from ._streams import Path, Writer, is_path

Self = TypeVar("Self", bound="BloomFilter")


class BloomFilter(Filter):
    """A filter for up to `capacity` distinct keys, at a false-positive rate of `fpr`.

    Past its capacity it loses no key, but the rate rises. `|` and `&` combine filters that have
    the same settings. `blocks_per_key` trades memory for speed: 0.5 is the fastest, 1 is the
    default, and up to 32 save memory at low rates.
    """

    _KIND = 1

    def __init__(
        self,
        capacity: float,
        fpr: float = 0.01,
        *,
        seed: int = 0,
        form: Form = Form(0),
        blocks_per_key: float | None = None,
    ) -> None:
        self._create(self._KIND, checked(capacity, fpr, seed, form, blocks_per_key), 0)

    def copy(self: Self) -> Self:
        """Return a filter in memory with the same keys and settings."""
        twin = self._blank()
        twin._copy_from(self)
        return twin

    def sync(self) -> None:
        """Wait until the keys added to a writable file would survive a power cut.

        OSError means that they may not, as when the file has been deleted or replaced. For any
        other filter this does nothing.
        """
        self._sync()

    def save(self, path: Path | Writer, *, replace: bool = True) -> None:
        """Write it to a file that `load`, `open`, C programs and the linebloom command read.

        Whatever happens, the path holds what it held or the whole new filter. With
        replace=False, a path that is taken raises FileExistsError. A writable file that is saved
        to its own path is synced, since replacing it would cut off its writers. In place of a path,
        it takes an open binary file, as from gzip or fsspec, which is left open.
        """
        if replace and is_path(path) and self._adds_to(path):
            try:
                return self.sync()
            except OSError as error:
                if error.errno != errno.ESTALE:  # or else the path is another file's by now
                    raise
        super().save(path, replace=replace)

    def _adds_to(self, path: Path) -> bool:
        return (self._path is not None and self._writable
                and os.fsencode(os.path.realpath(path)) == os.fsencode(self._path))

    def update(self, *batches: "Keys | BloomFilter") -> None:
        """Add the keys of iterables, arrays, series, Arrow streams or other BloomFilters.

        Nulls are left out. As in a set, the keys before a bad one stay added.
        """
        for keys in batches:
            if isinstance(keys, BloomFilter):
                self._merge(keys, intersect=False)
            else:
                super().update(keys)

    def union(self: Self, *others: "Keys | BloomFilter") -> Self:
        """Return a copy to which the keys of the others have been added."""
        result = self.copy()
        result.update(*others)
        return result

    def intersection(self: Self, *others: "BloomFilter") -> Self:
        """Return a filter of the keys that are in all.

        It has more false positives, and a higher estimate, than one built from those keys.
        """
        result = self.copy()
        for other in others:
            result &= other
        return result

    def _merge(self, other: "BloomFilter", intersect: bool) -> None:
        if self.form != other.form:
            raise ValueError(f"the filters differ in the form of their keys: {self!r}, {other!r}")
        self._combine(other, intersect)

    def __or__(self: Self, other: "BloomFilter") -> Self:
        if not isinstance(other, BloomFilter):
            return NotImplemented
        if other.nbytes >= self.nbytes:
            return self.union(other)
        result = self._blank()  # the larger can fold into the smaller, but not the other way
        result._copy_from(other)
        result.update(self)
        return result

    def __ior__(self: Self, other: "BloomFilter") -> Self:
        if not isinstance(other, BloomFilter):
            return NotImplemented
        self._merge(other, intersect=False)
        return self

    def __and__(self: Self, other: "BloomFilter") -> Self:
        return self.intersection(other) if isinstance(other, BloomFilter) else NotImplemented

    def __iand__(self: Self, other: "BloomFilter") -> Self:
        if not isinstance(other, BloomFilter):
            return NotImplemented
        self._merge(other, intersect=True)
        return self

    def _has_same_bits(self, other: Filter) -> bool:
        return self.form == other.form and self._equals(other)

    def _state(self, in_pieces: bool) -> Any:
        """A writable file goes as its path: a worker's adds to a copy would be lost."""
        if self._path is None or not self._writable or self.closed:
            return super()._state(in_pieces)
        return {"path": self._path}

    def _restore(self, state: Any) -> None:
        if isinstance(state, dict):
            self._open(state["path"], writable=True)
        else:
            super()._restore(state)


class GrowingFilter(Filter):
    """A filter for when the number of keys is unknown. It keeps to `fpr` however many come.

    `capacity` is that of its first layer. Once another layer would pass `max_bytes`, adding a new
    key raises MemoryError.
    """

    _KIND = 2

    def __init__(
        self,
        capacity: float = 1024,
        fpr: float = 0.01,
        *,
        max_bytes: float | None = None,
        seed: int = 0,
        form: Form = Form(0),
        blocks_per_key: float | None = None,
    ) -> None:
        limit = 0 if max_bytes is None else whole_number("max_bytes", max_bytes, 1)
        self._create(self._KIND, checked(capacity, fpr, seed, form, blocks_per_key), limit)


class ExpiringFilter(Filter):
    """A filter of the keys seen recently, in fixed memory. It has at least the last `capacity`.

    Keys go in the newest of its generations. When that is full, or on `rotate`, the oldest is
    forgotten. Adding a key again keeps it for longer; asking for it does not.
    """

    _KIND = 3

    def __init__(
        self,
        capacity: float,
        fpr: float = 0.01,
        generations: int = 2,
        *,
        seed: int = 0,
        form: Form = Form(0),
        blocks_per_key: float | None = None,
    ) -> None:
        count = whole_number("generations", generations, 2, 64)
        self._create(self._KIND, checked(capacity, fpr, seed, form, blocks_per_key), count)

    @property
    def generations(self) -> int:
        """A key is found until this many rotations after it was last added."""
        return self._settings()[5]

    def rotate(self) -> None:
        """Forget the oldest generation, and start an empty one."""
        self._rotate()

    def _described(self) -> list[str]:
        return [*super()._described(), f"generations={self.generations}"]


class CountingFilter(Filter):
    """A filter from which keys can be removed, in about twice the memory.

    Unlike in a set, every add counts: a key that was added twice stays until it is removed twice.
    Remove only keys that you added. Removing a false positive can lose other keys.
    """

    _KIND = 4

    def __init__(
        self,
        capacity: float,
        fpr: float = 0.01,
        *,
        seed: int = 0,
        form: Form = Form(0),
        blocks_per_key: float | None = None,
    ) -> None:
        self._create(self._KIND, checked(capacity, fpr, seed, form, blocks_per_key), 0)

    def remove(self, key: Key, /) -> None:
        """Undo one add of a key. Raise KeyError if it is certainly absent."""
        if not self._remove(key):
            raise KeyError(key)

    def discard(self, key: Key, /) -> None:
        """Undo one add of a key, unless it is certainly absent."""
        self._remove(key)

    def remove_many(self, keys: Keys, /) -> Mask:
        """Discard keys, which are as for `add_many`, and return a mask of those removed."""
        return self._change_many(_batches.REMOVE, keys)
