"""Finds symmetries as the automorphisms of a coloured graph.

In each graph, nodes 2j and 2j + 1 are edge j and its negative. A symmetry comes back as the
list of the images of the nodes 2j.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.vectors import independent_rows

MAX_PRODUCTS = 2**21


class _Graph:
    """A coloured graph that starts with a node for each signed edge."""

    def __init__(self, zonotope: ReducedZonotope, edge_colours: Sequence[Hashable]) -> None:
        self.size = zonotope.size
        self.colours: list[Hashable] = [
            ("edge", colour, j == zonotope.infinity)
            for j, colour in enumerate(edge_colours)
            for _ in "+-"
        ]
        self.links: list[Sequence[int]] = []
        for j in range(self.size):
            pair = self.node("pair")
            self.links += [(pair, 2 * j), (pair, 2 * j + 1)]

    def node(self, colour: Hashable) -> int:
        self.colours.append(colour)
        return len(self.colours) - 1

    def automorphisms(self) -> list[list[int]]:
        from igraph import Graph

        numbers: dict[Hashable, int] = {}
        colours = [numbers.setdefault(colour, len(numbers)) for colour in self.colours]
        try:
            generators = Graph(len(colours), self.links).automorphism_group(sh="fsm", color=colours)
        except SystemError as error:  # what igraph makes of a signal in its search
            raise error.__cause__ or error from None
        return [images[: 2 * self.size : 2] for images in generators]


def coordinate_symmetries(zonotope: ReducedZonotope, *, up_to_sign: bool) -> list[list[int]]:
    """Find the permutations of coordinates that permute the segments."""
    given = zonotope.given
    # Node 2j stands for the point where segment j ends, and node 2j + 1 for where it starts.
    reach = [Fraction(1, 2)] * zonotope.size
    if not (up_to_sign or given.affine or given.centre is not None):
        reach = [Fraction(0)] * zonotope.size
        for hyperplane, share in zip(zonotope.lines.of_row, zonotope.share_of_row, strict=True):
            if share > 0:
                reach[hyperplane] += share
    ends = [
        [(part.numerator * entry, part.denominator) for entry in edge]
        for ahead, edge in zip(reach, zonotope.edges, strict=True)
        for part in (ahead, ahead - 1)
    ]
    columns = Counter(zip(*ends, strict=True))  # equal coordinates move as one
    if len({tuple(sorted(column)) for column in columns}) == len(columns):
        return []
    graph = _Graph(zonotope, [None] * zonotope.size)
    for column, copies in columns.items():
        coordinate = graph.node(("coordinate", copies))
        holders = defaultdict(list)
        for end, value in enumerate(column):
            if value[0]:
                holders[value].append(end)
        for value, holding in holders.items():
            entry = graph.node(("entry", value))
            graph.links += [(entry, other) for other in (coordinate, *holding)]
    return graph.automorphisms()


def invariant_form(zonotope: ReducedZonotope) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the form of the edges, which just the linear signed permutations of them keep."""
    return form_of(zonotope.on_axes(zonotope.edges))


def form_of(rows: Sequence[Sequence[int]]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the rows as E, and an integer F with E Fᵀ a positive multiple of E (EᵀE)⁻¹ Eᵀ."""
    from flint import fmpz_mat

    edges = _without_content(rows)
    matrix: Any = fmpz_mat(edges.tolist())
    inverse, _ = (matrix.transpose() * matrix).inv().numer_denom()
    return edges, _without_content((matrix * inverse).tolist())


def _without_content(rows: Sequence[Sequence[Any]]) -> NDArray[Any]:
    matrix = np.array([[int(entry) for entry in row] for row in rows], dtype=object)
    return matrix // gcd(*matrix.flat)


def linear_symmetries(zonotope: ReducedZonotope) -> list[list[int]]:
    """Find all linear maps that permute the edges up to sign."""
    edges, duals = invariant_form(zonotope)
    lengths = (edges * duals).sum(axis=1).tolist()
    anchors = _anchors(zonotope, lengths)
    if len(anchors) * zonotope.size > MAX_PRODUCTS:
        raise InputError(
            f"{zonotope.size:,} generators so alike are too many to search for the full "
            "symmetry: give a group, or use symmetry 'coordinates'"
        )
    products = edges[anchors].dot(duals.T)
    codes = {size: code for code, size in enumerate(sorted({0, *np.abs(products).flat}))}
    coded = np.array([[codes[abs(product)] for product in row] for row in products])
    negative = (products < 0).astype(np.int64)
    graph = _Graph(zonotope, lengths)
    # Links have no colours, so each bit of a product's code gets its own copy of the nodes.
    for bit in range((len(codes) - 1).bit_length()):
        first = len(graph.colours)
        graph.links += [(node, graph.node(("bit", bit))) for node in range(2 * zonotope.size)]
        rows, others = np.nonzero(coded >> bit & 1)
        sources, targets = 2 * np.array(anchors)[rows], 2 * others + negative[rows, others]
        # Between two anchors, one link is enough.
        wanted = (sources >> 1 < others) | ~np.isin(others, anchors)
        pairs = np.stack([sources, targets], axis=1)[wanted]
        graph.links += (first + np.concatenate([pairs, pairs ^ 1])).tolist()
    return graph.automorphisms()


def _anchors(zonotope: ReducedZonotope, lengths: list[int]) -> list[int]:
    """Choose whole classes of length that span the space, since every symmetry permutes those.

    Products with these determine an edge, so no other products need be compared.
    """
    alike = Counter(lengths)
    order = sorted(range(zonotope.size), key=lambda j: (alike[lengths[j]], lengths[j]))
    needed = {lengths[order[i]] for i in independent_rows([zonotope.normals[j] for j in order])}
    return [j for j, length in enumerate(lengths) if length in needed]
