"""Bloom filters that answer whole lists, NumPy arrays and Arrow columns at a time.

A filter answers "have I seen this key?". "No" is always right; "yes" is wrong at a rate that you
choose.

>>> seen = BloomFilter(1_000_000, fpr=0.01)
>>> seen.add("https://example.com/")
True
>>> "https://example.com/" in seen
True
"""

from . import _core
from ._files import create, from_bytes, load, open
from ._filter import Filter
from ._keys import Form
from ._kinds import BloomFilter, CountingFilter, ExpiringFilter, GrowingFilter
from ._redis import RedisFilter
from ._warnings import CapacityWarning, KeyWarning

__version__: str = _core.VERSION

__all__ = [
    "BloomFilter",
    "CapacityWarning",
    "CountingFilter",
    "ExpiringFilter",
    "Filter",
    "Form",
    "GrowingFilter",
    "KeyWarning",
    "RedisFilter",
    "create",
    "from_bytes",
    "load",
    "open",
]

# Pickles and reprs then hold the public names, which are the ones that will last.
for _name in __all__:
    globals()[_name].__module__ = __name__
