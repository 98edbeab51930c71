"""Sums up a list of vertices from its metadata."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mpiwhale.errors import Error
from mpiwhale.store.format import Metadata


class LayerSize(NamedTuple):
    """Holds the numbers of orbits and vertices in one layer."""

    layer: int
    orbits: int
    vertices: int


@dataclass(frozen=True)
class Summary:
    """Holds what `generate` found. If not `complete`, every count is of the listed layers only."""

    dimension: int
    symmetry: str
    #: The job came to its end.
    finished: bool
    #: All layers are there.
    complete: bool
    vertices: int
    #: Edges between listed vertices, or None where the listed layers do not tell.
    edges: int | None
    orbits: int
    #: Rows that were found. They are in the file, unless it keeps only totals.
    stored: int
    #: Degree → number of vertices.
    degrees: dict[int, int] = field(repr=False)
    layers: list[LayerSize] = field(repr=False)
    #: Of an affine arrangement, once complete.
    regions: int | None = field(repr=False)
    #: Seconds in each phase, as the mean over the ranks.
    seconds: dict[str, float] = field(repr=False)
    #: How each run on this file was made, and what it cost.
    runs: list[dict[str, Any]] = field(repr=False)
    _problem: dict[str, Any] = field(repr=False)
    _keep: str = field(default="rows", repr=False, compare=False)

    @property
    def _state(self) -> str:
        """The word for a result that is not complete."""
        return "partial" if self.finished else "unfinished"

    @property
    def _extent(self) -> str:
        """The layers that it holds in words, which are empty for none."""
        layers = [size.layer for size in self.layers]
        if len(layers) < 2:
            return f"layer {layers[0]}" if layers else ""
        if len(layers) == layers[-1] - layers[0] + 1:
            return f"layers {layers[0]} to {layers[-1]}"
        return f"layers {', '.join(map(str, layers))}"

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        public = {name: value for name, value in vars(self).items() if name[0] != "_"}
        return public | {
            "degrees": {str(degree): count for degree, count in self.degrees.items()},
            "layers": [layer._asdict() for layer in self.layers],
        }


def _edges(metadata: Metadata, edge_ends: Counter[int]) -> int | None:
    if metadata.complete:
        edges, odd = divmod(sum(edge_ends.values()), 2)
        if odd:
            raise Error("the degrees add up to an odd number: the result is wrong")
        return edges
    if not metadata.graded or metadata.has_gaps:
        return None
    # The edges down from a layer are those up from the one before it.
    edges = down = 0
    for layer in range(metadata.last_layer):
        down = edge_ends[layer] - down
        edges += down
    return edges


def summarise(metadata: Metadata) -> Summary:
    """Return the summary of a result, or of an unfinished run."""
    orbits: Counter[int] = Counter()
    vertices: Counter[int] = Counter()
    degrees: Counter[int] = Counter()
    edge_ends: Counter[int] = Counter()
    for (what, layer, *degree), count in metadata.tally.items():
        # Rows of the full group reach into later layers, which a partial run has only in part.
        if not count or not (metadata.complete or layer <= metadata.last_layer):
            continue
        if what == "orbits":
            orbits[layer] += count
        elif what == "vertices":
            vertices[layer] += count
            degrees[degree[0]] += count
            edge_ends[layer] += count * degree[0]
    seconds: dict[str, float] = {}
    for statistics in metadata.statistics:
        for phase, spent in statistics["seconds"].items():
            seconds[phase] = round(seconds.get(phase, 0.0) + spent, 6)
    total = sum(vertices.values())
    return Summary(
        dimension=metadata.problem["dimension"],
        symmetry=metadata.problem["symmetry"],
        finished=metadata.finished,
        complete=metadata.complete,
        vertices=total,
        edges=_edges(metadata, edge_ends),
        orbits=sum(orbits.values()),
        stored=sum(entry["rows"] for entry in metadata.whole_layers),
        degrees=dict(sorted(degrees.items())),
        layers=[LayerSize(layer, orbits[layer], vertices[layer]) for layer in sorted(orbits)],
        regions=total // 2 if metadata.complete and metadata.problem.get("affine") else None,
        seconds=seconds,
        runs=metadata.runs,
        _problem=metadata.problem,
        _keep=metadata.keep,
    )


def total_attributes(metadata: Metadata) -> dict[str, Any]:
    """Return a result's totals as root attributes, in decimal text as they can pass 64 bits."""
    summary = summarise(metadata)
    totals = {name: getattr(summary, name) for name in ("vertices", "edges", "orbits", "stored")}
    return {
        "dimension": summary.dimension,
        "symmetry": summary.symmetry,
        **{name: "" if total is None else str(total) for name, total in totals.items()},
    }
