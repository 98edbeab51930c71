"""The box that regions keep to. A side may be open."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mpiwhale.errors import InputError
from mpiwhale.numbers.parsing import Entry, as_list, exact_vector, is_list
from mpiwhale.numbers.vectors import Vector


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
