"""Reduces a zonotope, exactly, to distinct hyperplanes of full rank.

Zero rows are dropped, and all rows on one line add up to one *edge*. The edges point away
from a base vertex, so every vertex is that vertex plus the sum of a set of edges: its members.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb, gcd, lcm

from mpiwhale.errors import InputError
from mpiwhale.exact.simplex import lie_in_half_space
from mpiwhale.model.zonotope import Zonotope, radicand_of

Integers = tuple[int, ...]

MAX_HYPERPLANES = 20_000
MAX_RANK = 63
MAX_MINOR_BITS = 100_000  # rank times the bits of the longest entry


@dataclass(frozen=True)
class Arrangement:
    """A zonotope with one edge for each hyperplane, in the order of their first rows."""

    zonotope: Zonotope
    #: The user's coordinates that are kept. The others depend on them.
    axes: Integers
    #: Each edge on `axes`, divided by the gcd of its entries. No two are parallel.
    normals: tuple[Integers, ...]
    #: `edges` and `base` are in the user's coordinates, multiplied by this.
    denominator: int
    edges: tuple[Integers, ...]
    #: The vertex with no members. It is the origin whenever the origin is a vertex of Σ [0, g].
    base: Integers
    #: For each of the user's rows: its hyperplane, or -1 for a zero row.
    hyperplane_of_row: Integers
    #: For each of the user's rows: its length as a part of its edge, negative if it points back.
    share_of_row: tuple[Fraction, ...]

    @property
    def rank(self) -> int:
        return len(self.axes)

    @property
    def size(self) -> int:
        """The number of hyperplanes."""
        return len(self.normals)

    @property
    def infinity(self) -> int | None:
        """The hyperplane at infinity of a coned affine arrangement."""
        return self.hyperplane_of_row[-1] if self.zonotope.affine else None

    @property
    def vertex_bound(self) -> int:
        return most_vertices(self.size, self.rank)


def most_vertices(directions: int, rank: int) -> int:
    """Their number in general position, which no zonotope exceeds."""
    return 2 * sum(comb(directions - 1, i) for i in range(rank)) or 1


def reduce_zonotope(zonotope: Zonotope) -> Arrangement:
    """The arrangement of a zonotope. Raises InputError past the limits on size."""
    if radicand := radicand_of(zonotope):
        raise InputError(
            f"the input holds sqrt({radicand}), and layers are listed for rational numbers only: "
            "count, vertices, facets, volume, contains and regions work with a square root"
        )
    lines: dict[Integers, int] = {}
    placed = [_place(row, lines) for row in zonotope.generators]
    check_directions(len(lines))
    directions = list(lines)
    axes = choose_axes(directions)
    forward, backward = [Fraction(0)] * len(lines), [Fraction(0)] * len(lines)
    for line, length in placed:
        if length:
            (forward if length > 0 else backward)[line] += abs(length)
    signs = _orient(
        directions, axes, [1 if f >= b else -1 for f, b in zip(forward, backward, strict=True)]
    )
    # Along its direction, an edge starts at `start` and has the signed length `span`.
    spans = [sign * (f + b) for sign, f, b in zip(signs, forward, backward, strict=True)]
    shares = tuple(length / spans[line] if length else length for line, length in placed)
    if zonotope.centre is None:
        centre: Sequence[Fraction] = [Fraction(0)] * zonotope.dimension
        starts = [
            -b if sign > 0 else f for sign, f, b in zip(signs, forward, backward, strict=True)
        ]
    else:
        centre, starts, spans = zonotope.centre, [-s for s in spans], [2 * s for s in spans]
    denominator = lcm(*(number.denominator for number in (*centre, *starts, *spans)))
    base = [int(entry * denominator) for entry in centre]
    for start, direction in zip(starts, directions, strict=True):
        if start:
            base = [
                b + x
                for b, x in zip(base, _times(int(start * denominator), direction), strict=True)
            ]
    edges = tuple(_times(int(s * denominator), d) for s, d in zip(spans, directions, strict=True))
    normals = tuple(primitive([edge[axis] for axis in axes]) for edge in edges)
    hyperplanes = tuple(line for line, _ in placed)
    return Arrangement(
        zonotope, axes, normals, denominator, edges, tuple(base), hyperplanes, shares
    )


def check_directions(count: int) -> None:
    if count > MAX_HYPERPLANES:
        raise InputError(
            f"the generators have {count:,} directions, and the limit is {MAX_HYPERPLANES:,}"
        )


def primitive(vector: Sequence[int]) -> Integers:
    divisor = gcd(*vector) or 1
    return tuple(entry // divisor for entry in vector)


def whole_row(row: Sequence[Fraction | float]) -> Integers:
    """The positive multiple in coprime integers."""
    ratios = [entry.as_integer_ratio() for entry in row]
    scale = lcm(*(bottom for _, bottom in ratios))
    return primitive([top * (scale // bottom) for top, bottom in ratios])


def independent_rows(rows: Sequence[Sequence[int]]) -> Integers:
    """The first rows that form a basis of the span of all."""
    return _pivot_columns(list(zip(*rows, strict=True)))


def _pivot_columns(rows: Sequence[Sequence[int]]) -> Integers:
    from flint import fmpz_mat

    if not rows:
        return ()
    echelon, _, rank = fmpz_mat([list(row) for row in rows]).rref()
    return tuple(next(j for j in range(echelon.ncols()) if echelon[i, j]) for i in range(rank))


def _times(factor: int, vector: Integers) -> Integers:
    return tuple(factor * entry for entry in vector)


def _place(row: Sequence[Fraction], lines: dict[Integers, int]) -> tuple[int, Fraction]:
    """The number of a row's line, and the row as a multiple of the line's direction."""
    scale = lcm(*(entry.denominator for entry in row))
    integers = [entry.numerator * (scale // entry.denominator) for entry in row]
    divisor = gcd(*integers)
    if not divisor:
        return -1, Fraction(0)
    if next(entry for entry in integers if entry) < 0:
        divisor = -divisor
    direction = tuple(entry // divisor for entry in integers)
    return lines.setdefault(direction, len(lines)), Fraction(divisor, scale)


def choose_axes(directions: list[Integers]) -> Integers:
    from flint import nmod_mat

    if not directions:
        return ()
    # The rank modulo a prime is a quick lower bound, so a huge input is refused at once.
    prime = 2**61 - 1
    rank = nmod_mat([[entry % prime for entry in row] for row in directions], prime).rank()
    bits = max(max(map(abs, row)) for row in directions).bit_length()
    check_limits(rank, bits)
    axes = tuple(range(rank)) if rank == len(directions[0]) else _pivot_columns(directions)
    check_limits(len(axes), bits)
    return axes


def check_limits(rank: int, bits: int) -> None:
    if rank > MAX_RANK:
        raise InputError(f"the generators have rank {rank}, and the limit is {MAX_RANK}")
    if rank * bits > MAX_MINOR_BITS:
        raise InputError(
            f"as integers the generators need {bits:,} bits an entry, "
            f"and the limit at rank {rank} is {MAX_MINOR_BITS // rank:,}"
        )


def _orient(directions: list[Integers], axes: Integers, wanted: list[int]) -> list[int]:
    """Signs that put the directions in an open half-space: the wanted ones, if they do."""
    if len(set(wanted)) <= 1:  # the directions are lexicographically positive
        return wanted
    rows = [
        [sign * row[axis] for axis in axes] for sign, row in zip(wanted, directions, strict=True)
    ]
    return wanted if lie_in_half_space(rows) else [1] * len(wanted)
