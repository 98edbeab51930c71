"""An affine arrangement within a box, as a cone whose chambers are the zonotope's vertices."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.geometry.vertices import sign_batches
from mpiwhale.hyperplane_regions.box import Box
from mpiwhale.hyperplane_regions.incidence import Signs
from mpiwhale.hyperplane_regions.points import inner_points
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.zonotope import Zonotope, unchecked_zonotope
from mpiwhale.numbers.arrays import Dtype
from mpiwhale.numbers.fields import field_of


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
        shortest = tuple(map(field_of(*rows).shortest, rows))
        self.zonotope = ReducedZonotope(
            unchecked_zonotope(generators=shortest, dimension=affine.dimension)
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
