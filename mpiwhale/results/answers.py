"""Hold the answers to single questions: a vertex, the position of a point, and a maximum."""

from collections.abc import Iterator
from dataclasses import dataclass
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


def _listed(values: NDArray[Any]) -> list[Any]:
    return list(map(json_number, values.tolist()))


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
            **{name: _listed(getattr(self, name)) for name in vectors},
            **{name: getattr(self, name) for name in counts},
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Vertex) and np.array_equal(self.point, other.point)

    def __hash__(self) -> int:
        return hash(tuple(self.point.tolist()))

    def __repr__(self) -> str:
        return f"<mpiwhale.Vertex {vector_text(self.point)} in layer {self.layer}>"


def _described(point: NDArray[Any], vertex: Vertex | None) -> dict[str, Any]:
    return {"is_vertex": True, "point": _listed(point)} if vertex is None else vertex.as_dict()


@dataclass(frozen=True, eq=False, repr=False)
class Position:
    """Where a point lies, with a witness that anyone can check. All numbers are exact."""

    point: NDArray[Any]
    #: "vertex", "boundary", "inside" or "outside". A flat zonotope is judged within its span.
    position: str
    #: An inequality normal · x ≤ offset of the zonotope, which a point outside breaks and any
    #: other meets. A point inside has none.
    normal: NDArray[Any] | None
    offset: Any
    #: One for each generator, with which they add up to the point. They lie in [0, 1], or around
    #: a centre in [-1, 1]. There are none for a point outside, or where there is a `vertex`.
    weights: NDArray[Any] | None
    #: What `query` returns for the point. There is none if the generators have a square root.
    vertex: Vertex | None = None

    def as_dict(self) -> dict[str, Any]:
        """Return what `mpiwhale query --point --json` prints."""
        witness: dict[str, Any] = {}
        if self.normal is not None:
            witness |= {"normal": _listed(self.normal), "offset": json_number(self.offset)}
        if self.weights is not None:
            witness["weights"] = _listed(self.weights)
        found = {"is_vertex": False}
        if self.position == "vertex":
            found = _described(self.point, self.vertex)
        return found | {"position": self.position, "witness": witness}

    def __repr__(self) -> str:
        return f"<mpiwhale.Position of {vector_text(self.point)}: {self.position}>"


@dataclass(frozen=True, eq=False, repr=False)
class Maximum:
    """How far a zonotope reaches in a direction, and where. All numbers are exact."""

    value: Any
    #: The lexicographically least vertex that attains it.
    point: NDArray[Any]
    #: The dimension of the face that attains it, which is 0 for a single vertex.
    face_dimension: int
    #: That single vertex. There is none if the generators have a square root.
    vertex: Vertex | None = None

    def as_dict(self) -> dict[str, Any]:
        """Return what `mpiwhale query --direction --json` prints."""
        return _described(self.point, self.vertex) | {
            "is_vertex": not self.face_dimension,
            "maximum": json_number(self.value),
            "face_dimension": self.face_dimension,
        }

    def __repr__(self) -> str:
        return f"<mpiwhale.Maximum {json_number(self.value)} at {vector_text(self.point)}>"
