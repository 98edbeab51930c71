"""Answers single questions by a short simplex method, which is exact for numbers of any length.

One tableau serves both questions. Over the integers it is fraction-free: its entries are minors.
`separate` finds a direction for a cone, and `Ray` a facet of a zonotope. Both take the steepest
step, and fall back on Bland's rule, which cannot cycle.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cmp_to_key
from itertools import count
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.numbers.vectors import Vector, over, sign

Matrix = Sequence[Sequence[Any]] | NDArray[Any]
STEEP_PIVOTS_PER_ROW = 20


class _Tableau:
    """Holds vectors and then unit vectors, as columns in some basis, times a positive `scale`."""

    def __init__(self, vectors: Matrix) -> None:
        columns = np.array(vectors, object).T
        self.entries = np.hstack([columns, np.eye(len(columns), dtype=object)])
        self.scale: Any = 1
        self.basis: dict[int, int] = {}  # row -> column; a dependent row has none
        self._is_whole = set(map(type, columns.flat)) <= {int}
        if not self._is_whole:  # so that no division of two integers rounds
            self.entries = self.entries * Fraction(1)

    def fill_basis(self, eligible: int) -> None:
        """Give each row that has none a pivot among the first columns, where there is one."""
        for row in range(len(self.entries)):
            if row not in self.basis:
                entries = self.entries[row]
                column = next((j for j in range(eligible) if entries[j] != 0), None)
                if column is not None:
                    self.pivot(row, column)

    def pivot(self, row: int, column: int) -> None:
        """Bring a column into the basis."""
        entries, scale = self.entries, self.scale
        kept, factors = entries[row].copy(), entries[:, column].copy()
        if not self._is_whole:  # a field can divide, so its scale stays 1
            kept = kept / kept[column]
        elif kept[column] < 0:
            kept = -kept
        if kept[column] == scale:  # then a row with a zero in this column stays as it is
            factors[row] = 0
            rows = np.flatnonzero(factors != 0)
            steps = factors[rows, None] * kept
            entries[rows] -= steps if scale == 1 else steps // scale
        else:
            self.entries = (entries * kept[column] - factors[:, None] * kept) // scale
            self.scale = kept[column]
        self.entries[row], self.basis[row] = kept, column


def separate(rows: Matrix) -> list[int] | None:
    """Return an integer c with c·a ≥ 1 for each of some integer rows a, or None if none exists."""
    tableau, size = _Tableau(rows), len(rows)
    tableau.fill_basis(size)
    if not tableau.basis:
        return None
    for step in count():
        # The c that is `scale` on the basis takes these values on the rows and unit vectors.
        values = tableau.entries[list(tableau.basis)].sum(axis=0)
        if values[:size].min() > 0:
            divisor = gcd(*values[size:])
            return [int(value) // divisor for value in values[size:]]
        steep = step < STEEP_PIVOTS_PER_ROW * len(tableau.entries)
        entering = int(np.argmin(values[:size] if steep else values[:size] >= tableau.scale))
        column = tableau.entries[:, entering]
        leaving = [row for row in tableau.basis if column[row] > 0]
        if not leaving:
            return None  # Farkas: this row and a nonnegative sum of others add up to zero
        row = max(leaving, key=lambda r: column[r] if steep else -tableau.basis[r])
        tableau.pivot(row, entering)
    raise AssertionError("unreachable")


def lie_in_half_space(rows: Matrix) -> bool:
    """Tell whether `separate` finds a c. A long list is decided on the few rows that matter."""
    vectors = np.array(rows, object)
    batch = 3 * vectors.shape[1]
    chosen = vectors[:batch]
    while direction := separate(chosen):
        products = vectors.dot(np.array(direction, dtype=object))
        worst = np.argsort(products, kind="stable")[:batch]
        if products[worst[0]] > 0:
            return True
        chosen = np.vstack([chosen, vectors[worst[products[worst] <= 0]]])
    return False


class Ray:
    """Finds the facet through which the ray from the origin to a point leaves Σ [-e, e].

    The point is not zero, and lies in the span of the edges e. The numbers are those of any
    ordered field. This is the dual method with long steps: one row of the tableau is the normal
    of a facet, which turns about its ridges until the ray meets it.

    Where many edges lie in one facet, a long step may gain nothing and yet be the quickest way on.
    So Bland's rule takes over only after many such steps.
    """

    def __init__(self, edges: Matrix, point: Sequence[Any]) -> None:
        self._count = len(edges)
        self._patience = STEEP_PIVOTS_PER_ROW * (len(edges) + len(point))
        self._tableau = tableau = _Tableau([*edges, point])
        self._top = next(k for k, entry in enumerate(point) if entry != 0)
        tableau.pivot(self._top, self._count)
        tableau.fill_basis(self._count)
        del tableau.basis[self._top]  # the point never leaves it
        # The weights of the edges outside the basis are 1 or -1.
        self._signs = np.array([side or 1 for side in self.sides], object)
        self._signs[list(tableau.basis.values())] = 0
        while self._improve():
            pass

    def _row(self, row: int) -> NDArray[Any]:
        return self._tableau.entries[row, : self._count]

    def _values(self) -> dict[int, Any]:
        """Return the weights of the basis, times the scale."""
        return {row: 0 - self._row(row).dot(self._signs) for row in self._tableau.basis}

    def _improve(self) -> bool:
        tableau, values = self._tableau, self._values()
        broken = [row for row, value in values.items() if abs(value) > tableau.scale]
        if not broken:
            return False
        row = max(broken, key=lambda row: abs(values[row]))
        passed, slope = [], tableau.scale - abs(values[row])
        for column in self._crossings(row, sign(values[row])):
            slope = slope + 2 * abs(tableau.entries[row, column])
            if slope >= 0:
                break
            passed.append(column)
        if tableau.entries[self._top, column] == 0:  # no progress
            self._patience -= 1
            if self._patience < 0:
                row = min(broken, key=tableau.basis.__getitem__)
                passed, column = [], self._crossings(row, sign(values[row]))[0]
        self._signs[passed] *= -1
        self._signs[tableau.basis[row]], self._signs[column] = sign(values[row]), 0
        tableau.pivot(row, column)
        return True

    def _crossings(self, row: int, way: int) -> list[int]:
        """List the edges that change sides as the normal turns, in the order in which they do."""
        turns = self._row(row) * (-way * self._signs)
        columns = np.flatnonzero(turns > 0).tolist()
        heights, rates = (self._row(self._top) * self._signs).tolist(), turns.tolist()

        def compare(i: int, j: int) -> int:
            return sign(heights[i] * rates[j] - heights[j] * rates[i])

        return sorted(columns, key=cmp_to_key(compare))

    @property
    def normal(self) -> Vector:
        """An outer normal of the facet."""
        return tuple(self._tableau.entries[self._top, self._count + 1 :])

    @property
    def sides(self) -> list[int]:
        """The sign of the normal on each edge."""
        return list(map(sign, self._row(self._top)))

    @property
    def stretch(self) -> Any:
        """The factor that takes the point to the facet."""
        return over(self._row(self._top).dot(self._signs), self._tableau.scale)

    @property
    def weights(self) -> list[Any]:
        """Weights with which the edges add up to the point. None exceeds 1 / stretch in size."""
        weights, stretch = self._signs.tolist(), self.stretch
        for row, value in self._values().items():
            weights[self._tableau.basis[row]] = over(value, self._tableau.scale)
        return weights if stretch == 1 else [over(weight, stretch) for weight in weights]


def only_signs(edges: Matrix, point: Sequence[int]) -> list[int] | None:
    """Return signs with which edges that span the space add up to a point, if it may be a vertex.

    A vertex of Σ [-e, e] is a sum in one way only, so None proves that the point is no vertex.
    """
    if not any(point):
        return None
    ray = Ray(edges, point)
    weights = ray.weights
    is_corner = ray.stretch == 1 and all(abs(weight) == 1 for weight in weights)
    return list(map(int, weights)) if is_corner else None
