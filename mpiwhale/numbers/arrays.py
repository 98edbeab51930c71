"""Arrays of numbers as users give and get them: in the simplest exact type, or rounded once.

A `dtype` is `float` for rounded numbers and None for exact ones, as in the public calls.
"""

import math
import struct
import sys
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mpiwhale.errors import InputError
from mpiwhale.numbers.fields import Field
from mpiwhale.numbers.vectors import over

Dtype = type[float] | None

_INFINITY_BITS = 0x7FF << 52


def _array_of_list(values: Sequence[Any]) -> NDArray[Any] | None:
    """Turn a list, or a list of equally long lists, of plain numbers into an array."""
    kinds = set(map(type, values))
    if kinds <= {list, tuple} and len(set(map(len, values))) == 1:
        kinds = set(map(type, chain.from_iterable(values)))
    with suppress(OverflowError):
        if kinds == {int}:
            return np.array(values, np.int64)
        if kinds <= {int, float, np.float64}:
            array = np.array(values, float)
            return None if int in kinds and (np.abs(array) >= 2**53).any() else array
    return None


def machine_numbers(values: Any) -> NDArray[Any] | None:
    """Return an array or lists as int64 or finite float64 if that changes no number, or None."""
    if type(values) in (list, tuple):
        values = _array_of_list(values)
    if type(values) is not np.ndarray or not values.size:
        return None
    kind, width = values.dtype.kind, values.dtype.itemsize
    if kind in "bi" or kind == "u" and width < 8:
        return values.astype(np.int64, copy=False)
    if kind == "f" and width <= 8 and np.isfinite(values).all():
        return values.astype(np.float64, copy=False)
    return None


def checked_dtype(dtype: DTypeLike | None) -> Dtype:
    """Turn any spelling of float64 into `float`, and refuse every other type."""
    if dtype is None:
        return None
    with suppress(TypeError, ValueError):
        if np.dtype(dtype) == np.float64:
            return float
    raise InputError("dtype must be float, or None for exact numbers")


def _too_large() -> InputError:
    return InputError("the answer has a number that is too large for a float: ask for exact ones")


def volume_as_float(value: Any) -> float:
    """Round a volume, but never to 0, which would call the zonotope flat."""
    try:
        rounded = float(value)
    except OverflowError:
        raise _too_large() from None
    if value != 0 and abs(rounded) < sys.float_info.min:
        raise InputError("the volume is too small for a float: ask for the exact one")
    return rounded


def _each(function: Any, values: NDArray[Any]) -> NDArray[Any]:
    items = map(function, values.ravel().tolist())
    return np.fromiter(items, object, values.size).reshape(values.shape)


def exact_values(numerators: NDArray[Any], denominator: int = 1) -> NDArray[Any]:
    """Divide integers: into Fractions, or over 1 into int64 where that holds them all."""
    if denominator != 1:
        return _each(lambda value: Fraction(value, denominator), numerators)
    with suppress(OverflowError):
        return numerators.astype(np.int64, copy=False)
    return numerators


def simplest_values(numerators: NDArray[Any], denominator: int) -> NDArray[Any]:
    """Divide integers as `exact_values` does, but give no Fractions if all are whole."""
    if denominator >= 2**63:
        numerators = numerators.astype(object, copy=False)
    if denominator > 1:
        can_shift = numerators.dtype != object and denominator.bit_count() == 1
        if can_shift and not np.bitwise_or.reduce(numerators, axis=None) & denominator - 1:
            return numerators >> denominator.bit_length() - 1
        if (numerators[:8] % denominator).any() or (numerators % denominator).any():
            return exact_values(numerators, denominator)
        numerators = numerators // denominator
    return exact_values(numerators)


def simplest_number(value: Any) -> Any:
    """Return a whole Fraction as an integer, and anything else as it is."""
    return value.numerator if type(value) is Fraction and value.denominator == 1 else value


def vector_array(vector: Iterable[Any]) -> NDArray[Any]:
    """Return exact numbers of any kinds as int64 if that holds them, and otherwise as objects."""
    values = np.array(list(map(simplest_number, vector)), object)
    return exact_values(values) if set(map(type, values)) <= {int} else values


def nearest_floats(numerators: NDArray[Any], denominators: Any) -> NDArray[np.float64]:
    """Divide exact numbers, and round each quotient once."""
    try:
        return (numerators.astype(object, copy=False) / denominators).astype(np.float64)
    except OverflowError:
        raise _too_large() from None


def quotients(values: NDArray[Any], denominator: int, field: Field, dtype: Dtype) -> NDArray[Any]:
    """Divide the cleared numbers of a field."""
    if dtype is float:
        return nearest_floats(values, denominator)
    if field.is_rational:
        return simplest_values(values, denominator)
    return _each(lambda value: over(value, denominator), values)


def _from_bits(bits: int) -> float:
    return struct.unpack("<d", struct.pack("<q", bits))[0]


def _square_above(bits: int) -> Fraction:
    """Return the square of the point halfway from this float to the next."""
    value = _from_bits(bits)
    return (Fraction(value) + Fraction(math.ulp(value)) / 2) ** 2


def over_root(top: Any, square: Any) -> float:
    """Return the float nearest to top / sqrt(square), by exact comparisons."""
    if top == 0:
        return 0.0
    wanted, low, high = over(top * top, square), 0, _INFINITY_BITS
    with suppress(OverflowError):
        (guess,) = struct.unpack("<q", struct.pack("<d", math.sqrt(abs(float(wanted)))))
        if 2 <= guess < high and _square_above(guess - 2) < wanted <= _square_above(guess + 1):
            low, high = guess - 1, guess + 1
    bits = bisect_left(range(_INFINITY_BITS), wanted, low, high, key=_square_above)
    if bits % 2 and _square_above(bits) == wanted:
        bits += 1
    if bits == _INFINITY_BITS:
        raise _too_large()
    return _from_bits(bits) if top > 0 else -_from_bits(bits)
