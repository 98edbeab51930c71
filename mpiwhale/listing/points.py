"""The coordinates of vertices, from their sets of edges."""

import numpy as np

from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets, unpack
from mpiwhale.model.reduced import ReducedZonotope

DIGIT_BITS = 47  # 2^16 such digits add up within an int64
MAX_DIGITS = 16
FLAGS_PER_PIECE = 2**18


class PointSums:
    """Turns members into points: the base vertex plus their edges, times the denominator."""

    def __init__(self, zonotope: ReducedZonotope) -> None:
        shape = (zonotope.size, zonotope.dimension)
        edges = np.array(zonotope.edges, dtype=object).reshape(shape)
        base = np.array(zonotope.base, dtype=object)
        extremes = [
            base + np.maximum(edges, 0).sum(axis=0),
            base + np.minimum(edges, 0).sum(axis=0),
        ]
        #: The largest absolute value of a coordinate of a vertex.
        self.bound = int(np.abs(extremes).max(initial=0))
        digits = int(np.abs(edges).max(initial=0)).bit_length() // DIGIT_BITS + 1
        # The edges in base 2^DIGIT_BITS, highest digit first, so that NumPy adds them up.
        self._base, self._digits = base, [edges]
        if self.bound < 2**62:
            self._base, self._digits = base.astype(np.int64), [edges.astype(np.int64)]
        elif digits <= MAX_DIGITS:
            shifted = [edges >> DIGIT_BITS * place for place in reversed(range(digits))]
            parts = [shifted[0], *(part % 2**DIGIT_BITS for part in shifted[1:])]
            self._digits = [part.astype(np.int64) for part in parts]

    def __call__(self, members: Sets) -> Exact:
        """Return the point of each vertex."""
        size, dimension = self._digits[0].shape
        points = np.empty((len(members), dimension), self._base.dtype)
        step = FLAGS_PER_PIECE // (size + 1)
        for start in range(0, len(members), step):
            flags = unpack(members[start : start + step], size).astype(self._digits[0].dtype)
            sums = flags.dot(self._digits[0]).astype(points.dtype, copy=False)
            for digit in self._digits[1:]:
                sums = (sums << DIGIT_BITS) + flags.dot(digit).astype(object)
            points[start : start + step] = sums + self._base
        return points
