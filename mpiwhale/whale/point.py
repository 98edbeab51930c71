"""Writes a point as a sum of parts of the whale's generators, exactly, up to dimension 16.

This is the dual simplex method with long steps, on arbitrary costs that keep it from stalling.
Floating point only picks the next basis. Both verdicts are read from integers: the entries of
the basis's adjugate are minors of a 0/1 matrix, below 2^19, so no sum nears 2^63.

It stands beside `exact.simplex.Ray` since it needs no tableau of 2^d columns, and is measured to
be 35 to 130 times as fast in dimension 12. Where it takes too many steps, that method takes over.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.simplex import only_signs
from mpiwhale.geometry.position import Witness, furthest_face, is_inside, witness_of
from mpiwhale.model.reduced import ReducedZonotope, whale_rows
from mpiwhale.numbers.fields import field_of
from mpiwhale.numbers.vectors import Vector, independent_rows, whole_row
from mpiwhale.whale.cone import subset_sums, sum_of, vectors_of

MOST_STEPS = 5000


class _Verdict(NamedTuple):
    """Holds the normal of a facet that the point breaks, or else weights that add up to it."""

    normal: NDArray[np.int64] | None
    #: Entry g tells whether g has a positive weight.
    taken: NDArray[np.bool_]
    #: The weights that are below 1.
    parts: dict[int, Fraction]


def _solve(point: Sequence[Fraction | int]) -> _Verdict | None:
    """Return the verdict, or None if the point is not rational or takes too many steps."""
    if not field_of(point).is_rational:
        return None
    dimension, bottom = len(point), lcm(*(x.denominator for x in point))
    adjugate, determinant = np.eye(dimension, dtype=np.int64), 1
    for axis, x in enumerate(point):
        if not 0 <= x <= 2 ** (dimension - 1):
            return _Verdict(adjugate[axis] * (1 if x > 0 else -1), np.empty(0, bool), {})
    kind = np.int64 if bottom == 1 else object
    target = np.array([int(x * bottom) for x in point], kind)
    costs = np.random.default_rng(0).uniform(-1, 1, 2**dimension)
    basis = 1 << np.arange(dimension)[::-1]
    for _ in range(MOST_STEPS):
        gains = subset_sums(costs[basis] @ adjugate / determinant, float)
        gains -= costs
        taken = gains > 0
        taken[basis] = taken[0] = False
        scale = determinant * bottom
        weights = adjugate @ (target - bottom * sum_of(taken).astype(kind))  # of the basis, scaled
        excess = -(-np.maximum(-weights, weights - scale) // bottom).astype(np.int64)  # rounded up
        if excess.max() <= 0:
            taken[basis] = weights > 0
            shares = zip(basis.tolist(), weights.tolist(), strict=True)
            return _Verdict(None, taken, {g: Fraction(w, scale) for g, w in shares if w % scale})
        row = int(np.argmax(excess / np.linalg.norm(adjugate, axis=1)))
        normal = adjugate[row] * (1 if weights[row] > 0 else -1)
        slopes = subset_sums(normal)
        slopes[basis[row]] = 0
        helpful = np.flatnonzero(taken & (slopes < 0) | ~taken & (slopes > 0))
        relief = np.abs(slopes[helpful])
        if relief.sum() < excess[row]:
            return _Verdict(normal // np.gcd.reduce(normal), taken, {})
        order = np.argsort(np.abs(gains[helpful]) / relief)
        basis[row] = helpful[order[np.searchsorted(np.cumsum(relief[order]), excess[row])]]
        column = adjugate @ vectors_of(basis[row], dimension)
        pivot, kept = abs(int(column[row])), adjugate[row] * np.sign(column[row])
        adjugate = (adjugate * pivot - np.outer(column, kept)) // determinant
        adjugate[row], determinant = kept, pivot
    return None


def only_summands(point: Sequence[int]) -> NDArray[np.bool_] | None:
    """Return for each g whether it is in a set that adds up to the point. None means no vertex.

    A vertex is a sum of parts of generators in one way only, with whole ones. So any way serves.
    """
    verdict = _solve(point)
    if verdict is None:
        centred = [2 * x - 2 ** (len(point) - 1) for x in point]
        signs = only_signs(whale_rows(len(point)).tolist(), centred)
        return None if signs is None else np.array([0, *signs]) > 0
    return verdict.taken if verdict.normal is None and not verdict.parts else None


def is_in_whale(whale: ReducedZonotope, point: Sequence[Any]) -> bool:
    """Tell whether a point lies in the whale or on its boundary."""
    verdict = _solve(point)
    return is_inside(whale, point) if verdict is None else verdict.normal is None


def witness_in_whale(whale: ReducedZonotope, point: Sequence[Any]) -> Witness:
    """Find where a point lies that is no vertex. On the boundary, it names a facet as its face.

    A point over the denominator q meets a facet or misses it by 1/q. So it is inside if it stays
    so when moved from the centre by 1/(2^40 q) of the way.
    """
    verdict, weights = _solve(point), None
    if verdict is not None and verdict.normal is None:
        weights = tuple(verdict.parts.get(g, int(flag)) for g, flag in enumerate(verdict.taken))[1:]
        centre, far = Fraction(2 ** len(point), 4), lcm(*(x.denominator for x in point)) << 40
        verdict = _solve([x + (x - centre) / far for x in point])
    if verdict is None:
        return witness_of(whale, point)
    if verdict.normal is None:
        return Witness(len(point), weights=weights)
    offset = int(np.maximum(subset_sums(verdict.normal), 0).sum())
    face = None if weights is None else len(point) - 1
    return Witness(face, tuple(verdict.normal.tolist()), offset, weights)


def furthest_face_of_whale(whale: ReducedZonotope, direction: Vector) -> tuple[Vector, int]:
    """Do as `furthest_face`, with no loop in Python over the generators."""
    if not field_of(direction).is_rational:
        return furthest_face(whale, direction)
    products = subset_sums(whole_row(direction), object)
    ties = vectors_of(np.flatnonzero(products == 0), len(direction))
    return tuple(sum_of(products > 0).tolist()), len(independent_rows((ties.T @ ties).tolist()))
