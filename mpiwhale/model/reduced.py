"""The one model of a zonotope, which every method and every reader of results takes.

Rows of zeros are dropped, and all rows on one line add up to one *edge*. The edges come in the
order of their first rows. Seen from its middle, the zonotope is

    (centre + Σ [-h, h] over the half_edges h) / scale.

Seen from one *base* vertex, with every edge turned away from it, the same zonotope is

    (base + Σ [0, e] over the edges e) / denominator,

so each vertex is the base plus the sum of a set of edges: its *members*. The second form takes an
LP, and result files store it. Rational input makes all of both forms integers.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import comb, gcd
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.limits import check_directions
from mpiwhale.numbers.fields import Field, field_of
from mpiwhale.numbers.vectors import Integers, Vector, negated, primitive, scaled, total

if TYPE_CHECKING:
    from mpiwhale.model.zonotope import Zonotope

T = TypeVar("T")


class Lines(NamedTuple):
    """The user's rows, each as a length times the direction of its line, over `scale`."""

    #: Lexicographically positive, and in numbers as short as may be.
    directions: list[Vector]
    #: For each row, the number of its line, or -1 for a row of zeros.
    of_row: list[int]
    lengths: list[Any]
    scale: int
    #: The user's centre, or else the sum of the rows, over `scale`.
    middle: Vector


class ReducedZonotope:
    """A zonotope with one edge for each direction. Each attribute is computed when first used.

    Those that need the lines raise InputError past the limits on size.
    """

    #: Whether answers use the layers, orbits and files of the paper. Only `WhiteWhale` does.
    follows_paper = False

    def __init__(self, given: "Zonotope") -> None:
        self.given = given
        self.dimension = given.dimension
        rows = given.generators if given._array is None else ()
        self.field: Field = field_of(*rows, given.centre or ())

    @cached_property
    def matrix(self) -> NDArray[Any]:
        """The user's rows, as finite float64, as int64, or as exact objects."""
        given = self.given
        if given._array is not None:
            return given._array
        return np.array(given.generators, object).reshape(len(given.generators), self.dimension)

    @cached_property
    def is_whale(self) -> bool:
        """Whether it is the family whale:d, row for row and with no option."""
        given = self.given
        if given.centre is not None or given.affine or given.permutations or given.matrices:
            return False
        is_due = len(self.matrix) == 2**self.dimension - 1 > 0
        return is_due and np.array_equal(self.matrix, whale_rows(self.dimension))

    @cached_property
    def lines(self) -> Lines:
        """The lines on which the rows lie."""
        field, centre = self.field, self.given.centre
        if centre is None and self.matrix.dtype == np.int64:
            rows, scale = list(map(tuple, self.matrix.tolist())), 1
        else:
            (*rows, middle), scale = field.cleared([*self.matrix.tolist(), centre or ()])
        if centre is None:
            middle = total(rows, (0,) * self.dimension)
        numbers: dict[Vector, int] = {}
        of_row, lengths = [], []
        for length, direction in map(field.split, rows):
            of_row.append(numbers.setdefault(direction, len(numbers)) if length != 0 else -1)
            lengths.append(length)
        check_directions(len(numbers))
        field.check_limits(directions := list(numbers))
        return Lines(directions, of_row, lengths, scale, middle)

    @property
    def size(self) -> int:
        """The number of edges, which is that of the hyperplanes of its arrangement."""
        return len(self.lines.directions)

    @property
    def infinity(self) -> int | None:
        """The edge that stands for the hyperplane at infinity of an affine arrangement."""
        return self.lines.of_row[-1] if self.given.affine else None

    @cached_property
    def basis(self) -> Integers:
        """The first edges that span all."""
        return self.field.independent_rows(self.lines.directions)

    @property
    def rank(self) -> int:
        """The dimension of the zonotope itself, which is less than `dimension` if it is flat."""
        return len(self.basis)

    @cached_property
    def axes(self) -> Integers:
        """The first coordinates that fix the others."""
        if self.rank == self.dimension:
            return tuple(range(self.rank))
        basis = (self.lines.directions[j] for j in self.basis)
        return self.field.independent_rows(list(zip(*basis, strict=True)))

    def on_axes(self, vectors: Sequence[Vector]) -> Sequence[Vector]:
        """Drop the coordinates that the others fix."""
        if self.rank == self.dimension:
            return vectors
        return [tuple(vector[axis] for axis in self.axes) for vector in vectors]

    def basis_first(self, items: Sequence[T]) -> Sequence[T]:
        """Reorder one item for each edge, so that those of the basis come first."""
        if not self.basis or self.basis[-1] == self.rank - 1:
            return items
        basis = set(self.basis)
        return [items[j] for j in self.basis] + [x for j, x in enumerate(items) if j not in basis]

    @cached_property
    def vertex_bound(self) -> int:
        """The number of vertices in general position, which no zonotope exceeds."""
        return 2 * sum(comb(self.size - 1, i) for i in range(self.rank)) or 1

    @property
    def facet_bound(self) -> int:
        """The number of facets in general position, which no zonotope exceeds."""
        return 2 * comb(self.size, self.rank - 1) if self.rank else 0

    # Seen from the middle.

    @property
    def scale(self) -> int:
        """The denominator of `centre` and `half_edges`."""
        return self.lines.scale * (2 if self.given.centre is None else 1)

    @property
    def centre(self) -> Vector:
        """The centre of symmetry, times `scale`."""
        return self.lines.middle

    @cached_property
    def half_edges(self) -> list[Vector]:
        """Half of each edge, times `scale`, and lexicographically positive."""
        return list(map(scaled, self._spans, self.lines.directions))

    @cached_property
    def _spans(self) -> list[Any]:
        if self.size == len(self.lines.lengths):
            return list(map(abs, self.lines.lengths))
        spans = [0] * (self.size + 1)  # the last place takes the rows of zeros
        for line, length in zip(self.lines.of_row, self.lines.lengths, strict=True):
            spans[line] = spans[line] + abs(length)
        return spans[:-1]

    # Seen from the base vertex.

    @cached_property
    def _forward(self) -> list[int]:
        """For each line, the length of the rows that point its way."""
        if not self.field.is_rational:
            raise InputError(
                f"the input holds {self.field.name}, and layers are listed for rational numbers "
                "only: count, vertices, facets, volume, contains, regions, locate and maximum "
                "work with a square root"
            )
        forward = [0] * self.size
        for line, length in zip(self.lines.of_row, self.lines.lengths, strict=True):
            if length > 0:
                forward[line] += length
        return forward

    @cached_property
    def _turns(self) -> list[int]:
        """Signs that put the directions in an open half-space: those of the rows, if they do."""
        from mpiwhale.exact.simplex import lie_in_half_space

        pairs = zip(self._forward, self._spans, strict=True)
        wanted = [1 if 2 * forward >= span else -1 for forward, span in pairs]
        if len(set(wanted)) <= 1:
            return wanted
        rows = list(map(scaled, wanted, self.on_axes(self.lines.directions)))
        return wanted if lie_in_half_space(rows) else [1] * self.size

    @cached_property
    def denominator(self) -> int:
        """The least integer that makes both ends of the segment on each line whole."""
        ends = self._forward if self.given.centre is None else self.centre
        return self.lines.scale // gcd(self.lines.scale, *self._spans, *ends)

    def _over_denominator(self, vector: Vector) -> Integers:
        divisor = self.scale // self.denominator
        return tuple([entry // divisor for entry in vector])

    @cached_property
    def edges(self) -> tuple[Integers, ...]:
        """The edges as they leave the base vertex, times `denominator`."""
        pairs = zip(self._turns, self.half_edges, strict=True)
        return tuple(self._over_denominator(scaled(2 * turn, half)) for turn, half in pairs)

    @cached_property
    def base(self) -> Integers:
        """The vertex with no members. It is the origin if that is a vertex of Σ [0, g]."""
        back = map(scaled, negated(self._turns), self.half_edges)
        return self._over_denominator(total(back, self.centre))

    @cached_property
    def normals(self) -> tuple[Integers, ...]:
        """The edges on the axes, each divided by the gcd of its entries."""
        rows = map(scaled, self._turns, self.on_axes(self.lines.directions))
        return tuple(map(primitive, rows))

    @cached_property
    def share_of_row(self) -> tuple[Fraction, ...]:
        """Each of the user's rows as a part of its edge, which is negative if it points back."""
        return tuple(
            Fraction(length, self._turns[line] * self._spans[line]) if length else Fraction(0)
            for line, length in zip(self.lines.of_row, self.lines.lengths, strict=True)
        )


def whale_rows(dimension: int) -> NDArray[np.int64]:
    """Return the 0/1 vectors that are not zero, in binary order."""
    return np.arange(1, 2**dimension)[:, None] >> np.arange(dimension)[::-1] & 1
