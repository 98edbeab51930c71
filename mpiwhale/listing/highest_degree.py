"""Chooses some vertices of the highest degree, which a result keeps even without its rows."""

from typing import Any, NamedTuple

import numpy as np

from mpiwhale.store.rows import Rows, column

#: The name of their group in a result, and of their entry in a checkpoint.
GROUP = "largest"
MOST_KEPT = 16


class HighestDegree(NamedTuple):
    """Holds the first rows by layer and then by bytes, so the ranks do not change the choice."""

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
