"""Exact numbers as text. Every output of the package gets its digits from here."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mpiwhale.errors import InputError

#: Python may refuse to convert a longer integer to or from text.
PLAIN_DIGITS = 640
_LONG = 10**PLAIN_DIGITS


def format_number(value: Any) -> str:
    """Return what `str` does, without Python's limit on the number of digits."""
    if not isinstance(value, int | Fraction):
        return str(value)
    top, bottom = (str(Decimal(part)) for part in (value.numerator, value.denominator))
    return top if bottom == "1" else f"{top}/{bottom}"


def _is_whole(value: Any) -> bool:
    return getattr(value, "denominator", None) == 1


def decimal_text(value: Any) -> str:
    """Return the shortest text of the nearest float64. An integer keeps all its digits."""
    try:
        nearest = float(value)
    except OverflowError:
        raise InputError("the numbers are too large for floating point") from None
    return format_number(value) if _is_whole(value) else repr(nearest)


def json_number(value: Any) -> int | float | str:
    """Return a float or an integer as it is, and all else as text, a very long integer too."""
    if isinstance(value, float):
        return value
    return int(value) if _is_whole(value) and abs(value) < _LONG else format_number(value)


def vector_text(values: Iterable[Any]) -> str:
    """Return a vector as in (1,-1/2,sqrt(2))."""
    return f"({','.join(map(format_number, values))})"
