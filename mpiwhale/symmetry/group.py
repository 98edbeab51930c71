"""Finds the symmetry group with which a zonotope is listed or counted.

A symmetry is a linear map that permutes the edges up to sign. It is stored as a permutation
of 2m points: 2j stands for edge j, and 2j + 1 for its negative. The search finds symmetries as
the automorphisms of a coloured graph.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.vectors import independent_rows
from mpiwhale.symmetry.chain import Permutations, StabiliserChain
from mpiwhale.symmetry.given import given_symmetries
from mpiwhale.symmetry.names import check_symmetry

MAX_PRODUCTS = 2**21


@dataclass(frozen=True, eq=False)
class Symmetry:
    """Describes the group that `generators` and the central symmetry generate."""

    zonotope: ReducedZonotope
    #: One of SYMMETRIES, or "group" for the user's own.
    name: str
    #: One permutation of the 2m signed edges a row. The central symmetry goes without saying.
    generators: Permutations

    @cached_property
    def base(self) -> list[int]:
        """Signed edges that span the space, so that their images determine a symmetry."""
        return [2 * edge for edge in self.zonotope.basis]

    @property
    def all_generators(self) -> Permutations:
        """The generators and the central symmetry."""
        return np.vstack([self.generators, np.arange(2 * self.zonotope.size, dtype=np.int32) ^ 1])

    @cached_property
    def chain(self) -> StabiliserChain:
        """The whole group, the central symmetry included."""
        return StabiliserChain(self.all_generators, self.base, 2 * self.zonotope.size)

    @property
    def order(self) -> int:
        """The number of elements, the central symmetry included."""
        return self.chain.order

    @property
    def graded(self) -> bool:
        """Whether each symmetry sends the base vertex to itself or to its opposite."""
        flips = self.generators[:, ::2] & 1
        return bool((flips == flips[:, :1]).all())


def find_symmetry(zonotope: ReducedZonotope, name: str, *, up_to_sign: bool = False) -> Symmetry:
    """Find the group for a choice of SYMMETRIES. A group of the user's replaces "coordinates".

    A permutation of coordinates must keep each segment [0, g], unless `up_to_sign` says that
    only the hyperplanes matter. The hyperplane at infinity, if any, stays in place.
    """
    check_symmetry(name)
    given = given_symmetries(zonotope)  # a wrong group is refused even where it is not used
    if name == "coordinates" and given:
        name, found = "group", given
    elif name == "none" or zonotope.size == 0:
        found = []
    elif name == "coordinates":
        found = _coordinate_symmetries(zonotope, up_to_sign=up_to_sign)
    else:
        found = _linear_symmetries(zonotope)
    return symmetry_from_images(zonotope, name, found)


def symmetry_from_images(zonotope: ReducedZonotope, name: str, images: list[list[int]]) -> Symmetry:
    """Build the group whose generators send edge j to the signed edge `images[i][j]`."""
    positive = np.array(images, np.int32).reshape(len(images), zonotope.size)
    both = np.stack([positive, positive ^ 1], axis=2).reshape(len(images), 2 * zonotope.size)
    return Symmetry(zonotope, name, both)


def moved(flags: NDArray[np.uint8], sources: NDArray[Any]) -> NDArray[np.uint8]:
    """Return the vertices whose flag j is that of the signed edge `sources[j]`."""
    return flags.take(sources >> 1, axis=-1) ^ (sources & 1).astype(np.uint8)


class _Graph:
    """Builds a coloured graph whose nodes 2j and 2j + 1 are edge j and its negative."""

    def __init__(self, zonotope: ReducedZonotope, edge_colours: Sequence[Hashable]) -> None:
        self.size = zonotope.size
        self.colours: list[Hashable] = [
            ("edge", colour, j == zonotope.infinity)
            for j, colour in enumerate(edge_colours)
            for _ in "+-"
        ]
        self._links: list[NDArray[np.int64]] = []
        pairs = np.repeat([self.node("pair") for _ in range(self.size)], 2)
        self.add_links(np.stack([pairs, np.arange(2 * self.size)], axis=1))

    def add_links(self, pairs: Any) -> None:
        self._links.append(np.asarray(pairs, np.int64))

    def node(self, colour: Hashable) -> int:
        self.colours.append(colour)
        return len(self.colours) - 1

    def automorphisms(self) -> list[list[int]]:
        """Return generators of its group, each as the images of the nodes 2j."""
        from igraph import Graph

        numbers: dict[Hashable, int] = {}
        colours = [numbers.setdefault(colour, len(numbers)) for colour in self.colours]
        try:
            graph = Graph(len(colours), np.concatenate(self._links))
            generators = graph.automorphism_group(sh="fsm", color=colours)
        except SystemError as error:  # what igraph makes of a signal in its search
            raise error.__cause__ or error from None
        return [images[: 2 * self.size : 2] for images in generators]


def _coordinate_symmetries(zonotope: ReducedZonotope, *, up_to_sign: bool) -> list[list[int]]:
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
            graph.add_links([(entry, other) for other in (coordinate, *holding)])
    return graph.automorphisms()


def invariant_form(rows: Sequence[Sequence[int]]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the rows as E, and an integer F with E Fᵀ a positive multiple of E (EᵀE)⁻¹ Eᵀ.

    Just the linear signed permutations of the rows keep these products.
    """
    from flint import fmpz_mat

    edges = _without_content(rows)
    matrix: Any = fmpz_mat(edges.tolist())
    inverse, _ = (matrix.transpose() * matrix).inv().numer_denom()
    return edges, _without_content((matrix * inverse).tolist())


def _without_content(rows: Sequence[Sequence[Any]]) -> NDArray[Any]:
    matrix = np.array([[int(entry) for entry in row] for row in rows], dtype=object)
    return matrix // gcd(*matrix.flat)


def _linear_symmetries(zonotope: ReducedZonotope) -> list[list[int]]:
    """Find all linear maps that permute the edges up to sign."""
    edges, duals = invariant_form(zonotope.on_axes(zonotope.edges))
    lengths = (edges * duals).sum(axis=1).tolist()
    anchors = _anchors(zonotope, lengths)
    if len(anchors) * zonotope.size > MAX_PRODUCTS:
        raise InputError(
            f"{zonotope.size:,} generators so alike are too many to search for the full "
            "symmetry: give a group, or use symmetry 'coordinates'"
        )
    if np.abs(edges).max() * np.abs(duals).max() * zonotope.rank < 2**63:
        edges, duals = edges.astype(np.int64), duals.astype(np.int64)
    products = edges[anchors].dot(duals.T)
    codes, coded = np.unique(np.append(np.abs(products), 0), return_inverse=True)
    coded = coded[:-1].reshape(products.shape)
    negative = (products < 0).astype(np.int64)
    graph = _Graph(zonotope, lengths)
    # Links have no colours, so each bit of a product's code gets its own copy of the nodes.
    for bit in range((len(codes) - 1).bit_length()):
        first = len(graph.colours)
        graph.add_links([(node, graph.node(("bit", bit))) for node in range(2 * zonotope.size)])
        rows, others = np.nonzero(coded >> bit & 1)
        sources, targets = 2 * np.array(anchors)[rows], 2 * others + negative[rows, others]
        # Between two anchors, one link is enough.
        wanted = (sources >> 1 < others) | ~np.isin(others, anchors)
        pairs = np.stack([sources, targets], axis=1)[wanted]
        graph.add_links(first + np.concatenate([pairs, pairs ^ 1]))
    return graph.automorphisms()


def _anchors(zonotope: ReducedZonotope, lengths: list[int]) -> list[int]:
    """Choose whole classes of length that span the space, since every symmetry permutes those.

    Products with these determine an edge, so no other products need be compared.
    """
    alike = Counter(lengths)
    order = sorted(range(zonotope.size), key=lambda j: (alike[lengths[j]], lengths[j]))
    needed = {lengths[order[i]] for i in independent_rows([zonotope.normals[j] for j in order])}
    return [j for j, length in enumerate(lengths) if length in needed]
