"""Read a file of the White Whale, in the paper's terms whichever group it was listed with."""

from collections.abc import Iterator

import numpy as np

from mpiwhale.engine.problem import Rows
from mpiwhale.exact import sets
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.results.listing import PIECE_ROWS, Listing
from mpiwhale.store.reader import LayerFile
from mpiwhale.whale.kernel import point_hashes
from mpiwhale.whale.paper_layers import PaperLayers
from mpiwhale.whale.shape import WhaleShape, orderings


class WhaleListing(Listing):
    """A file whose rows name each vertex of the whale by its point and its certificate."""

    shape: WhaleShape
    name = "White Whale"

    def __init__(self, file: LayerFile) -> None:
        super().__init__(file)
        self._paper = PaperLayers(file)
        self._whale = self._paper.stored
        self.shape = WhaleShape(self.summary.dimension)
        self.stored_dtype = self._whale.row_dtype

    def rows(self, layer: int) -> Iterator[Rows]:
        for rows in self.counted(self._paper.rows(layer), self.layers[layer], "orbits"):
            for start in range(0, len(rows), PIECE_ROWS):
                yield rows[start : start + PIECE_ROWS]

    def whole(self, layer: int) -> Iterator[Rows]:
        return self.counted(self._paper.whole(layer), self.layers[layer], "orbits")

    def points(self, rows: Rows) -> Exact:
        return rows["points"].astype(np.int64)

    def members_and_walls(self, rows: Rows) -> tuple[Sets, Sets]:
        members = self.shape.members_of(rows["certificates"])
        return members, self.shape.walls(members)

    def row_of(self, members: Sets) -> Rows | None:
        half, layer = self.shape.half, int(sets.set_sizes(members))
        if min(layer, 2 * half - 1 - layer) not in self.layers:
            return None
        # The layers in which the vertex and its opposite lie, in each of their d + 1 views.
        seen = np.append(layer, half + layer - 2 * self.shape.points(members[None])[0])
        for views in (seen, 2 * half - 1 - seen):
            for i, view in enumerate(views.tolist()[: None if self._whale.full_group else 1]):
                point = np.sort(half + view - np.delete(views, i)) // 2
                if view in self.file.rows and self._whale.is_stored(view, point[None])[0]:
                    return self._bisect(view, "points", point, self._hash)
        return np.empty(0, self.stored_dtype)

    def _hash(self, point: Exact) -> int:
        return int(point_hashes(np.clip(point, 0, self.shape.half)[None])[0])

    def _orbits(self, rows: Rows) -> Iterator[Exact]:
        return self.shape.orbits(self.points(rows))

    def _edges(self, layer: int, rows: Rows) -> Iterator[Exact]:
        """Yield the edges down from these orbits, their opposites, and those across the middle."""
        points, half = self.points(rows), self.shape.half
        members, walls = self.members_and_walls(rows)
        places, _, ways = self.shape.steps(members, walls & members)
        upper = points[places]
        for pairs in orderings(upper, np.stack([upper + ways, upper], axis=1)):
            yield np.concatenate([pairs, half - pairs[:, ::-1]])
        if layer == half - 1 and self.summary.complete:
            yield from orderings(points, np.stack([points, points + 1], axis=1))
