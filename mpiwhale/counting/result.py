"""Holds the result of a count, and reads and writes its file. See docs/method/file-format.md."""

import json
import zlib
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.hints import FilePath
from mpiwhale.store.format import FIRST_VERSION, FORMAT, Metadata

_KEYS = (
    "dimension", "betti", "characteristic_polynomial", "vertices", "edges", "regions",
    "bounded_regions", "symmetry", "flats", "runs",
)  # fmt: skip
_ASKED_KEYS = ("faces", "flats_by_rank", "orbits", "stored", "group_order")


@dataclass(frozen=True)
class Count:
    """Holds what `count` found.

    For an affine arrangement, the dimension, the Betti numbers and the regions are its own. All
    else is of its cone, and of the cone's zonotope.
    """

    dimension: int
    #: b_0 up to the rank.
    betti: tuple[int, ...]
    vertices: int
    edges: int
    #: None unless the arrangement is affine.
    regions: int | None
    #: Regions that are bounded within the span of the normals, or None likewise.
    bounded_regions: int | None
    symmetry: str = field(repr=False, compare=False)
    #: How many flats were stored at each rank.
    flats: tuple[int, ...] = field(repr=False, compare=False)
    #: How each run was made, and what it cost.
    runs: list[dict[str, Any]] = field(repr=False, compare=False)
    #: With `faces`: their numbers from the vertices to the facets, and all flats from rank 0 up.
    faces: tuple[int, ...] | None = field(default=None, repr=False)
    flats_by_rank: tuple[int, ...] | None = field(default=None, repr=False)
    #: With `orbits`: as `generate` gives them, and the order of the group behind the first.
    orbits: int | None = field(default=None, repr=False)
    stored: int | None = field(default=None, repr=False)
    group_order: int | None = field(default=None, repr=False)

    @property
    def characteristic_polynomial(self) -> tuple[int, ...]:
        """Return the coefficients, from that of t^dimension down to the constant."""
        signed = tuple(b * (-1) ** rank for rank, b in enumerate(self.betti))
        return signed + (0,) * (self.dimension + 1 - len(signed))

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        asked = (key for key in _ASKED_KEYS if getattr(self, key) is not None)
        values = {key: getattr(self, key) for key in (*_KEYS, *asked)}
        lists = {key: list(value) for key, value in values.items() if isinstance(value, tuple)}
        return values | lists | {"complete": True}

    def close(self) -> None:
        """Do nothing, so that all that `mpiwhale.open` returns can be closed alike."""

    def __enter__(self) -> "Count":
        return self

    def __exit__(self, *_: object) -> None:
        pass


def count_of(metadata: Metadata, betti: tuple[int, ...], edges: int, **asked: Any) -> Count:
    """Return the count that has these Betti numbers and edges of the central arrangement."""
    dimension, vertices = metadata.problem["dimension"], sum(betti)
    regions = bounded = None
    if metadata.problem["affine"]:
        # Coning multiplies the Poincaré polynomial by 1 + t.
        dimension, betti = dimension - 1, tuple(accumulate(betti[:-1], lambda low, b: b - low))
        regions = sum(betti)
        bounded = abs(sum(betti[::2]) - sum(betti[1::2]))
    flats = tuple(entry["rows"] for entry in metadata.manifest)
    symmetry = metadata.problem["symmetry"]
    return Count(
        dimension, betti, vertices, edges, regions, bounded, symmetry, flats, metadata.runs, **asked
    )


def count_attributes(count: Count, metadata: Metadata) -> dict[str, Any]:
    """Return all that a count's file holds. Numbers are text, since they can pass 64 bits."""
    result = json.dumps(count.as_dict())
    return {
        "format": FORMAT,
        "format_version": FIRST_VERSION,
        "kind": "count",
        "finished": 1,
        "complete": 1,
        "dimension": count.dimension,
        "betti": json.dumps(count.betti),
        "vertices": str(count.vertices),
        "edges": str(count.edges),
        **{key: json.dumps(x) for key in _ASKED_KEYS if (x := getattr(count, key)) is not None},
        "result": result,
        "result_crc32": zlib.crc32(result.encode()),
        "problem": json.dumps(metadata.problem),
        "statistics": json.dumps(metadata.statistics),
    }


def holds_count(path: FilePath) -> bool:
    """Say whether a file holds a count, finished or not."""
    from mpiwhale.store.reader import open_file

    with open_file(Path(path)) as file:
        return bool(file.attrs.get("kind") == "count")


def read_count(path: FilePath) -> Count | None:
    """Return the count in a file of that kind, or None if its run is unfinished."""
    from mpiwhale.store.reader import open_file, refusing_damage

    with open_file(Path(path)) as file, refusing_damage(path):
        attributes = dict(file.attrs)
        if attributes["kind"] != "count":
            raise InputError(f"{path} holds {attributes['kind']}, not a count")
        if not attributes["finished"]:
            return None
        if zlib.crc32(attributes["result"].encode()) != attributes["result_crc32"]:
            raise ValueError("its checksum is wrong")
        values = json.loads(attributes["result"])
        values |= {key: tuple(x) for key, x in values.items() if type(x) is list and key != "runs"}
        return Count(**{key: values[key] for key in Count.__dataclass_fields__ if key in values})
