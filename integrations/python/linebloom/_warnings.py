"""The warnings, and their words. src/warnings.c says when most of them are due."""

import math
import sys
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._filter import Filter


class KeyWarning(UserWarning):
    """Keys were taken as they are, but are probably not the keys that were meant.

    A filter gives it once for each cause.
    """


class CapacityWarning(UserWarning):
    """A filter holds more keys than its capacity. It has lost none, but its rate is rising.

    A filter gives it once.
    """


# The first six are as in src/context.h.
(ROUNDED_FLOAT, LINE_ENDING, BYTE_ORDER_MARK, NUMBER_AS_PART, EXTENSION_TYPE, UUID_AS_TEXT,
 PADDED_BINARY, OTHER_SPELLING) = (1 << bit for bit in range(8))

_WORDS = {
    ROUNDED_FLOAT:
        "a key is a float too large to hold every integer (past 2**53, or 2**24 for a float32), so "
        "an id would have been rounded and will not match: read the column as integers, as with "
        "pandas' dtype 'Int64', or as text",
    LINE_ENDING:
        "a key ends in a line ending, as the lines of an open file do, so it will not match the "
        "same text without one: use line.rstrip('\\r\\n') or text.splitlines()",
    BYTE_ORDER_MARK:
        "a key starts with a byte-order mark, so it will not match the same text without one: "
        "open the file with encoding='utf-8-sig'",
    NUMBER_AS_PART:
        "a part of a key is a number, and the filter's parts are text, as the command's fields "
        "are: give it as text, or build the filter with --u64 or Form.U64 if all are numbers",
    EXTENSION_TYPE:
        "the Arrow extension type {} is not known, so its keys are made from its storage, which "
        "other libraries may not share: cast the column to text, bytes or numbers",
    UUID_AS_TEXT:
        "DuckDB gives its UUIDs as text, which will not match a uuid.UUID or pyarrow's UUIDs: "
        "make the filter with Form.UUID, or SET arrow_lossless_conversion = true",
    PADDED_BINARY:
        "a NumPy array of type 'S' holds binary data, and NumPy drops the zero bytes at the end "
        "of each value, so some will not match: use array.view('V{}')",
    OTHER_SPELLING: "{}",
}


def _warn(message: str, category: type[Warning]) -> None:
    """Names the caller's line, however deep in the package this is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_about(target: "Filter", causes: int, detail: object = "") -> None:
    for cause, words in _WORDS.items():
        if cause & causes and target._note_warning(cause):
            _warn(words.format(detail), KeyWarning)


def warn_if_over_capacity(target: "Filter") -> int | None:
    """Returns how many more adds may come before the next check, or None after a warning."""
    try:
        capacity, planned_fpr = target._settings()[:2]
        keys, fpr, fill = target._health()
    except (OSError, ValueError):  # the add was good, and the next call will meet this too
        return 4096
    # The estimate is noisy, and a filter that is just full deserves no warning.
    limit = int(capacity * 1.01 + 3 * math.sqrt(capacity))
    if fpr > planned_fpr and (keys > limit or fill == 1):
        _warn(f"the filter is over capacity, with {'at least' if fpr > 0.99 else 'about'} "
              f"{max(keys, limit):,} keys for {capacity:,}: its false-positive rate is now "
              f"{fpr:.3g}, and rises with each key. Build a new filter with a larger capacity, or "
              "use a GrowingFilter", CapacityWarning)
        return None
    # Others may be adding to a shared filter too.
    return max(0 if target._is_shared() else limit - keys, capacity // 16)
