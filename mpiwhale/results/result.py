"""Open a result file as an object that reads its rows when they are asked for."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows
from mpiwhale.errors import Error, InputError
from mpiwhale.exact.columns import decode
from mpiwhale.hints import FilePath, VectorLike
from mpiwhale.listing.summary import LayerSize, Summary
from mpiwhale.numbers.arrays import exact_values
from mpiwhale.numbers.parsing import exact_point
from mpiwhale.results.answers import Vertex
from mpiwhale.results.listing import Listing
from mpiwhale.results.opening import open_listing
from mpiwhale.store.rows import in_batches, joined


@dataclass(frozen=True, eq=False, repr=False)
class Layer:
    """A layer or a chunk of one, as arrays with a row for each orbit.

    They are int64, or hold Python's ints or Fractions where int64 would not be exact.
    """

    layer: int
    points: NDArray[Any]
    certificates: NDArray[Any]
    orbit_sizes: NDArray[Any]
    degrees_below: NDArray[np.int64]
    degrees_above: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        rows = "row" if len(self) == 1 else "rows"
        return f"<mpiwhale.Layer {self.layer}: {len(self):,} {rows}>"


class Result:
    """What `generate` wrote. Rows are read when they are asked for.

    If it is not `complete`, all answers are of the listed layers and their opposites.
    """

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        #: All totals, and how the run was made.
        self.summary: Summary = listing.summary
        self.dimension: int = self.summary.dimension
        self.symmetry: str = self.summary.symmetry
        self.finished: bool = self.summary.finished
        self.complete: bool = self.summary.complete
        self.vertices: int = self.summary.vertices
        self.edges: int | None = self.summary.edges
        self.orbits: int = self.summary.orbits
        self.degrees: dict[int, int] = self.summary.degrees
        self.layers: list[LayerSize] = self.summary.layers

    def _open(self) -> Listing:
        if not self._listing.file.file:
            raise InputError(f"{self._listing.file.path} has been closed")
        self._listing.file.require_rows()
        return self._listing

    def _pieces(self, layer: int, read: Callable[[int], Iterator[Rows]]) -> Iterator[Rows]:
        listing = self._open()
        if layer not in listing.layers:
            raise InputError(f"{listing.file.path} has no layer {layer!r}, but {listing.extent}")
        return read(int(layer))

    def _stored(self, layer: int) -> Iterator[Rows]:
        if layer not in self._listing.file.rows:  # the full group stores none in the later layers
            return iter([np.empty(0, self._listing.stored_dtype)])
        return self._listing.stored(layer)

    def _layer(self, layer: int, rows: Rows) -> Layer:
        names = ("certificates", "orbit_sizes", "degrees_below", "degrees_above")
        points = self._listing.shape.values(self._listing.points(rows))
        return Layer(int(layer), points, *(exact_values(decode(rows[name])) for name in names))

    def layer(self, layer: int, *, stored: bool = False) -> Layer:
        """Return a whole layer. A whale's is the paper's, unless `stored` asks for the file's."""
        read = self._stored if stored else self._listing.whole
        return self._layer(layer, joined(list(self._pieces(layer, read))))

    def chunks(
        self, layer: int | None = None, *, rows: int = 65536, stored: bool = False
    ) -> Iterator[Layer]:
        """Yield a layer, or all layers in turn, in chunks of at most `rows` rows."""
        if not isinstance(rows, int | np.integer) or rows < 1:
            raise InputError(f"a chunk needs a positive whole number of rows, not {rows!r}")
        read = self._stored if stored else self._listing.rows
        for number in self._listing.layers if layer is None else [layer]:
            for chunk in in_batches(self._pieces(number, read), rows):
                yield self._layer(number, chunk)

    def iter_vertices(self) -> Iterator[NDArray[Any]]:
        """Yield every vertex once, in arrays of shape (n, dimension)."""
        return map(self._listing.shape.values, self._open().vertices())

    def iter_edges(self) -> Iterator[NDArray[Any]]:
        """Yield every edge once, in arrays of shape (n, 2, dimension), the lower end first."""
        return map(self._listing.shape.values, self._open().edges())

    def find(self, point: VectorLike) -> Vertex | None:
        """Return the vertex at a point, canonical or not, or None if the point is no vertex.

        Raises InputError for a vertex beyond the layers of a result that is not complete.
        """
        listing = self._open()
        members = listing.shape.members_at(exact_point(point, self.dimension, "the point"))
        if members is None:
            return None
        vertex, rows = Vertex(listing.shape, members), listing.row_of(members)
        if rows is None:
            raise InputError(f"{listing.caveat}, and this vertex is not there: use mpiwhale.query")
        degrees = decode(rows["degrees_below"]) + rows["degrees_above"]
        if degrees.tolist() != [vertex.degree]:
            raise Error(f"{listing.file.path} is damaged: the row of a vertex is missing or wrong")
        if np.array_equal(listing.points(rows), vertex._points):
            vertex._certificate = decode(rows["certificates"][0])
        return vertex

    def __contains__(self, point: VectorLike) -> bool:
        return self.find(point) is not None

    def close(self) -> None:
        """Close the file. The totals stay."""
        self._listing.file.close()

    def __enter__(self) -> "Result":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        listing = self._listing
        counts = {"vertices": self.vertices, "edges": self.edges, "orbits": self.orbits}
        totals = ", ".join(f"{n:,} {what}" for what, n in counts.items() if n is not None)
        title = f"{listing.name}, d = {self.dimension}, symmetry {self.symmetry}"
        state = listing.caveat or f"{listing.file.path} is complete, with {listing.extent}"
        return f"<mpiwhale.Result: {title}; {totals}; {state}>"


# Any stands for Count, so that a program that opens a list of vertices needs no cast.
def open(path: FilePath) -> Result | Any:
    """Open a result file, with no MPI: a list of vertices as a Result, and a count as a Count.

    Of an unfinished listing it gives the finished layers.
    """
    try:
        listing = open_listing(path)
    except InputError:
        from mpiwhale.counting.result import holds_count, read_count

        if not holds_count(path):
            raise
        if (count := read_count(path)) is None:
            message = f"{path} is an unfinished count: give its command again to resume"
            raise InputError(message) from None
        return count
    if not listing.summary.finished:
        logging.getLogger("mpiwhale").warning("%s", listing.caveat)
    return Result(listing)
