"""Turns text, floats, arrays and nested lists into fractions, without rounding."""

import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.limits import MAX_DIGITS, MAX_ENTRIES, MAX_EXPONENT, MAX_GENERATORS
from mpiwhale.numbers.formulas import HAS_ROOT, Unreadable, from_sympy, parse_formula
from mpiwhale.numbers.printing import PLAIN_DIGITS
from mpiwhale.numbers.surds import Surd
from mpiwhale.numbers.vectors import Vector

#: A Fraction, or a Surd where the input holds a square root.
Entry: TypeAlias = Any

# Fortran writes the exponent with D, Mathematica with *^, and Julia a fraction with //.
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?:(?P<top>[0-9]+)//?(?P<bottom>[+-]?[0-9]+)"
    r"|(?=\.?[0-9])(?P<whole>[0-9]*)(?:\.(?P<part>[0-9]*))?"
    r"(?:(?:[eEdD]|\*\^)(?P<power>[+-]?[0-9]+))?)"
)
_VULGAR = re.compile(r"([+-]?)([0-9]{0,9})([¼-¾⅐-⅞])")
_ARGUMENT = r" ?(?:\{ ?(-?[0-9.]+) ?\}|([0-9]))"
_LATEX_FRACTION = re.compile(rf"([+-]?)\\(?:[dtcs]|nice)?frac{_ARGUMENT}{_ARGUMENT}")
_IRRATIONAL = re.compile(
    r"sqrt|√|π|(?<![a-z])(?:pi|phi|sin|cos|tan|exp|log)(?![a-z])", re.IGNORECASE
)
_EXACT_ONLY = "only integers, fractions, decimals and a square root like (1+sqrt(5))/2 are exact"
_NOT_FINITE = re.compile(r"[+-]?(s?nan|inf|infinity|∞)", re.IGNORECASE)


def quoted(value: object) -> str:
    """Return a short form of something that the user wrote, for a message."""
    if not isinstance(value, str):
        return f"a value of type {type(value).__name__}"
    return repr(value if len(value) <= 40 else value[:37] + "...")


def looks_numeric(text: str) -> bool:
    """Tell whether the text is meant as a number, NaN and infinity included."""
    return any(form.fullmatch(text) for form in (_NUMBER, _NOT_FINITE, _VULGAR, _LATEX_FRACTION))


def _integer(digits: str) -> int:
    if len(digits) <= PLAIN_DIGITS:
        return int(digits)
    from flint import fmpz

    return int(fmpz(digits.lstrip("+")))


@lru_cache(maxsize=4096)
def parse_number(text: str) -> Entry:
    """Read an integer, a fraction, a decimal or a formula with a root: "0.1" is 1/10."""
    if len(text) > MAX_DIGITS:
        raise InputError(f"a number has more than {MAX_DIGITS:,} digits, which is the limit")
    match = _NUMBER.fullmatch(text)
    if not match:
        return _formula(text) if HAS_ROOT.search(text) else _typeset_fraction(text)
    sign = -1 if match["sign"] == "-" else 1
    if match["top"]:
        bottom = _integer(match["bottom"])
        if bottom == 0:
            raise InputError(f"{quoted(text)} divides by zero")
        return Fraction(sign * _integer(match["top"]), bottom)
    part, power = match["part"] or "", _integer(match["power"] or "0")
    if abs(power) > MAX_EXPONENT:
        raise InputError(f"the exponent of {quoted(text)} is past the limit of {MAX_EXPONENT:,}")
    digits, power = sign * _integer(match["whole"] + part), power - len(part)
    return Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power)


def _formula(value: Any) -> Entry:
    """Read a formula from text, or from an expression of SymPy."""
    try:
        return (parse_formula if isinstance(value, str) else from_sympy)(value, exact_number)
    except (Unreadable, InputError) as error:
        reason = str(error) or _EXACT_ONLY
        raise InputError(
            f"{quoted(str(value))} is not a number that can be read: {reason}"
        ) from None


def _typeset_fraction(text: str) -> Fraction:
    if vulgar := _VULGAR.fullmatch(text):
        part = Fraction(unicodedata.normalize("NFKC", vulgar[3]).replace("\u2044", "/"))
        return (-1 if vulgar[1] == "-" else 1) * (int(vulgar[2] or 0) + part)
    if latex := _LATEX_FRACTION.fullmatch(text):
        top, bottom = parse_number(latex[2] or latex[3]), parse_number(latex[4] or latex[5])
        if bottom == 0:
            raise InputError(f"{quoted(text)} divides by zero")
        return (-1 if latex[1] == "-" else 1) * top / bottom
    if _NOT_FINITE.fullmatch(text):
        raise InputError(f"{quoted(text)} is not a finite number")
    if text in ("..", "...", "…", "⋮", "⋱", "⋯", "\\dots", "\\cdots", "\\ldots", "\\vdots"):
        raise InputError(f"{quoted(text)} stands for entries that are left out: write them all")
    reason = f" that can be read: {_EXACT_ONLY}" if _IRRATIONAL.search(text) else ""
    raise InputError(f"{quoted(text)} is not a number{reason}")


def exact_number(value: Any) -> Entry:
    """Convert a number of any type. A float means its binary value, and text what it says."""
    if isinstance(value, Fraction | Surd):
        return value
    if isinstance(value, int | np.integer | np.bool_):
        return Fraction(int(value))
    if isinstance(value, str | Decimal):
        return parse_number(str(value).strip())
    if isinstance(value, float | np.floating):
        if not np.isfinite(value):
            raise InputError(f"{value} is not a finite number")
        return Fraction(*value.as_integer_ratio())
    if isinstance(value, numbers.Rational) or hasattr(value, "denominator"):
        # Sage has methods where SymPy and FLINT have attributes.
        parts = (value.numerator, value.denominator)
        top, bottom = (int(part() if callable(part) else part) for part in parts)
        return Fraction(top, bottom)
    if hasattr(value, "_mpf_"):
        return _long_float(*value._mpf_)
    if getattr(value, "is_real", False) is True:  # an expression of SymPy
        return _formula(value)
    raise InputError(f"{quoted(value)} is not a real number")


def _long_float(sign: int, mantissa: int, exponent: int, _bits: int) -> Fraction:
    """Convert a float of SymPy or mpmath, at its own precision."""
    if exponent and not mantissa:
        raise InputError("an infinite or undefined float is not a finite number")
    if abs(exponent) > 4 * MAX_DIGITS:
        raise InputError(f"a number has more than {MAX_DIGITS:,} digits, which is the limit")
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def is_list(value: Any) -> bool:
    """Tell whether a value holds items in order, as a list or an array does."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)


def as_list(value: Any, what: str) -> list[Any]:
    """Return the items of a list or an array. Other libraries' matrices give their rows."""
    if hasattr(value, "is_directed"):  # its items would be the labels of its nodes
        raise InputError(f"{what} must be a list or an array, not a graph")
    if hasattr(value, "toarray"):
        if value.shape[0] * value.shape[-1] > MAX_ENTRIES:
            raise InputError(f"{what}: more than {MAX_ENTRIES:,} entries, which is the limit")
        value = value.toarray()
    if hasattr(value, "to_numpy"):
        value = value.to_numpy(dtype=object)
    if isinstance(value, np.ndarray) and max((value.size, *value.shape)) > MAX_ENTRIES:
        raise InputError(f"{what}: more than {MAX_ENTRIES:,} entries, which is the limit")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not is_list(value):
        raise InputError(f"{what} must be a list or an array, not {quoted(value)}")
    items = list(islice(value, MAX_GENERATORS + 1))
    if len(items) > MAX_GENERATORS:
        raise InputError(
            f"{what}: more than {MAX_GENERATORS:,} rows or entries, which is the limit"
        )
    return items


def exact_vector(values: Any, what: str) -> Vector:
    """Convert a list of numbers. `what` names it in a message."""
    items = as_list(values, what)
    try:
        return tuple(map(exact_number, items))
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def exact_point(values: Any, dimension: int, what: str) -> Vector:
    """Convert a list of so many numbers. `what` names it in a message."""
    vector = exact_vector(values, what)
    if len(vector) != dimension:
        raise InputError(f"{what} has {len(vector)} coordinates, not {dimension}")
    return vector


def exact_matrix(rows: Any, what: str) -> tuple[Vector, ...]:
    """Convert rows of equal length. `what` names them in a message."""
    matrix: list[Vector] = []
    for index, row in enumerate(as_list(rows, what), 1):
        matrix.append(exact_vector(row, f"row {index} of {what}"))
        width = len(matrix[0])
        if len(matrix[-1]) != width:
            raise InputError(
                f"row {index} of {what} has {len(matrix[-1])} entries, but row 1 has {width}"
            )
        if index * width > MAX_ENTRIES:
            raise InputError(f"{what}: more than {MAX_ENTRIES:,} entries, which is the limit")
    return tuple(matrix)
