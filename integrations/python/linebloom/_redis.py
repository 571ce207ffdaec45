"""One filter for many machines."""

import math
import re
from typing import Any

from . import _core, _spellings
from ._filter import Filter, checked
from ._keys import Form
from ._kinds import BloomFilter
from ._streams import Path, Writer
from ._warnings import _warn


def _warn_of_eviction() -> None:
    if message := _core.redis_warning():
        _warn(message, RuntimeWarning)


class RedisFilter(Filter):
    """A filter on a Redis or Valkey server or cluster, such as "redis://localhost/seen".

    With a capacity, it is made unless it is there already with the same settings; other settings
    raise FileExistsError. Without, it is opened, or FileNotFoundError is raised. Of the clients
    that add a key at once, exactly one is told that it is new. Every call waits for the network,
    so use batches. Making it on a server that may evict it gives a RuntimeWarning.
    """

    _address = ""

    def __init__(
        self,
        address: str,
        capacity: float | None = None,
        fpr: float = 0.01,
        *,
        seed: int = 0,
        form: Form = Form(0),
        blocks_per_key: float | None = None,
    ) -> None:
        if not _core.HAS_REDIS:
            raise ImportError(
                "linebloom was built without Redis. Install hiredis and OpenSSL with their headers "
                "(on Debian or Ubuntu: libhiredis-dev libssl-dev), and then install linebloom "
                "again with: pip install --force-reinstall --no-cache-dir")
        if capacity is None:
            self._connect(address, (0, 0.0, 0, 0, 0))
        else:
            self._connect(address, checked(capacity, fpr, seed, form, blocks_per_key))
        self._address = address
        self._spelling_checks = _spellings.BATCHES
        if capacity is not None:
            _warn_of_eviction()

    def copy(self) -> BloomFilter:  # type: ignore[override]
        """Download it, as a BloomFilter."""
        twin = BloomFilter.__new__(BloomFilter)
        twin._copy_from(self)
        return twin

    def save(self, path: Path | Writer, *, replace: bool = True) -> None:
        """Download it to a file, as BloomFilter.save would write it."""
        self.copy().save(path, replace=replace)

    def to_bytes(self) -> bytes:
        """Download it, as the bytes of a BloomFilter's file."""
        return self.copy().to_bytes()

    def expire(self, seconds: float | None) -> None:
        """Have the server delete the whole filter this long from now, or with None, never."""
        if seconds is not None and not 0 < seconds < math.inf:
            raise ValueError(f"seconds must be above 0, or None, not {seconds!r}")
        self._expire(0 if seconds is None else math.ceil(seconds * 1000))
        _warn_of_eviction()

    def _is_shared(self) -> bool:
        return True

    def _has_same_bits(self, other: Filter) -> bool:
        return self.copy() == other.copy()

    def _described(self) -> list[str]:
        # As the library reads it: an @ after the first slash is part of the name.
        shown = re.sub(r"^([^/]*//)[^/]*@", r"\1", self._address)
        shown = re.sub(r"([?&]sentinel_password=)[^&]*", r"\1***", shown)
        return [repr(shown), *super()._described()]

    def _state(self, in_pieces: bool) -> Any:
        self._settings()  # raises if it is closed
        return self._address

    def _restore(self, state: Any) -> None:
        RedisFilter.__init__(self, state)
