"""Read a file of any zonotope."""

from collections.abc import Iterator

import numpy as np

from mpiwhale.engine.problem import Rows
from mpiwhale.exact import sets
from mpiwhale.exact.columns import decode
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.listing.problem import problem_from_spec
from mpiwhale.listing.shape import GeneralShape
from mpiwhale.results.listing import PIECE_ROWS, Listing
from mpiwhale.store.reader import LayerFile
from mpiwhale.store.rows import column


class GeneralListing(Listing):
    """A file whose rows name each vertex by its members."""

    shape: GeneralShape
    name = "Zonotope"

    def __init__(self, file: LayerFile) -> None:
        super().__init__(file)
        self._problem = problem_from_spec(file.metadata.problem)
        self.shape = GeneralShape(self._problem)
        self.stored_dtype = self._problem.row_dtype
        self.title = str(file.file.attrs.get("name") or file.path.name)

    def points(self, rows: Rows) -> Exact:
        return self.shape.reduced(decode(rows["points"]))

    def members_and_walls(self, rows: Rows) -> tuple[Sets, Sets]:
        return column(rows, "members"), column(rows, "walls")

    def row_of(self, members: Sets) -> Rows | None:
        stored = self._problem.canonical(members[None])[0][0]
        size = int(sets.set_sizes(stored))
        # If the group moves the base vertex, the size only bounds the distance from its orbit.
        layers = [size] if self._problem.graded else range(size + 1)
        for layer in filter(self.layers.__contains__, layers):
            if len(rows := self._bisect(layer, "members", stored, self._key)):
                return rows
        is_due = self.summary.complete or all(layer in self.layers for layer in layers)
        return np.empty(0, self.stored_dtype) if is_due else None

    def _key(self, members: Sets) -> tuple[int, bytes]:
        return int(self._problem.hashes(members[None])[0]), members.tobytes()

    def _members(self, rows: Rows) -> Iterator[Sets]:
        for members in self._problem.orbit(column(rows, "members")):
            for start in range(0, len(members), PIECE_ROWS):
                yield members[start : start + PIECE_ROWS]

    def _orbits(self, rows: Rows) -> Iterator[Exact]:
        return map(self.shape.points, self._members(rows))

    def _edges(self, layer: int, rows: Rows) -> Iterator[Exact]:
        for members in self._members(rows):
            walls = self.shape.walls(members)
            places, above, ways = self.shape.steps(members, walls & ~members)
            lower = self.shape.points(members)[places]
            pairs = np.stack([lower, lower + ways], axis=1)
            if not self.summary.complete:
                # A partial result counts no edge that joins its last layer to the opposites.
                sizes, last = sets.set_sizes(above), max(self.layers)
                pairs = pairs[(sizes <= last) | (sizes > len(self.shape.edges) - last)]
            yield pairs
