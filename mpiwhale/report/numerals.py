"""Arrays of exact numbers as lines of text, quickly."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import Exact
from mpiwhale.numbers.printing import decimal_text, format_number

_SMALL = 2**13


@lru_cache(maxsize=1)
def _small_integers() -> NDArray[np.bytes_]:
    return np.arange(-_SMALL, _SMALL).astype("S5")


def number_text(value: Any, decimals: bool) -> str:
    """What `--decimals` chooses between."""
    if isinstance(value, float):
        return repr(value)
    return decimal_text(value) if decimals else format_number(value)


def _texts(numerators: Exact, denominator: int, decimals: bool) -> NDArray[np.bytes_]:
    if numerators.dtype == np.float64:
        return np.array(list(map(repr, numerators.ravel().tolist())), "S").reshape(numerators.shape)
    if denominator == 1 and numerators.dtype != object:
        if np.abs(numerators).max(initial=0) < _SMALL:
            return _small_integers().take(numerators + _SMALL)
        return numerators.astype("S20")
    write: Callable[[int], str] = lru_cache(maxsize=4096, typed=True)(
        lambda x: number_text(x if denominator == 1 else Fraction(x, denominator), decimals)
    )
    return np.array(list(map(write, numerators.ravel().tolist())), "S").reshape(numerators.shape)


def lines(
    numerators: Exact, denominator: int, around: Sequence[str], decimals: bool = False
) -> bytes:
    """Each row's numbers, with around[i] before number i and around[-1] after the last."""
    texts = _texts(numerators, denominator, decimals)
    count, width = texts.shape
    gaps = np.array(around, "S")
    cells = np.zeros((count, width + 1), [("gap", gaps.dtype), ("text", texts.dtype)])
    cells["gap"], cells["text"][:, :width] = gaps, texts
    return cells.tobytes().translate(None, b"\0")


def framed(width: int, opening: str, separator: str, closing: str) -> list[str]:
    """The `around` of a plain row of numbers."""
    return [opening, *[separator] * (width - 1), closing] if width else [opening + closing]
