"""The answers of `locate` and `maximum`."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from mpiwhale.numbers.printing import json_number, vector_text
from mpiwhale.results.vertex import Vertex


def _listed(values: NDArray[Any]) -> list[Any]:
    return list(map(json_number, values.tolist()))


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
