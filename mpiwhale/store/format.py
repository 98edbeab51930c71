"""Defines the names and the metadata of a result file. See docs/method/file-format.md."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

FORMAT = "mpiwhale"
#: A file gets the first version that can hold it: totals without rows and unfinished runs need the
#: second, and a listing in a cone needs the third.
FIRST_VERSION, SECOND_VERSION, FORMAT_VERSION = 1, 2, 3
KEEPS = ("rows", "totals")

#: Exact sums over all ranks and layers. A problem chooses the keys, from strings and integers.
Tally = Counter[tuple[Any, ...]]
#: So many "rows" with the "crc32" of each dataset, in a "layer" or in a "file" of their own.
Part = dict[str, Any]


def add_tallies(tally: Tally, more: Tally) -> Tally:
    """Add `more` to `tally`, and return it."""
    tally.update(more)
    return tally


def tally_list(tally: Tally) -> list[list[Any]]:
    """Return a tally as JSON holds it: each key followed by its sum."""
    return sorted([*key, count] for key, count in tally.items())


def tally_from(entries: list[list[Any]]) -> Tally:
    """Return the tally that `tally_list` wrote."""
    return Counter({tuple(key): count for *key, count in entries})


def layer_name(layer: int) -> str:
    """Return the path of a layer's group."""
    return f"layers/{layer:04d}"


def work_folder(output: Path) -> Path:
    """Return the folder where a run keeps its files until it is finished."""
    return output.with_name(output.name + ".unfinished")


def work_file(output: Path) -> Path:
    """Return the file that becomes the output."""
    return work_folder(output) / "layers.h5"


def journal_file(output: Path) -> Path:
    """Return the journal of the work file."""
    return work_folder(output) / "journal"


@dataclass
class Metadata:
    """Holds what a file says of its own layers."""

    problem: dict[str, Any]
    #: For each layer in the file: its "layer", its "rows", and the "crc32" of each dataset.
    manifest: list[Part] = field(default_factory=list)
    #: The last layer that has all its datasets. One more may lack its deferred ones.
    last_layer: int = -1
    tally: Tally = field(default_factory=Counter)
    statistics: list[dict[str, Any]] = field(default_factory=list)
    runs: list[dict[str, Any]] = field(default_factory=list)
    #: The job came to its end, and, for `complete`, there is no further layer.
    finished: bool = False
    complete: bool = False
    #: Whether the children of a layer all lie in the next.
    graded: bool = True
    #: One of KEEPS.
    keep: str = "rows"
    #: Of an unfinished run: sums that the problem has yet to check, and which no result keeps.
    unchecked: Tally = field(default_factory=Counter)
    #: Likewise, as JSON: where its further files are, and any notes of the problem's totals.
    checkpoint: dict[str, Any] = field(default_factory=dict)
    #: The record of the commit before, if that is kept too.
    previous: dict[str, Any] | None = None

    @property
    def newest_layer(self) -> int:
        """Return the manifest's last layer, which may lack its deferred datasets, or else -1."""
        return int(self.manifest[-1]["layer"]) if self.manifest else -1

    @property
    def whole_layers(self) -> list[Part]:
        """Return the manifest's entries for the layers that have all their datasets."""
        return [entry for entry in self.manifest if entry["layer"] <= self.last_layer]

    @property
    def has_gaps(self) -> bool:
        """Say whether the file holds chosen layers, not all from layer 0 on."""
        return len(self.whole_layers) != self.last_layer + 1

    @property
    def version(self) -> int:
        """Return the format version of the finished file."""
        if "cone" in self.problem:
            return FORMAT_VERSION
        return FIRST_VERSION if self.keep == "rows" else SECOND_VERSION

    def attributes(self) -> dict[str, Any]:
        """Return the root attributes that hold it in a finished file."""
        texts = {
            "problem": self.problem,
            "manifest": self.manifest,
            "tally": tally_list(+self.tally),
            "statistics": self.statistics,
            "runs": self.runs,
        }
        return {
            "format": FORMAT,
            "format_version": self.version,
            **({} if self.keep == "rows" else {"keep": self.keep}),
            "finished": int(self.finished),
            "complete": int(self.complete),
            "graded": int(self.graded),
            "last_layer": self.last_layer,
            **{name: json.dumps(value, separators=(",", ":")) for name, value in texts.items()},
        }

    @classmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> "Metadata":
        """Read it from a file's root attributes."""
        return cls(
            problem=json.loads(attributes["problem"]),
            manifest=json.loads(attributes["manifest"]),
            last_layer=int(attributes["last_layer"]),
            tally=tally_from(json.loads(attributes["tally"])),
            statistics=json.loads(attributes["statistics"]),
            runs=json.loads(attributes["runs"]),
            finished=bool(attributes["finished"]),
            complete=bool(attributes["complete"]),
            graded=bool(attributes["graded"]),
            keep=str(attributes.get("keep", "rows")),
        )

    def record(self) -> dict[str, Any]:
        """Return the JSON that holds it in the journal of an unfinished run."""
        return {
            "attributes": self.attributes(),
            "balance": tally_list(self.unchecked),
            "checkpoint": self.checkpoint,
            "previous": self.previous,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Metadata":
        """Read it from a journal's record."""
        metadata = cls.from_attributes(record["attributes"])
        metadata.unchecked = tally_from(record["balance"])
        metadata.checkpoint, metadata.previous = record["checkpoint"], record.get("previous")
        return metadata
