"""Notices a stored filter that has the keys of a batch, but in another spelling.

The command reads 7 as text, and a filter with no form does not record what its keys were. So the
first keys that such a filter misses are asked again: numbers and UUIDs as text, and the reverse.
"""

import math
import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _batches, _warnings

if TYPE_CHECKING:
    from ._filter import Filter

BATCHES = 4
SAMPLED_KEYS = 64
ABSENT_KEYS = 2048
FALSE_ALARMS = 1e-9

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}|[1-8][0-9]{18}")
_UUID = re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")

_AS_TEXT = ("the filter has these {0} as text, as the command reads them, so they are not found: "
            "give them as text, or build the filter with {1}")
_AS_VALUES = ("the filter has these keys as {0}, and not as text, so they are not found: give them "
              "as {0}, or build the filter with {1}")
_INTEGERS, _UUIDS = ("integers", "--u64 or Form.U64"), ("UUIDs", "--uuid or Form.UUID")


def _first_keys(keys: Any) -> Sequence[Any]:
    """Of a batch that can be read again at no cost."""
    if isinstance(keys, (list, tuple, range)):
        return keys[:SAMPLED_KEYS]
    package = type(keys).__module__.partition(".")[0]
    if package not in ("numpy", "pandas", "polars", "pyarrow") or not hasattr(keys, "__len__"):
        return ()
    first = getattr(keys, "iloc", keys)[:SAMPLED_KEYS]
    if getattr(first, "shape", ())[1:] == (1,):  # a table of one column
        first = first.column(0) if package == "pyarrow" else getattr(first, "iloc", first)[:, 0]
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(first, method) and getattr(first, "ndim", 1) == 1:
            items: list[Any] = getattr(first, method)()
            return items
    return ()


def _other_spelling(key: object) -> tuple[object, str] | None:
    uuid = sys.modules.get("uuid")
    if type(key) is int or (type(key) is float and key.is_integer()):
        return str(int(key)), _AS_TEXT.format(*_INTEGERS)
    if uuid and isinstance(key, uuid.UUID):
        return str(key), _AS_TEXT.format(*_UUIDS)
    if type(key) is str and _INTEGER.fullmatch(key):
        return int(key), _AS_VALUES.format(*_INTEGERS)
    if type(key) is str and _UUID.fullmatch(key):
        return bytes.fromhex(key.replace("-", "")), _AS_VALUES.format(*_UUIDS)
    return None


def check(target: "Filter", keys: object, answers: bytearray) -> None:
    try:
        first = _first_keys(keys)
    except (ValueError, TypeError, LookupError, NotImplementedError):
        return  # they were good keys, even if their library cannot make objects of them
    others = dict(filter(None, (_other_spelling(key) for key, found in zip(first, answers)
                                if not found)))
    if not others:
        return
    found = [key for key, is_found in zip(others, target._batch(_batches.CONTAINS, [list(others)]))
             if is_found]
    if len(found) <= sum(answers[:len(first)]):  # then it has keys of both kinds, or of neither
        return
    ways = math.comb(len(others), len(found))
    if ways * target.fpr ** len(found) >= FALSE_ALARMS:
        return
    # The filter may be over capacity, so its rate is measured too.
    absent = [b"\xff%d" % number for number in range(ABSENT_KEYS)]
    rate = (sum(target._batch(_batches.CONTAINS, [absent])) + 1) / ABSENT_KEYS
    if ways * rate ** len(found) < FALSE_ALARMS:
        _warnings.warn_about(target, _warnings.OTHER_SPELLING, others[found[0]])
