"""An affine arrangement within a box, as a cone whose chambers are a zonotope's vertices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry.vertices import sign_batches
from mpiwhale.hyperplane_regions.points import Signs, inner_points
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.zonotope import Zonotope, unchecked_zonotope
from mpiwhale.numbers.arrays import Dtype
from mpiwhale.numbers.fields import field_of
from mpiwhale.numbers.parsing import Entry, as_list, exact_vector, is_list
from mpiwhale.numbers.vectors import Vector, whole_row


class Box(NamedTuple):
    """The lower and the upper bound of each coordinate."""

    #: None stands for no bound.
    lower: Sequence[Entry | None]
    upper: Sequence[Entry | None]

    @classmethod
    def of(cls, within: Any, dimension: int) -> "Box":
        """Check and convert the argument `within` of `regions`."""
        if within is None:
            return cls([None] * dimension, [None] * dimension)
        corners = as_list(within, "the box")
        if len(corners) != 2:
            raise InputError("the box is a pair: its lower corner, and its upper corner")
        box = cls(_corner(corners[0], dimension, -1), _corner(corners[1], dimension, 1))
        for axis, (low, high) in enumerate(zip(*box, strict=True), 1):
            if low is not None and high is not None and not low < high:
                raise InputError(
                    f"the box has no interior: in coordinate {axis} its lower corner is not below "
                    "its upper corner"
                )
        return box

    def walls(self) -> list[Vector]:
        """Return the rows r with r·(x, 1) > 0 inside."""
        dimension = len(self.lower)
        return [
            (*(Fraction(way * (k == axis)) for k in range(dimension)), -way * bound)
            for way, bounds in ((1, self.lower), (-1, self.upper))
            for axis, bound in enumerate(bounds)
            if bound is not None
        ]

    def side(self, row: Vector) -> int | None:
        """Return the sign of row·(x, 1) all over the interior, or None if it changes there."""
        if not any(row):
            return 0
        for way in (1, -1):
            ends = zip(row, *self, strict=False)
            terms = [(a, low if way * a > 0 else high) for a, low, high in ends if a]
            if all(end is not None for _, end in terms):
                least = way * (row[-1] + sum(a * end for a, end in terms))
                if least >= 0:
                    return way
        return None


def _corner(given: Any, dimension: int, way: int) -> list[Entry | None]:
    what = f"the box's {'upper' if way > 0 else 'lower'} corner"
    bounds = as_list(given, what) if is_list(given) else [given] * dimension
    if len(bounds) != dimension:
        raise InputError(f"{what} has {len(bounds)} coordinates, not {dimension}")
    return [None if _is_open(bound, way) else exact_vector([bound], what)[0] for bound in bounds]


def _is_open(bound: Any, way: int) -> bool:
    if isinstance(bound, str):
        return bound.strip().lower().removeprefix("+") == ("inf" if way > 0 else "-inf")
    return bound is None or isinstance(bound, float) and bound == way * math.inf


@dataclass(frozen=True, eq=False, repr=False)
class Regions:
    """The regions of an arrangement, one a row, in lexicographic order of their signs."""

    #: The sign of a·x - b on each region, for each hyperplane. It is 0 only for a row of zeros.
    signs: NDArray[np.int8]
    #: One strictly inside each region.
    points: NDArray[Any]
    bounded: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.signs)

    def __repr__(self) -> str:
        return (
            f"<mpiwhale.Regions: {len(self):,} of {self.signs.shape[1]:,} hyperplanes, "
            f"{self.bounded.sum():,} bounded>"
        )


class Cone:
    """The cone over the hyperplanes that cut a box, the one at infinity, and the box's walls."""

    def __init__(self, affine: Zonotope, within: Any) -> None:
        *rows, at_infinity = affine.generators
        box = Box.of(within, affine.dimension - 1)
        walls = [at_infinity, *box.walls()]
        sides = list(map(box.side, rows))
        self._sides = np.array([side or 0 for side in sides], np.int8)
        self._cutting = [j for j, side in enumerate(sides) if side is None]
        self._walls = len(walls)
        rows = [rows[j] for j in self._cutting] + walls
        if field_of(*rows).is_rational:
            rows = list(map(whole_row, rows))
        self.zonotope = ReducedZonotope(
            unchecked_zonotope(generators=tuple(rows), dimension=affine.dimension)
        )

    def packed_signs(self) -> Iterator[NDArray[np.uint8]]:
        """Yield the signs of each region once, with a bit for each hyperplane that cuts."""
        for signs in sign_batches(self.zonotope):
            inside = signs[(signs[:, -self._walls :] > 0).all(axis=1)]
            yield np.packbits(inside[:, : len(self._cutting) + 1] > 0, axis=1)

    def regions(self, packed: NDArray[np.uint8], dtype: Dtype) -> Regions:
        """Build the regions from all of `packed_signs`."""
        packed = packed[np.argsort(packed.view(f"V{packed.shape[1]}").ravel())]
        cuts: Signs = np.unpackbits(packed, axis=1, count=len(self._cutting)).view(np.int8)
        cuts += cuts - 1
        points, bounded = inner_points(self.zonotope, self._walls, cuts, dtype)
        if len(self._cutting) == len(self._sides):
            return Regions(cuts, points, bounded)
        signs = np.tile(self._sides, (len(cuts), 1))
        signs[:, self._cutting] = cuts
        return Regions(signs, points, bounded)
