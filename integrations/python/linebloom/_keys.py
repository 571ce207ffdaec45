"""The rules for keys. The C code takes the usual cases, and asks these about the rest."""

import enum
import operator
import re
import sys
import unicodedata
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex, Union

if TYPE_CHECKING:
    from decimal import Decimal

Key = Union[str, bytes, bytearray, memoryview, SupportsIndex, SupportsFloat]

# An Arrow decimal: its integer, in the CPU's byte order, and its scale.
ArrowDecimal = tuple[bytes, int]

SMALLEST, LARGEST = -(2**63), 2**64 - 1
MOST_DECIMAL_DIGITS = 76


class Form(enum.IntFlag):
    """What a filter does to text before it becomes a key. Combine them with `|`.

    A filter records its form, so the linebloom command does the same to what it is asked.
    """

    TRIM = 1
    """Drop blanks from both ends."""
    U64 = 2
    """Read it as a decimal integer, so that "7" is the key 7."""
    IGNORE_CASE = 4
    """Fold its case, and put it in NFC."""
    DIGITS = 8
    """Keep only its digits, as for phone numbers. A whole number counts as its digits."""


def reduced(form: int) -> Form:
    """Without the flags that others make idle, so that forms which give the same keys are equal."""
    idle = Form.TRIM | Form.IGNORE_CASE if form & (Form.U64 | Form.DIGITS) else 0
    return Form(int(form) & ~int(idle))


def plain_key(key: Any) -> bytes | int | float | ArrowDecimal | None:
    """The key that equals an object of another type than Python's own four, or None for a null."""
    numpy, pandas, decimal = (sys.modules.get(name) for name in ("numpy", "pandas", "decimal"))
    if numpy and isinstance(key, numpy.generic):
        kind = key.dtype.kind
        if kind in "biu":
            return int(key)
        if kind in "fc" and key.imag == 0:
            return _real_key(key.real)
    elif isinstance(key, (bytearray, memoryview)):
        return bytes(key)
    elif isinstance(key, complex) and key.imag == 0:
        return key.real
    elif decimal and isinstance(key, decimal.Decimal):
        return _decimal_key(key)
    elif (pandas and (key is pandas.NA or key is pandas.NaT)) or _is_masked(key):
        return None
    elif hasattr(key, "__index__") and not hasattr(key, "__len__"):
        return operator.index(key)
    advice = ": for many keys, use update or contains_many" if hasattr(key, "__iter__") else ""
    raise TypeError(f"a key is a str, bytes, int or float, not {type(key).__name__}{advice}")


def _is_masked(key: object) -> bool:
    masked_arrays = sys.modules.get("numpy.ma")
    return masked_arrays is not None and key is masked_arrays.masked


def _real_key(number: Any) -> int | float:
    """A long double can hold an integer that a double cannot."""
    rounded = float(number)
    if 2**53 <= abs(rounded) <= 2**64 and SMALLEST <= int(number) <= LARGEST:
        return int(number) if number != rounded else rounded
    return rounded


def _decimal_key(number: "Decimal") -> float | ArrowDecimal:
    sign, digits, exponent = number.as_tuple()
    if not isinstance(exponent, int):
        return float("nan") if number.is_nan() else float(number)
    significant = "".join(map(str, digits)).rstrip("0")
    if len(significant) <= MOST_DECIMAL_DIGITS:
        integer = int(significant or 0) * (-1 if sign else 1)
        scale = len(significant) - len(digits) - exponent if integer else 0
        return integer.to_bytes(32, sys.byteorder, signed=True), scale
    if number.from_float(float(number)) == number:
        return float(number)
    raise OverflowError(f"a Decimal key has at most {MOST_DECIMAL_DIGITS} digits")


def whole_decimal(integer: bytes, scale: int) -> str:
    """The digits of an Arrow decimal."""
    number = int.from_bytes(integer, sys.byteorder, signed=True)
    if abs(scale) <= MOST_DECIMAL_DIGITS:
        whole, fraction = divmod(number * 10 ** max(-scale, 0), 10 ** max(scale, 0))
        if fraction == 0:
            return str(whole)
    raise ValueError(f"the decimal {number}E{-scale:+} is not a run of digits")


# docs/format.md defines what follows.
_BLANKS = "\t\v\f \xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_ROUNDED = re.compile(r"[+-]?[0-9]+([.,][0-9]*)?[eE][+-]?[0-9]+")
_ZERO_FRACTION = re.compile(r"[0-9]([.,])00?\Z")
_INTEGER = re.compile(r"([+-]?)0*([0-9]{1,20})")
_TRIM, _U64, _IGNORE_CASE, _DIGITS = map(int, Form)
_NOT_UTF8 = "surrogateescape"


def in_form(raw: bytes, form: int) -> bytes | int | None:
    """The key of a text, or None if it has none."""
    text = raw.decode(errors=_NOT_UTF8)
    if form & (_TRIM | _U64 | _DIGITS):
        text = text.strip(_BLANKS)
        if form & (_U64 | _DIGITS) and _ROUNDED.fullmatch(text):
            raise ValueError(f"{text!r} has been rounded, as by a spreadsheet: export it as text")
        if form & _DIGITS:
            text = _digits_of(text)
        if not text:
            return None
    if form & _U64:
        return _integer_of(text)
    if form & _IGNORE_CASE and not form & _DIGITS:
        return _folded(text)
    return text.encode(errors=_NOT_UTF8)


def _digits_of(text: str) -> str:
    ending = _ZERO_FRACTION.search(text)
    if ending and text.count(ending[1]) == 1:
        text = text[: ending.start(1)]
    return "".join(str(unicodedata.decimal(each)) for each in text if each.isdecimal())


def _integer_of(text: str) -> int:
    match = _INTEGER.fullmatch(text)
    if match and SMALLEST <= (number := int(match[1] + match[2])) <= LARGEST:
        return number
    raise ValueError(f"the filter's keys are 64-bit integers, and {text[:80]!r} is not one")


def _folded(text: str) -> bytes:
    try:
        return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).casefold()).encode()
    except UnicodeEncodeError:
        return text.encode(errors=_NOT_UTF8).lower()
