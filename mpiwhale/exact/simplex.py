"""Linear feasibility in Python's integers: slow, short, and right at any size.

Both problems pivot on a fraction-free tableau, whose entries are minors of the input. They
take the steepest step at first, and then the least index, which cannot cycle.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = Sequence[Sequence[int]] | NDArray[Any]
STEEP_PIVOTS_PER_ROW = 20


class _Tableau:
    """Columns written in a basis of some of them, times `scale`, which is positive."""

    def __init__(self, columns: NDArray[Any], eligible: int) -> None:
        self.entries = columns.copy()
        self.scale = 1
        self.basis: dict[int, int] = {}  # row -> column; a dependent row has none
        for row in range(len(columns)):
            nonzero = np.flatnonzero(self.entries[row, :eligible])
            if len(nonzero):
                self.pivot(row, int(nonzero[0]))

    def pivot(self, row: int, column: int) -> None:
        kept = self.entries[row] * (1 if self.entries[row, column] > 0 else -1)
        eliminated = self.entries * kept[column] - np.outer(self.entries[:, column], kept)
        self.entries = eliminated // self.scale
        self.entries[row] = kept
        self.scale = kept[column]
        self.basis[row] = column


def _as_objects(rows: Matrix) -> NDArray[Any]:
    return np.array([[int(entry) for entry in row] for row in rows], dtype=object)


def separate(rows: Matrix) -> list[int] | None:
    """An integer c with c·a ≥ 1 for each of one or more rows a, or None if there is none."""
    vectors = _as_objects(rows)
    size, dimension = vectors.shape
    tableau = _Tableau(np.hstack([vectors.T, np.eye(dimension, dtype=object)]), size)
    if not tableau.basis:
        return None
    for step in count():
        # The c that is `scale` on the basis takes these values on the rows and unit vectors.
        values = tableau.entries[list(tableau.basis)].sum(axis=0)
        if values[:size].min() > 0:
            divisor = gcd(*values[size:])
            return [int(value) // divisor for value in values[size:]]
        steep = step < STEEP_PIVOTS_PER_ROW * dimension
        entering = int(np.argmin(values[:size] if steep else values[:size] >= tableau.scale))
        column = tableau.entries[:, entering]
        leaving = [row for row in tableau.basis if column[row] > 0]
        if not leaving:
            return None  # Farkas: this row and a nonnegative sum of others add up to zero
        row = max(leaving, key=lambda r: column[r] if steep else -tableau.basis[r])
        tableau.pivot(row, entering)
    raise AssertionError("unreachable")


def lie_in_half_space(rows: Matrix) -> bool:
    """Whether `separate` finds a c. A long list is decided on the few rows that matter."""
    vectors = _as_objects(rows)
    batch = 3 * vectors.shape[1]
    chosen = vectors[:batch]
    while direction := separate(chosen):
        products = vectors.dot(np.array(direction, dtype=object))
        worst = np.argsort(products, kind="stable")[:batch]
        if products[worst[0]] > 0:
            return True
        chosen = np.vstack([chosen, vectors[worst[products[worst] <= 0]]])
    return False


def decompose(rows: Matrix, target: Sequence[int], guess: Sequence[bool]) -> list[Fraction] | None:
    """Weights in [0, 1] with which the rows add up to `target`, or None if there are none."""
    vectors = _as_objects([*rows, target])
    size, dimension = len(vectors) - 1, len(target)
    tableau = _Tableau(vectors.T, size)
    if any(tableau.entries[row, size] for row in range(dimension) if row not in tableau.basis):
        return None
    at_one = np.array(guess, dtype=bool)
    at_one[list(tableau.basis.values())] = False
    for step in count():
        weights = tableau.entries[:, size] - tableau.entries[:, :size][:, at_one].sum(axis=1)
        excess = {row: max(-weights[row], weights[row] - tableau.scale) for row in tableau.basis}
        violated = [row for row in excess if excess[row] > 0]
        if not violated:
            solution = [Fraction(int(flag)) for flag in at_one]
            for row, column in tableau.basis.items():
                solution[column] = Fraction(weights[row], tableau.scale)
            return solution
        steep = step < STEEP_PIVOTS_PER_ROW * (dimension + size)
        row = max(violated, key=lambda r: excess[r] if steep else -tableau.basis[r])
        too_large = weights[row] > 0
        relief = np.where(at_one == too_large, -1, 1) * tableau.entries[row, :size]
        relief[tableau.basis[row]] = 0
        if relief.max() <= 0:
            return None  # no other weight can move this one towards its interval
        entering = int(np.argmax(relief if steep else relief > 0))
        at_one[tableau.basis[row]], at_one[entering] = too_large, False
        tableau.pivot(row, entering)
    raise AssertionError("unreachable")
