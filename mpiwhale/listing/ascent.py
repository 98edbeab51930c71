"""Tells which walls of dominant vertices lead up a layer and which down, by the origins."""

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.sets import Sets, flip_each_plain, pack, unpack
from mpiwhale.native.loader import Library
from mpiwhale.symmetry.cone import Cone

_C = Library("listing")


class Ascent:
    """Sorts walls by the distances to the origins, with no look at the vertices behind them."""

    def __init__(self, origins: Sets, size: int, cone: Cone | None) -> None:
        on_mirrors = np.zeros(size, bool)
        higher, lower = np.empty(0, np.int64), np.empty(0, np.int32)
        if cone:
            on_mirrors[[edge // 2 for edge in cone.root_edges.values()]] = True
            sides = np.stack([cone.sides, -cone.sides], axis=2).reshape(len(cone.roots), -1)
            higher, roots = np.nonzero(sides.T > 0)
            lower = cone.reflections[roots, higher]
        self._ascent = _C.Ascent(
            width=origins.shape[1], origin_count=len(origins), origins=origins,
            on_mirrors=pack(on_mirrors), lower=lower,
            first_lower=np.searchsorted(higher, np.arange(2 * size + 1)).astype(np.int32),
        )  # fmt: skip

    def walls_up(self, members: Sets, walls: Sets) -> Sets:
        """Return the walls that lead to dominant vertices of the next layer."""
        ups = np.empty_like(walls)
        _C.walls_up(self._ascent, members, walls, len(walls), ups)
        return ups

    def steps(self, members: Sets, walls: Sets) -> NDArray[np.int64]:
        """Return how many of each vertex's walls lead down, and how many up."""
        steps = np.empty((len(walls), 2), np.int64)
        _C.count_steps(self._ascent, members, walls, len(walls), steps)
        return steps


class PlainAscent:
    """Finds the layer of every neighbour, as the twin of `Ascent`."""

    def __init__(self, origins: Sets, size: int, cone: Cone | None) -> None:
        self._origins, self._size, self._cone = unpack(origins, size), size, cone

    def _layers(self, dominant: Sets) -> NDArray[np.int64]:
        differ = unpack(dominant, self._size)[:, None] != self._origins
        return np.asarray(differ.sum(axis=2).min(axis=1))

    def _rises(self, members: Sets, walls: Sets) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Return for each vertex and edge the change of layer, and whether it stays dominant."""
        places = np.nonzero(unpack(walls, self._size))
        neighbours = flip_each_plain(members, walls)
        dominant = self._cone.dominant(neighbours)[0] if self._cone else neighbours
        rises, stays = (np.zeros((len(walls), self._size), kind) for kind in (np.int64, bool))
        rises[places] = self._layers(dominant) - self._layers(members)[places[0]]
        stays[places] = (dominant == neighbours).all(axis=1)
        return rises, stays

    def walls_up(self, members: Sets, walls: Sets) -> Sets:
        """Do as `Ascent.walls_up` does."""
        rises, stays = self._rises(members, walls)
        return pack((rises > 0) & stays)

    def steps(self, members: Sets, walls: Sets) -> NDArray[np.int64]:
        """Do as `Ascent.steps` does."""
        rises = self._rises(members, walls)[0]
        return np.stack([(rises < 0).sum(axis=1), (rises > 0).sum(axis=1)], axis=1)
