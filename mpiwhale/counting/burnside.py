"""Finds the terms of Burnside's lemma, to count orbits. docs/method/counting.md has the method.

A symmetry fixes the chambers of the restriction to its fixed space, or none if a hyperplane
holds that space. So each term is a count of its own, on fewer dimensions.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from math import comb, factorial, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.counting.flats import failure
from mpiwhale.errors import InputError
from mpiwhale.model.families import threshold_rows
from mpiwhale.model.reduced import ReducedZonotope, whale_rows
from mpiwhale.numbers.vectors import negated
from mpiwhale.symmetry.chain import conjugacy_classes
from mpiwhale.symmetry.group import Symmetry, find_symmetry

MAX_ORDER = 10**6

#: Its normals.
Restriction = tuple[tuple[int, ...], ...]
Cycles = tuple[int, ...]


class Burnside(NamedTuple):
    """Holds the terms of the lemma for one group."""

    group_order: int
    #: How many elements have each restriction. The identity is left out.
    elements: Counter[Restriction]

    def orbits(self, vertices: int, chambers: Mapping[Restriction, int]) -> int:
        """Return the number of orbits, given the chambers of each restriction."""
        fixed = vertices + sum(times * chambers[rows] for rows, times in self.elements.items())
        if fixed % self.group_order:
            raise failure("the group's order does not divide the sum of Burnside's lemma")
        return fixed // self.group_order


def _sum_of(order: int, classes: Iterable[tuple[int, Iterable[tuple[int, ...]]]]) -> Burnside:
    elements = Counter[Restriction]()
    for size, normals in classes:
        rows = {max(row, negated(row)) for row in normals}
        if all(map(any, rows)):
            elements[tuple(sorted(rows))] += size
    return Burnside(order, elements)


def _partitions(total: int, largest: int) -> Iterator[Cycles]:
    if not total:
        yield ()
    for first in range(min(total, largest), 0, -1):
        yield from ((first, *rest) for rest in _partitions(total - first, first))


def _cycle_types(points: int) -> Iterator[tuple[int, Cycles]]:
    """Yield each cycle type with its number of permutations. The identity's comes last."""
    for cycles in _partitions(points, points):
        ties = prod(map(factorial, Counter(cycles).values()))
        yield factorial(points) // (prod(cycles) * ties), cycles


def _whale_normals(cycles: Cycles) -> Iterator[tuple[int, ...]]:
    """Restrict the whale to d + 1 weights of sum zero that are equal on each cycle."""
    for *taken, last in product(*(range(length + 1) for length in cycles)):
        if 0 < sum(taken) + last < sum(cycles):
            yield tuple(a * cycles[-1] - last * b for a, b in zip(taken, cycles, strict=False))


def _whale_sum(dimension: int, symmetry: str) -> Burnside:
    """Sum over the permutations alone, since none fixes a vertex with the central symmetry."""
    moved = dimension + (symmetry == "full" and dimension > 1)
    *types, _ = _cycle_types(moved)
    still = (1,) * (dimension + 1 - moved)
    classes = ((size, _whale_normals(cycles + still)) for size, cycles in types)
    return _sum_of(2 * factorial(moved), classes)


def _signed_cycle_types(points: int) -> Iterator[tuple[int, Cycles]]:
    """Count signed permutations by the cycles that keep their signs, the identity last."""
    for kept in range(points + 1):
        # So many signed permutations of the other points have only cycles that change sign.
        others = prod(range(1, 2 * (points - kept), 2))
        for size, cycles in _cycle_types(kept):
            yield comb(points, kept) * others * size * 2 ** (kept - len(cycles)), cycles


def _threshold_sum(variables: int, symmetry: str) -> Burnside:
    if symmetry == "full":
        order = 2 ** (variables + 1) * factorial(variables + 1)
        *types, _ = _signed_cycle_types(variables + 1)
    else:
        order = 2 * factorial(variables)
        *types, _ = ((size, (*cycles, 1)) for size, cycles in _cycle_types(variables))
    # The vectors of ±1 are summed over each cycle that keeps its signs.
    classes = ((size, product(*(range(-n, n + 1, 2) for n in cycles))) for size, cycles in types)
    return _sum_of(order, classes)


def _cycle_sums(element: NDArray[Any], signed_edges: NDArray[Any]) -> list[tuple[int, ...]]:
    """Add up each edge's images, which gives a multiple of its part in the fixed space."""
    sums, seen, images = [], set[int](), element.tolist()
    for point in range(0, len(images), 2):
        cycle = []
        while point not in seen:
            seen.add(point)
            cycle.append(point)
            point = images[point]
        if cycle:
            sums.append(tuple(signed_edges[cycle].sum(axis=0)))
    return sums


def _classes(group: Symmetry, signed_edges: NDArray[Any]) -> Iterator[tuple[int, list[Any]]]:
    for sizes, elements in conjugacy_classes(group.chain):
        may_fix = ~(elements == np.arange(len(signed_edges)) ^ 1).any(axis=1)
        for size, element in zip(sizes[may_fix].tolist(), elements[may_fix], strict=True):
            yield size, _cycle_sums(element, signed_edges)


def listed_sum(group: Symmetry) -> Burnside:
    """Find the terms for any group, from its elements."""
    if group.order > MAX_ORDER:
        raise InputError(
            f"the group has {group.order:,} elements, and --orbits takes at most {MAX_ORDER:,} "
            "unless the rows are those of whale:d or threshold:n: choose a smaller --symmetry, "
            "or give a group"
        )
    edges = group.zonotope.on_axes(group.zonotope.edges)
    signed = np.array([[sign * x for x in edge] for edge in edges for sign in (1, -1)], object)
    return _sum_of(group.order, _classes(group, signed))


def _family_sum(zonotope: ReducedZonotope, symmetry: str) -> Burnside | None:
    rows, dimension = sorted(filter(any, zonotope.matrix.tolist())), zonotope.dimension
    if len(rows) == 2**dimension - 1 > 0 and rows == whale_rows(dimension).tolist():
        return _whale_sum(dimension, symmetry)
    if 2 * len(rows) == 2**dimension and rows == list(map(list, threshold_rows(dimension - 1))):
        return _threshold_sum(dimension - 1, symmetry)
    return None


def burnside_sums(zonotope: ReducedZonotope, symmetry: str) -> tuple[Burnside, Burnside]:
    """Return the sums for the `orbits` and the `stored` rows of a listing with this symmetry."""
    if zonotope.is_whale and symmetry != "none":
        stored = _whale_sum(zonotope.dimension, symmetry)
        paper = _whale_sum(zonotope.dimension, "coordinates")
        return paper if zonotope.follows_paper else stored, stored
    if zonotope.follows_paper:
        raise InputError("the whale's orbits need the symmetry 'coordinates' or 'full'")
    if not zonotope.field.is_rational:
        name = zonotope.field.name
        raise InputError(f"the input holds {name}, and --orbits needs rational numbers")
    group, found = find_symmetry(zonotope, symmetry), None
    if group.name in ("coordinates", "full") and not zonotope.given.affine:
        found = _family_sum(zonotope, group.name)
    # The family's group lies in the one found, so the two are equal if their orders are.
    if not found or found.group_order != group.order:
        found = listed_sum(group)
    return found, found
