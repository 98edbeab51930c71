"""Exact numbers as users get them: in the simplest exact type, or rounded once."""

import math
import struct
import sys
from bisect import bisect_left
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.numbers.vectors import over

_INFINITY_BITS = 0x7FF << 52


def out_of_range() -> InputError:
    return InputError("the answer has a number that is too large for a float: ask for exact ones")


def volume_as_float(value: Any) -> float:
    """Only a flat zonotope may get 0."""
    try:
        rounded = float(value)
    except OverflowError:
        raise out_of_range() from None
    if value != 0 and abs(rounded) < sys.float_info.min:
        raise InputError("the volume is too small for a float: ask for the exact one")
    return rounded


def _each(function: Any, values: NDArray[Any], kind: Any = object) -> NDArray[Any]:
    items = map(function, values.ravel().tolist())
    return np.fromiter(items, kind, values.size).reshape(values.shape)


def exact(values: NDArray[Any], denominator: int = 1) -> NDArray[Any]:
    """Integers over a denominator: int64 if that holds them, else all ints or all Fractions."""
    if denominator >= 2**63:
        values = values.astype(object, copy=False)
    if denominator > 1:
        can_shift = values.dtype != object and denominator.bit_count() == 1
        if can_shift and not np.bitwise_or.reduce(values, axis=None) & denominator - 1:
            return values >> denominator.bit_length() - 1
        if (values[:8] % denominator).any() or (values % denominator).any():
            return _each(lambda value: Fraction(value, denominator), values)
        values = values // denominator
    with suppress(OverflowError):
        return values.astype(np.int64, copy=False)
    return values


def quotients(values: NDArray[Any], denominator: int, floats: bool, whole: bool) -> NDArray[Any]:
    """`values` are integers if `whole`, and otherwise numbers of a field."""
    if not floats:
        return (
            exact(values, denominator) if whole else _each(lambda x: over(x, denominator), values)
        )
    try:
        return _each(lambda value: float(value / denominator), values, float)
    except OverflowError:
        raise out_of_range() from None


def _from_bits(bits: int) -> float:
    return struct.unpack("<d", struct.pack("<q", bits))[0]


def _square_above(bits: int) -> Fraction:
    """The square of the point halfway from this float to the next."""
    value = _from_bits(bits)
    return (Fraction(value) + Fraction(math.ulp(value)) / 2) ** 2


def over_root(top: Any, square: Any) -> float:
    """The float nearest to top / sqrt(square), by exact comparisons."""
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
        raise out_of_range()
    return _from_bits(bits) if top > 0 else -_from_bits(bits)
