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
        on_mirrors, lower = np.zeros(size, bool), np.empty((2 * size, 0), np.int32)
        if cone:
            on_mirrors[[edge // 2 for edge in cone.root_edges.values()]] = True
            lowers = np.stack([cone.sides > 0, cone.sides < 0], axis=2).reshape(-1, 2 * size)
            lowers[list(cone.root_edges)] = False  # these fix no vertex
            images = np.where(lowers, cone.reflections, np.arange(2 * size, dtype=np.int32) ^ 1)
            first = np.argsort(~lowers, axis=0, kind="stable")[: lowers.sum(axis=0).max()]
            lower = np.ascontiguousarray(np.take_along_axis(images, first, axis=0).T)
        self._ascent = _C.Ascent(
            width=origins.shape[1], origin_count=len(origins), origins=origins,
            on_mirrors=pack(on_mirrors), list_length=lower.shape[1], lower=lower,
        )  # fmt: skip

    def walls_up(self, members: Sets, walls: Sets) -> Sets:
        """Return the walls that lead to dominant vertices of the next layer."""
        ups = np.empty_like(walls)
        _C.walls_up(self._ascent, members, walls, len(walls), ups)
        return ups

    def sort(self, members: Sets, walls: Sets) -> tuple[Sets, Sets]:
        """Return all walls that lead down, and all that lead up."""
        downs, ups = np.empty_like(walls), np.empty_like(walls)
        _C.sort_walls(self._ascent, members, walls, len(walls), downs, ups)
        return downs, ups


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

    def sort(self, members: Sets, walls: Sets) -> tuple[Sets, Sets]:
        """Do as `Ascent.sort` does."""
        rises = self._rises(members, walls)[0]
        return pack(rises < 0), pack(rises > 0)
