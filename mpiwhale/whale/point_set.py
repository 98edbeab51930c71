"""Holds all canonical points of a layer, so that a look-up can stand in for the LP."""

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, Verdicts
from mpiwhale.native.loader import Library

_C = Library("whale")


class PointSet:
    """Finds points by their hashes, which is exact since no two points have the same."""

    def __init__(self, hashes: NDArray[np.uint64]) -> None:
        self._sorted = np.sort(hashes)
        self._bits = max(len(hashes).bit_length() - 2, 1)
        ranges = (self._sorted >> np.uint64(64 - self._bits)).view(np.int64)
        self._starts = np.bincount(ranges + 1, minlength=2**self._bits + 1).cumsum()

    def verdicts(self, children: Rows) -> Verdicts:
        """Say which candidates are among the points."""
        verdicts = np.empty(len(children), np.uint8)
        _C.whale_are_among(
            self._sorted, self._starts, self._bits, children, len(children), verdicts
        )
        return verdicts
