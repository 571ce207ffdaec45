"""Forms, and keys of the types that the C code does not know."""

import enum
import operator
import sys
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex, Union

if TYPE_CHECKING:
    from decimal import Decimal
    from uuid import UUID

Part = Union[str, bytes, bytearray, memoryview, SupportsIndex, SupportsFloat, "UUID"]
Key = Union[Part, tuple[Union[Part, None], ...]]

SMALLEST, LARGEST = -(2**63), 2**64 - 1
MOST_DECIMAL_DIGITS = 76

# The number of parts, as in BLOOM_FORM_PARTS. The bits above it are PostgreSQL's types.
PARTS_SHIFT = 8
FORM_BITS = 0xFFFF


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
    UUID = 16
    """Read it as a UUID in any usual spelling, so that it is the key of that uuid.UUID."""

    @classmethod
    def parts(cls, count: int, /) -> "Form":
        """Record that every key has 2 to 255 parts, so that the command can ask with `-f A -f B`.

        Tuples are keys without it too. With it, a key of another length is an error.
        """
        if not 2 <= operator.index(count) <= 255:
            raise ValueError(f"a filter records from 2 to 255 parts, not {count!r}")
        return cls(operator.index(count) << PARTS_SHIFT)


def reduced(form: int) -> Form:
    """Without the flags that others make idle, so that forms which give the same keys are equal."""
    idle = Form.TRIM | Form.IGNORE_CASE if form & (Form.U64 | Form.DIGITS | Form.UUID) else 0
    return Form(int(form) & FORM_BITS & ~int(idle))


def spelt(form: Form) -> str:
    parts = int(form) >> PARTS_SHIFT
    names = [str(flag.name) for flag in Form.__members__.values() if flag & form]
    return "|".join(names + [f"parts({parts})"] * (parts > 0))


# A key as src/objects.c takes it:
# - BUILT_IN, with None or a str, bytes, int, float or tuple;
# - DECIMAL, with its integer in the CPU's byte order, and its scale;
# - NARROW_FLOAT, with its value, and the integer up to which its type holds them all.
BUILT_IN, DECIMAL, NARROW_FLOAT = range(3)
PlainKey = tuple[int, object, int]


def plain_key(key: Any) -> PlainKey:
    """No other package is imported to look at a key: whoever made it has done that."""
    uuid = sys.modules.get("uuid")
    if uuid and isinstance(key, uuid.UUID):
        return BUILT_IN, key.bytes, 0
    numpy, pandas, decimal = map(sys.modules.get, ("numpy", "pandas", "decimal"))
    if numpy and isinstance(key, numpy.generic):
        kind = key.dtype.kind
        if kind in "biu":
            return BUILT_IN, int(key), 0
        if kind in "fc" and key.imag == 0:
            return _float_key(key.real)
        if kind == "V":
            return BUILT_IN, tuple(key) if key.dtype.names else key.tobytes(), 0
    elif isinstance(key, (bytearray, memoryview)):
        return BUILT_IN, bytes(key), 0
    elif isinstance(key, complex) and key.imag == 0:
        return BUILT_IN, key.real, 0
    elif decimal and isinstance(key, decimal.Decimal):
        return _decimal_key(key)
    elif (pandas and (key is pandas.NA or key is pandas.NaT)) or _is_masked(key):
        return BUILT_IN, None, 0
    elif hasattr(key, "__index__") and not hasattr(key, "__len__"):
        return BUILT_IN, operator.index(key), 0
    advice = ""
    if hasattr(key, "__iter__"):
        advice = ": for many keys use update or contains_many, and for several parts a tuple"
    raise TypeError(
        f"a key is a str, bytes, number, UUID or tuple, not {type(key).__name__}{advice}")


def _is_masked(key: object) -> bool:
    masked_arrays = sys.modules.get("numpy.ma")
    return masked_arrays is not None and key is masked_arrays.masked


def _float_key(number: Any) -> PlainKey:
    rounded, size = float(number), number.dtype.itemsize
    if size < 8:
        return NARROW_FLOAT, rounded, 2**11 if size == 2 else 2**24
    # A long double can hold an integer that a double cannot.
    if size > 8 and 2**53 <= abs(rounded) <= 2**64 and SMALLEST <= int(number) <= LARGEST:
        return BUILT_IN, int(number), 0
    return BUILT_IN, rounded, 0


def _decimal_key(number: "Decimal") -> PlainKey:
    sign, digits, exponent = number.as_tuple()
    if not isinstance(exponent, int):
        return BUILT_IN, float("nan") if number.is_nan() else float(number), 0
    significant = "".join(map(str, digits)).rstrip("0")
    if len(significant) <= MOST_DECIMAL_DIGITS:
        integer = int(significant or 0) * (-1 if sign else 1)
        scale = len(significant) - len(digits) - exponent if integer else 0
        return DECIMAL, integer.to_bytes(32, sys.byteorder, signed=True), scale
    if number.from_float(float(number)) == number:
        return BUILT_IN, float(number), 0
    raise OverflowError(f"a Decimal key has at most {MOST_DECIMAL_DIGITS} digits")
