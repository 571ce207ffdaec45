"""What every kind of filter can do."""

import copy
import copyreg
import operator
import os
from typing import Any, ClassVar, SupportsIndex, TypeVar

from . import _batches, _core, _spellings, _streams
from ._batches import Keys, Mask
from ._keys import FORM_BITS, Form, reduced, spelt
from ._streams import Path, Writer

Self = TypeVar("Self", bound="Filter")

MOST_KEYS = 2**44
HALF_BLOCK = 255  # BLOOM_HALF_BLOCK

# Up to this size, a second copy while pickling is no burden, and bytes are faster.
SMALL_PICKLE = 1 << 22

# The capacity, rate, seed, form and blocks a key, as in bloom_options.
Options = tuple[int, float, int, int, int]


def whole_number(name: str, value: Any, least: int, most: int = 2**64 - 1) -> int:
    """Takes 1e6 too, as people write it."""
    number = int(value) if isinstance(value, float) and value.is_integer() else value
    if not hasattr(number, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= operator.index(number) <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {value!r}")
    return operator.index(number)


def _blocks_option(blocks_per_key: float | None) -> int:
    if blocks_per_key is None:
        return 0
    if blocks_per_key == 0.5:
        return HALF_BLOCK
    if blocks_per_key not in range(1, 33):
        raise ValueError("blocks_per_key must be 0.5, or a whole number from 1 to 32, "
                         f"not {blocks_per_key!r}")
    return int(blocks_per_key)


def checked(
    capacity: float, fpr: float, seed: int, form: int, blocks_per_key: float | None
) -> Options:
    """The C library would read a zero as a wish for the default."""
    if not 0 < fpr < 1:
        raise ValueError(f"fpr must be above 0 and below 1, not {fpr!r}")
    return (
        whole_number("capacity", capacity, 1, MOST_KEYS),
        fpr,
        whole_number("seed", seed, 0),
        reduced(whole_number("form", form, 0, FORM_BITS)),
        _blocks_option(blocks_per_key),
    )


class Filter(_core.Filter):
    """The base of every kind of filter.

    A key is a str (as UTF-8), bytes, a number, a UUID, or a tuple of those. Equal numbers are one
    key, whatever their types, but 7 and "7" are two, unless the filter's form says otherwise. Any
    number of threads may use a filter at once.
    """

    _KIND: ClassVar[int] = 0  # its bloom_kind
    _path: str | bytes | None = None  # absolute, if it is mapped
    _writable = True
    _spelling_checks = 0  # the batches that _spellings.py is still to look at

    def __init__(self) -> None:
        raise TypeError("Filter is only a base: make a BloomFilter, or another kind")

    # ---- Many keys

    def update(self, *batches: Keys) -> None:
        """Add the keys of iterables, NumPy arrays, pandas series, or Arrow arrays or streams.

        A row of a frame or a table is one key of several parts. Nulls are left out, as are rows
        with one. As in a set, the keys before a bad one stay added.
        """
        for keys in batches:
            self._batch(_batches.UPDATE, _batches.sources_of(keys, self))

    def add_many(self, keys: Keys, /) -> Mask:
        """Add keys as `update` does, and return a mask of those that were new.

        A repeated key is new only the first time. If a key is bad, none is added. If the filter
        fails part way, the exception's `partial` is the mask of the keys that were, or may have
        been, added as new: act on those, and then try again.
        """
        return self._change_many(_batches.ADD, keys)

    def contains_many(self, keys: Keys, /) -> Mask:
        """Return a mask of the keys that may be in the filter. Nulls are not.

        The keys are as for `update`. A mask is NumPy's array of bool, or a list without NumPy.
        """
        answers = self._batch(_batches.CONTAINS, _batches.sources_of(keys, self))
        if self._spelling_checks and len(answers) > 2:
            self._spelling_checks -= 1
            if not self._settings()[3] & ~int(Form.TRIM | Form.IGNORE_CASE):
                _spellings.check(self, keys, answers)
        return _batches.mask_of(answers, keys)

    def _change_many(self, operation: int, keys: Keys) -> Mask:
        _batches.mask_of(bytearray(), None)  # if NumPy cannot be loaded, no key has gone in yet
        try:
            answers = self._batch(operation, _batches.sources_of(keys, self))
            return _batches.mask_of(answers, keys)
        except BaseException as error:
            if isinstance(vars(error).get("partial"), bytearray):
                vars(error)["partial"] = _batches.mask_of(vars(error)["partial"], keys)
            raise

    # ---- Description

    @property
    def capacity(self) -> int:
        """How many distinct keys it holds at its rate, before it grows, rotates or gets worse."""
        return self._settings()[0]

    @property
    def fpr(self) -> float:
        """The false-positive rate that it was made for."""
        return self._settings()[1]

    @property
    def seed(self) -> int:
        """The seed of its hashes. If strangers choose the keys, use a secret, random one."""
        return self._settings()[2]

    @property
    def form(self) -> Form:
        """What it does to text before that becomes a key."""
        return reduced(self._settings()[3])

    @property
    def blocks_per_key(self) -> float:
        """How many 64-byte blocks a key's bits lie in: 0.5 is the fastest, and more save memory.

        A growing filter gives that of its newest layer.
        """
        blocks = self._settings()[6]
        return 0.5 if blocks == HALF_BLOCK else blocks

    @property
    def nbytes(self) -> int:
        """The size of its bits, and of its counts if it has any."""
        return self._settings()[4]

    def estimated_count(self) -> int:
        """Estimate how many distinct keys it holds. This reads the whole filter."""
        return self._health()[0]

    def current_fpr(self) -> float:
        """Return the false-positive rate as it is now. This reads the whole filter."""
        return self._health()[1]

    def __bool__(self) -> bool:
        """Whether it holds any key. This reads the whole filter."""
        return self._health()[2] > 0

    def _described(self) -> list[str]:
        parts = [f"capacity={self.capacity}", f"fpr={self.fpr:g}", f"nbytes={self.nbytes}"]
        if self.form:
            parts.append(f"form={spelt(self.form)}")
        if self.blocks_per_key != 1:
            parts.append(f"blocks_per_key={self.blocks_per_key}")
        return parts

    def __repr__(self) -> str:
        try:
            parts = self._described()
        except ValueError:
            parts = ["closed"]
        except OSError:
            parts = ["overwritten"]
        if self._path is not None:
            parts += [f"path={self._path!r}", "writable" if self._writable else "read-only"]
        return f"<{type(self).__name__} {' '.join(parts)}>"

    # ---- The whole filter

    def save(self, path: Path | Writer, *, replace: bool = True) -> None:
        """Write it to a file that `load`, `open`, C programs and the linebloom command read.

        Whatever happens, the path holds what it held or the whole new filter. With
        replace=False, a path that is taken raises FileExistsError. In place of a path, it takes an
        open binary file, as from gzip or fsspec, which is left open.
        """
        if _streams.is_path(path):
            self._save(os.fspath(path), replace)
        elif replace:
            _streams.write(self, path)
        else:
            raise ValueError("replace=False needs a path: open the file with the mode 'xb'")

    def to_bytes(self) -> bytes:
        """Return the bytes that `save` writes, for `from_bytes`, a database or a message."""
        return self._serialize()

    def copy(self: Self) -> Self:
        """Return a filter in memory with the same keys and settings."""
        twin = self._blank()
        twin._deserialize(self._KIND, memoryview(self._serialize()))
        return twin

    def _blank(self: Self) -> Self:
        """An object of the same class, with any attributes of the user's, and no filter yet."""
        twin = type(self).__new__(type(self))
        vars(twin).update(self._attributes())
        return twin

    def _attributes(self) -> dict[str, object]:
        return {name: each for name, each in vars(self).items() if name not in _OWN_ATTRIBUTES}

    def __copy__(self) -> "Filter":
        return self.copy()

    def __deepcopy__(self, memo: dict[int, object]) -> "Filter":
        """Not by way of a pickle, which would share a writable file or a filter in Redis."""
        twin = memo[id(self)] = self.copy()
        vars(twin).update(copy.deepcopy(self._attributes(), memo))
        return twin

    def __eq__(self, other: object) -> bool:
        """Whether both are of one kind, with the same settings and the same bits."""
        if not isinstance(other, Filter) or other._KIND != self._KIND:
            return NotImplemented
        if self is other or self.closed or other.closed:
            return self is other
        return self._has_same_bits(other)

    def _has_same_bits(self, other: "Filter") -> bool:
        return self._settings()[:4] == other._settings()[:4] and (
            self._serialize() == other._serialize())

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced(in_pieces=False)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if type(self).__reduce__ is not Filter.__reduce__:
            return self.__reduce__()
        # The first two protocols write integers in decimal.
        return self._reduced(operator.index(protocol) >= 2 and self.nbytes > SMALL_PICKLE)

    def _reduced(self, in_pieces: bool) -> tuple[Any, ...]:
        state = self._state(in_pieces), self._attributes()
        return getattr(copyreg, "__newobj__"), (type(self),), state

    def _state(self, in_pieces: bool) -> Any:
        return _streams.Pickled(self) if in_pieces else self._serialize()

    def _restore(self, state: Any) -> None:
        with state.data if isinstance(state, _streams.Unpickled) else memoryview(state) as data:
            with memoryview(data) as view:
                self._deserialize(self._KIND, view)

    def __setstate__(self, state: tuple[Any, dict[str, object]]) -> None:
        self._restore(state[0])
        vars(self).update(state[1])

    def __enter__(self: Self) -> Self:
        self._settings()  # raises if it is closed
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _is_shared(self) -> bool:
        return self._path is not None

    def _open(self, path: str | bytes, writable: bool) -> None:
        self._map(self._KIND, path, writable)
        self._path, self._writable = os.path.realpath(path), writable
        self._spelling_checks = _spellings.BATCHES


_OWN_ATTRIBUTES = {"_path", "_writable", "_address", "_spelling_checks"}
