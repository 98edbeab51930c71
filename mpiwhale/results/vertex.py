"""One vertex, whether it comes from a file or from a query."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact import sets
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.model.shape import Shape
from mpiwhale.numbers.arrays import exact_values
from mpiwhale.numbers.printing import json_number, vector_text


class Vertex:
    """A vertex of a zonotope, from `Result.find` or `query`. It needs no open file.

    Arrays are int64, or hold Python's ints or Fractions where int64 would not be exact.
    """

    def __init__(self, shape: Shape, members: Sets, certificate: Exact | None = None) -> None:
        self._shape, self._members, self._certificate = shape, members, certificate

    @cached_property
    def _points(self) -> Exact:
        return self._shape.points(self._members[None])

    @cached_property
    def _walls(self) -> Sets:
        return self._shape.walls(self._members[None])[0]

    @property
    def point(self) -> NDArray[Any]:
        """The coordinates of the vertex."""
        return self._shape.values(self._points[0].copy())

    @property
    def certificate(self) -> NDArray[Any]:
        """An integer direction that this vertex alone maximises."""
        if self._certificate is None:
            self._certificate = self._shape.certificate(self._members)
        return exact_values(self._certificate.copy())

    @property
    def generators(self) -> NDArray[Any]:
        """The generators g with certificate·g > 0, one a row. Without a centre, their sum."""
        return self._shape.generators(self._members)

    @property
    def layer(self) -> int:
        """Its distance in the graph from the base vertex: for the whale, from the origin."""
        return int(sets.set_sizes(self._members))

    @property
    def degree_below(self) -> int:
        """The number of its edges to the layer before."""
        return int(sets.set_sizes(self._walls & self._members))

    @property
    def degree_above(self) -> int:
        """The number of its edges to the next layer."""
        return self.degree - self.degree_below

    @property
    def degree(self) -> int:
        """The number of its edges."""
        return int(sets.set_sizes(self._walls))

    @property
    def canonical(self) -> NDArray[Any]:
        """The point that stands for its orbit in `Result.layer` and in `mpiwhale table`."""
        return self._shape.values(self._shape.canonical(self._members[None], self._points)[0])

    @property
    def orbit_size(self) -> int:
        """The number of vertices in its orbit, the opposite ones included."""
        return self._shape.orbit_size(self._members)

    def neighbours(self) -> list["Vertex"]:
        """Return the vertices at the other ends of its edges."""
        flipped = sets.flip_each(self._members[None], self._walls[None])
        return [Vertex(self._shape, members) for members in flipped]

    def orbit(self) -> Iterator[NDArray[Any]]:
        """Yield each point of its orbit once, in arrays with one point a row."""
        return map(self._shape.values, self._shape.orbit(self._members))

    def as_dict(self) -> dict[str, Any]:
        """Return the keys that describe a vertex in `mpiwhale query --json`."""
        vectors = ("point", "certificate", "canonical")
        counts = ("layer", "orbit_size", "degree_below", "degree_above", "degree")
        return {
            "is_vertex": True,
            **{name: list(map(json_number, getattr(self, name).tolist())) for name in vectors},
            **{name: getattr(self, name) for name in counts},
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Vertex) and np.array_equal(self.point, other.point)

    def __hash__(self) -> int:
        return hash(tuple(self.point.tolist()))

    def __repr__(self) -> str:
        return f"<mpiwhale.Vertex {vector_text(self.point)} in layer {self.layer}>"
