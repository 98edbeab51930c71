"""Adds up and checks the totals of a list of vertices, the White Whale's or any other.

Its tally has the keys ("orbits", layer) and ("vertices", layer, degree). The keys ("down", layer)
and ("up", layer) count the edges to the layers below and above, and serve only the check.
"""

from typing import Any, NamedTuple

import numpy as np

from mpiwhale.engine.problem import Problem, Totals
from mpiwhale.errors import Error
from mpiwhale.exact.sets import hash_sets
from mpiwhale.parallel.team import Team
from mpiwhale.store.format import Metadata, add_tallies
from mpiwhale.store.rows import Rows, column, converted

#: The name of `HighestDegree` as a group in a result, and as an entry in a checkpoint.
GROUP = "largest"
MOST_KEPT = 16


class HighestDegree(NamedTuple):
    """Chooses some vertices of the highest degree, which a result keeps even without its rows.

    They are the first by layer and then by bytes, so the ranks do not change the choice.
    """

    degree: int = -1
    #: Each one's layer, and its bytes in hexadecimal. From JSON they come as lists.
    rows: tuple[tuple[int, str], ...] = ()

    def merged(self, other: "HighestDegree") -> "HighestDegree":
        """Return the choice from the rows of both."""
        degree = max(self.degree, other.degree)
        rows = {(k, row) for one in (self, other) if one.degree == degree for k, row in one.rows}
        return HighestDegree(degree, tuple(sorted(rows)[:MOST_KEPT]))

    def with_rows(self, layer: int, rows: Rows) -> "HighestDegree":
        """Return the choice from its own rows and these."""
        degrees = rows["degrees_below"].astype(np.int32) + rows["degrees_above"]
        degree = int(degrees.max(initial=-1))
        is_full = len(self.rows) == MOST_KEPT and self.rows[-1][0] < layer
        if degree < self.degree or (degree == self.degree and is_full):
            return self
        chosen = sorted(rows.view(f"V{rows.itemsize}")[degrees == degree].tolist())[:MOST_KEPT]
        return self.merged(HighestDegree(degree, tuple((layer, row.hex()) for row in chosen)))

    def datasets(self, dtype: np.dtype[Any]) -> dict[str, Rows]:
        """Return a layer's datasets by their paths, and one more with each row's layer."""
        rows = np.frombuffer(bytes.fromhex("".join(row for _, row in self.rows)), dtype)
        layers = {f"{GROUP}/layers": np.array([layer for layer, _ in self.rows], "<i8")}
        return layers | {f"{GROUP}/{name}": column(rows, name) for name in dtype.names or ()}


def digest_of(rows: Rows) -> int:
    """Return the sum of the rows' hashes, which is their layer's digest in any order.

    It leaves out the certificates, of which a vertex has many. See docs/method/file-format.md.
    """
    fields = [(name, rows.dtype[name]) for name in rows.dtype.names or () if name != "certificates"]
    packed = converted(rows, np.dtype(fields))
    as_bytes = packed.view(np.uint8).reshape(len(rows), packed.itemsize)
    return int(hash_sets(as_bytes).sum(dtype=np.uint64))


def digest_text(digest: int) -> str:
    """Return a digest as a file holds it."""
    return f"{digest % 2**64:016x}"


class VertexTotals(Totals):
    """Checks the edges, and notes digests and a few vertices for a result that keeps no rows."""

    def __init__(self, problem: Problem, keep: str) -> None:
        super().__init__(problem)
        self._keeps_rows = keep == "rows"
        self._highest = HighestDegree()

    def _count(self, layer: int, rows: Rows) -> None:
        super().add(layer, rows)

    def add(self, layer: int, rows: Rows) -> None:
        self._count(layer, rows)
        if not self._keeps_rows:
            self.sums["digest", layer] += digest_of(rows)
            self._highest = self._highest.with_rows(layer, rows)

    def merge_into(self, metadata: Metadata, team: Team) -> None:
        for key, count in team.merged(self.take(), add_tallies).items():
            if key[0] == "digest":
                metadata.manifest[key[1]]["digest"] = digest_text(count)
            elif key[0] in ("down", "up"):
                metadata.unchecked[key] += count
            else:
                metadata.tally[key] += count
        _check_edges(metadata)
        if not self._keeps_rows:
            saved = HighestDegree(**metadata.checkpoint.get(GROUP, {}))
            self._highest = saved.merged(team.merged(self._highest, HighestDegree.merged))
            metadata.checkpoint[GROUP] = self._highest._asdict()


def _check_edges(metadata: Metadata) -> None:
    """Raise Error unless the edges up from each layer are the edges down from the next."""
    ends = metadata.unchecked
    for layer in sorted(layer for way, layer in ends if way == "down"):
        down, up = ends.pop(("down", layer)), ends.pop(("up", layer - 1), None)
        # Where the layers are not graded, the sums wrap round.
        if up is not None and (up - down if metadata.graded else (up - down) % 2**64):
            raise Error(
                "the run failed its own check, so it gives no result: the edges up from "
                f"layer {layer - 1} are not those down from layer {layer}"
            )


class VertexProblem(Problem):
    """Lists vertices: rows with an orbit size and degrees, and the tally described above."""

    def totals(self, keep: str = "rows") -> VertexTotals:
        return VertexTotals(self, keep)

    def attributes(self) -> dict[str, Any]:
        """Return further root attributes for the result."""
        return {}

    def datasets(self, metadata: Metadata) -> dict[str, Rows]:
        """Return the datasets that the result has beside its layers, by their paths."""
        if metadata.keep == "rows":
            return {}
        return HighestDegree(**metadata.checkpoint[GROUP]).datasets(self.row_dtype)
