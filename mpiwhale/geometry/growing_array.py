"""Joins batches into one array, without ever holding them twice."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

FIRST_BYTES = 2**25
PIECE_ROWS = 2**12

_as_fractions = np.frompyfunc(Fraction, 1, 1)


def _has_fractions(values: NDArray[Any]) -> bool:
    return values.dtype == object and type(values.flat[0]) is Fraction


class GrowingArray:
    """For at most `bound` rows, or just so many if `full`.

    With `rational`, a batch has one type of exact number, and all get the most general one.
    """

    def __init__(self, bound: int, full: bool = False, rational: bool = True) -> None:
        self._bound, self._full, self._rational = bound, full, rational
        self._rows: Any = None
        self._count = 0

    def add(self, batch: NDArray[Any]) -> None:
        end = self._count + len(batch)
        if self._rows is None:
            room = self._bound if self._full else min(self._bound, FIRST_BYTES // batch[:1].nbytes)
            self._rows = np.empty((room, *batch.shape[1:]), batch.dtype)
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
        self._rows.resize((rows, *self._rows.shape[1:]), refcheck=False)

    def array(self) -> NDArray[Any]:
        if self._count < len(self._rows):
            self._resize(self._count)
        return self._rows
