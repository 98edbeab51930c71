"""Join a result file to its zonotope, for `Result`, tables, exports and plots to read."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from mpiwhale.engine.problem import Rows
from mpiwhale.errors import Error, InputError
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.listing.summary import summarise
from mpiwhale.listing.totals import digest_of, digest_text
from mpiwhale.model.shape import Shape
from mpiwhale.store.reader import LayerFile

PIECE_ROWS = 4096


class Listing(ABC):
    """An open list of vertices, which knows its zonotope and its group."""

    shape: Shape
    stored_dtype: np.dtype[Any]
    name: str

    def __init__(self, file: LayerFile) -> None:
        self.file = file
        self.summary = summarise(file.metadata)
        #: The number of orbits in each layer. For the whale these are the paper's.
        self.layers = {size.layer: size.orbits for size in self.summary.layers}
        #: The same layers in words, and the name that the user gave the zonotope.
        self.extent, self.title = self.summary._extent or "none", self.name

    @property
    def caveat(self) -> str | None:
        """A sentence on what is missing, or None if the result is complete."""
        if self.summary.complete:
            return None
        held = f"{self.extent} only" if self.layers else "no whole layer yet"
        return f"{self.file.path} is {self.summary._state}: it holds {held}"

    def digests(self) -> dict[int, str]:
        """Return the digest of each stored layer: as its run found it, or else from its rows."""
        return {
            entry["layer"]: entry.get("digest")
            or digest_text(sum(map(digest_of, self.stored(entry["layer"]))))
            for entry in self.file.metadata.whole_layers
        }

    def stored(self, layer: int) -> Iterator[Rows]:
        """Yield the file's own rows of a layer, in pieces."""
        return self.file.pieces(layer, self.stored_dtype, range(self.file.rows[layer]), PIECE_ROWS)

    def rows(self, layer: int) -> Iterator[Rows]:
        """Yield one row for each orbit of a layer, in pieces."""
        return self.stored(layer)

    def whole(self, layer: int) -> Iterator[Rows]:
        """Yield the same rows in the order of a file, which may take memory for all of them."""
        return self.rows(layer)

    def _bisect(self, layer: int, field: str, wanted: Any, key: Callable[[Any], Any]) -> Rows:
        """Return the one row whose field is `wanted`, or no row. `key` gives the layer's order."""
        column, count = self.file.group(layer)[field], self.file.rows[layer]
        place = bisect_left(range(count), key(wanted), key=lambda row: key(column[row]))
        rows = self.file.read(layer, self.stored_dtype, place, min(place + 1, count))
        return rows[(rows[field] == wanted).all(axis=1)]

    def counted(self, pieces: Iterable[Any], expected: int, what: str) -> Iterator[Any]:
        """Yield the pieces, and then raise Error if their rows are not as many as expected."""
        count = 0
        for piece in pieces:
            count += len(piece)
            if len(piece):
                yield piece
        if count != expected:
            raise Error(f"{self.file.path} is damaged: it gave {count:,} {what}, not {expected:,}")

    def all_rows(self) -> Iterator[tuple[int, Rows]]:
        """Yield the `rows` of all layers, each piece with its layer."""
        return ((layer, rows) for layer in self.layers for rows in self.rows(layer))

    def vertices(self) -> Iterator[Exact]:
        """Yield every listed vertex once, in pieces."""
        pieces = (piece for _, rows in self.all_rows() for piece in self._orbits(rows))
        return self.counted(pieces, self.summary.vertices, "vertices")

    def edges(self) -> Iterator[Exact]:
        """Yield every edge between listed vertices once, as two points with the lower first."""
        if self.summary.edges is None:
            raise InputError(f"{self.caveat}, which do not tell its edges")
        pieces = (piece for layer, rows in self.all_rows() for piece in self._edges(layer, rows))
        return self.counted(pieces, self.summary.edges, "edges")

    @abstractmethod
    def points(self, rows: Rows) -> Exact:
        """Return the points of rows, times the shape's denominator."""

    @abstractmethod
    def members_and_walls(self, rows: Rows) -> tuple[Sets, Sets]:
        """Return the members of each row's vertex, and the edges that meet there."""

    @abstractmethod
    def row_of(self, members: Sets) -> Rows | None:
        """Return the stored row of a vertex's orbit: None without its layer, empty if lost."""

    @abstractmethod
    def _orbits(self, rows: Rows) -> Iterator[Exact]: ...

    @abstractmethod
    def _edges(self, layer: int, rows: Rows) -> Iterator[Exact]: ...

    def __enter__(self) -> "Listing":
        return self

    def __exit__(self, *_: object) -> None:
        self.file.close()
