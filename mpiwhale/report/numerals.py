"""Print whole arrays of numbers as lines of text.

The text is that of `numbers/printing.py`. This second printer stays because it is measurably
faster: NumPy writes machine integers itself, and joins all numbers without a loop in Python.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.numbers.printing import Printer

_SMALL = 2**13


@lru_cache(maxsize=1)
def _small_integers() -> NDArray[np.bytes_]:
    return np.arange(-_SMALL, _SMALL).astype("S5")


def _texts(numerators: NDArray[Any], denominator: int, printer: Printer) -> NDArray[np.bytes_]:
    write: Printer
    if numerators.dtype == np.float64:
        write = repr
    elif denominator != 1:
        write = lru_cache(maxsize=4096)(lambda top: printer(Fraction(top, denominator)))
    elif numerators.dtype == object:
        write = lru_cache(maxsize=4096, typed=True)(printer)
    elif np.abs(numerators).max(initial=0) < _SMALL:
        return _small_integers().take(numerators.astype(np.intp, copy=False) + _SMALL)
    else:
        return numerators.astype("S20")
    return np.array(list(map(write, numerators.ravel().tolist())), "S")


def lines(
    numerators: NDArray[Any], denominator: int, around: Sequence[str], printer: Printer
) -> bytes:
    """Return each row's numbers, with around[i] before number i and around[-1] after the last."""
    count, width = len(numerators), len(around) - 1
    gaps, texts = np.array(around, "S"), _texts(numerators, denominator, printer)
    cells = np.zeros((count, width + 1), [("gap", gaps.dtype), ("text", texts.dtype)])
    cells["gap"], cells["text"][:, :width] = gaps, texts.reshape(count, width)
    return cells.tobytes().translate(None, b"\0")


def framed(width: int, opening: str, separator: str, closing: str) -> list[str]:
    """Return the `around` of a plain row of numbers."""
    return [opening, *[separator] * (width - 1), closing] if width else [opening + closing]
