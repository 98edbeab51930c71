"""Checks what a file says of itself: its layout, its edge balance and its totals."""

from typing import Any

import h5py

from mpiwhale.listing.summary import summarise
from mpiwhale.numbers.printing import format_number
from mpiwhale.store.reader import LayerFile
from mpiwhale.verification.checker import Checker, Flaw, Sums


def check_layout(file: LayerFile, checker: Checker) -> None:
    metadata = file.metadata
    layers = [entry["layer"] for entry in metadata.manifest]
    if layers != sorted(set(layers)) or metadata.last_layer not in layers or layers[0] < 0:
        raise Flaw("its manifest does not list its layers in order, up to the last")
    if sorted(map(int, file.file["layers"])) != layers:
        raise Flaw("its layers are not those of its manifest")
    may_have_gaps = metadata.problem["kind"] == "whale" and metadata.problem["symmetry"] != "full"
    if metadata.has_gaps and (metadata.complete or not may_have_gaps):
        raise Flaw(f"layer {min(set(range(len(layers) + 1)) - set(layers))} is missing")
    if metadata.complete and layers[-1] != metadata.last_layer:
        raise Flaw(f"it is marked complete, but layer {layers[-1]} is unfinished")
    for entry in metadata.whole_layers:
        layer, group = entry["layer"], file.group(entry["layer"])
        for name, dtype in checker.datasets.items():
            data = group.get(name)
            if not isinstance(data, h5py.Dataset) or name not in entry["crc32"]:
                raise Flaw(f"layer {layer}: '{name}' or its checksum is missing")
            if data.shape != (entry["rows"], *dtype.shape) or not entry["rows"]:
                raise Flaw(f"layer {layer}: '{name}' has the wrong number of rows or columns")
            if data.dtype != dtype.base:
                raise Flaw(f"layer {layer}: '{name}' has the type {data.dtype}, not {dtype.base}")
    check_attributes(file, checker.attributes)


def check_attributes(file: LayerFile, expected: dict[str, Any]) -> None:
    for name, value in expected.items():
        found = file.file.attrs.get(name)
        found = found.decode(errors="replace") if isinstance(found, bytes) else found
        if str(found) != str(value):
            raise Flaw(f"its attribute '{name}' should be {str(value)[:60]!r}")


def check_balance(layer: int, sums: Sums) -> None:
    """The edges up from the layer before are the edges down from this one."""
    up, down = sums["up", layer - 1], sums["down", layer]
    if up != down:
        raise Flaw(
            f"the degrees give {up:,} edges up from layer {layer - 1}, but {down:,} down from "
            f"layer {layer}: a row is missing, or a degree is wrong"
        )


def check_tally(file: LayerFile, sums: Sums) -> None:
    claimed = file.metadata.tally
    for key in sorted(key for key in {*sums, *claimed} if key[0] not in ("up", "down")):
        if sums[key] != claimed[key]:
            raise Flaw(
                f"its tally has {claimed[key]:,} for {list(key)}, but the rows give {sums[key]:,}"
            )


def check_totals(file: LayerFile) -> None:
    """The totals are the sums of the tally."""
    metadata, totals = file.metadata, Sums()
    for (what, layer, *degree), count in metadata.tally.items():
        if metadata.complete or layer <= metadata.last_layer:
            totals[what,] += count
            totals["edge ends",] += count * sum(degree)
    edges, odd = divmod(totals["edge ends",], 2)
    if odd and metadata.complete:
        raise Flaw("its degrees add up to an odd number")
    expected = {
        "vertices": totals["vertices",],
        "orbits": totals["orbits",],
        "stored": sum(file.rows.values()),
        "edges": edges if metadata.complete else summarise(metadata).edges,
    }
    texts = {name: "" if n is None else format_number(n) for name, n in expected.items()}
    check_attributes(file, texts)
