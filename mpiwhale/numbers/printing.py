"""Write exact numbers as text. Every output of the package gets their digits from here."""

from collections.abc import Callable, Iterable
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from mpiwhale.errors import InputError

#: Python may refuse to convert a longer integer to or from text.
PLAIN_DIGITS = 640
_LONG = 10**PLAIN_DIGITS

Printer = Callable[[Any], str]


def format_number(value: Any) -> str:
    """Return what `str` does, without Python's limit on the number of digits."""
    if type(value) is int and abs(value) < _LONG or not isinstance(value, int | Fraction):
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


def json_text(value: Any) -> str:
    """Return `json_number` as it stands in a JSON file. No number's text needs an escape."""
    number = json_number(value)
    return f'"{number}"' if isinstance(number, str) else repr(number)


def printer_for(language: str, *, decimals: bool) -> Printer:
    """Return the printer for an output in "json" or any other language."""
    if decimals:
        return decimal_text
    return json_text if language == "json" else format_number


def grouped_text(value: int, separator: str) -> str:
    """Return an integer with its digits in groups of three."""
    return format(value if abs(value) < _LONG else Decimal(value), ",").replace(",", separator)


def short_decimal(value: Fraction | int, span: Fraction | int) -> str:
    """Return a plot's label: three digits of the value, or of its axis's span if that is finer."""
    if value.denominator == 1 and -(10**6) < value < 10**6:
        return str(value).replace("-", "−")

    def rounded(number: Fraction | int, digits: int) -> Decimal:
        context = Context(digits)
        return context.divide(number.numerator, number.denominator).normalize(context)

    finer = rounded(value, 3).adjusted() - rounded(span or value, 3).adjusted()
    near = rounded(value, 3 + max(finer, 0))
    return format(near, "f" if -4 <= near.adjusted() < 6 + max(finer, 0) else "e").replace("-", "−")


def vector_text(values: Iterable[Any]) -> str:
    """Return a vector as in (1,-1/2,sqrt(2))."""
    return f"({','.join(map(format_number, values))})"
