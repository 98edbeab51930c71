"""Joins batches into one array, without ever holding them twice."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.numbers.fields import RATIONALS, Field

FIRST_BYTES = 2**25
PIECE_ROWS = 2**12

_as_fractions = np.frompyfunc(Fraction, 1, 1)


def _has_fractions(values: NDArray[Any]) -> bool:
    return values.dtype == object and type(values.flat[0]) is Fraction


class GrowingArray:
    """An array of at most `bound` rows, which is allocated at once if that bound `is_reached`.

    Over the rationals a batch has one type of exact number, and all get the most general one.
    """

    def __init__(self, bound: int, field: Field = RATIONALS, *, is_reached: bool = False) -> None:
        self._bound, self._is_reached, self._rational = bound, is_reached, field.is_rational
        self._rows: Any = None
        self._count = 0

    def add(self, batch: NDArray[Any]) -> None:
        """Append a copy of the rows."""
        end = self._count + len(batch)
        if self._rows is None and end == self._bound:
            self._rows, self._count = batch.copy(), end
            return
        if self._rows is None:
            most = self._bound if self._is_reached else FIRST_BYTES // batch[:1].nbytes
            self._rows = np.empty((min(self._bound, most), *batch.shape[1:]), batch.dtype)
        elif batch.dtype == object and self._rows.dtype != object:
            self._convert(lambda piece: piece)
        if self._count and self._rational and _has_fractions(batch) != _has_fractions(self._rows):
            if _has_fractions(batch):
                self._convert(_as_fractions)
            else:
                batch = _as_fractions(batch)
        if end > len(self._rows):
            self._resize(max(end, min(self._bound, end + end // 8)))
        self._rows[self._count : end] = batch
        self._count = end

    def _convert(self, function: Any) -> None:
        old, self._rows = self._rows[: self._count], np.empty(self._rows.shape, object)
        for start in range(0, len(old), PIECE_ROWS):
            piece = old[start : start + PIECE_ROWS]
            self._rows[start : start + len(piece)] = function(piece)

    def _resize(self, rows: int) -> None:
        # NumPy fills new rows only if they are writeable, and keeps all threads waiting meanwhile.
        self._rows.flags.writeable = self._rows.dtype == object
        self._rows.resize((rows, *self._rows.shape[1:]), refcheck=False)
        self._rows.flags.writeable = True

    def array(self) -> NDArray[Any]:
        """Return all rows."""
        if self._count < len(self._rows):
            self._resize(self._count)
        return self._rows
