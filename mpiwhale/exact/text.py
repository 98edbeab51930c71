"""Writes rows of numbers as text in C, so that threads can do so side by side.

Each function gives None where it leaves the rows to its twin, the printers of `numbers`.
"""

from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import limbs_for, to_limbs
from mpiwhale.exact.quotients import Quotients
from mpiwhale.native.loader import Library

MOST_LIMBS = 32  # Python is quicker on longer numbers, and JSON quotes them from 640 digits on
_SPARE_BYTES = 64

_C = Library("exact")


def _room(count: int, around: list[str], longest: int) -> tuple[Any, NDArray[np.uint8]]:
    """Return the gaps for the C, and space for rows whose numbers have at most so many bytes."""
    texts = [gap.encode() for gap in around]
    starts = np.array(list(accumulate(map(len, texts), initial=0)), np.int64)
    text = np.frombuffer(bytearray().join([*texts, bytes(8)]), np.uint8)
    size = count * (int(starts[-1]) + longest * (len(around) - 1)) + _SPARE_BYTES
    return _C.Gaps(width=len(around) - 1, text=text, starts=starts), np.empty(size, np.uint8)


def doubles_text(rows: NDArray[np.float64], around: list[str]) -> bytes | None:
    """Return each double's `repr`, with around[k] before column k and around[-1] after a row."""
    gaps, out = _room(len(rows), around, 24)
    length = _C.write_doubles(np.ascontiguousarray(rows), len(rows), gaps, out)
    return None if length < 0 else out[:length].tobytes()


def quotients_text(rows: Quotients, around: list[str], *, quotes_fractions: bool) -> bytes | None:
    """Return integers and fractions in lowest terms likewise."""
    limbs, is_divided = np.ascontiguousarray(rows.limbs), np.zeros(len(around) - 1, np.uint8)
    is_divided[rows.divided] = rows.denominator > 1
    size = max(limbs.shape[-1], limbs_for(rows.denominator))
    if is_divided.any() and limbs[..., -1].view(np.int64).min(initial=0) == -(2**63):
        size += 1  # for its absolute value
    if size > MOST_LIMBS:
        return None
    gaps, out = _room(len(rows), around, 20 * (size + limbs_for(rows.denominator)) + 4)
    length = _C.write_quotients(
        limbs, len(rows), limbs.shape[-1], is_divided,
        to_limbs(rows.denominator, size), size, quotes_fractions, gaps, out,
    )  # fmt: skip
    return out[:length].tobytes()
