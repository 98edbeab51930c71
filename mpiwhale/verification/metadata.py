"""Checks what a file says of itself: its layout, its edge balance and its totals."""

import re
from typing import Any

import h5py

from mpiwhale.listing.summary import summarise
from mpiwhale.listing.totals import GROUP
from mpiwhale.numbers.printing import format_number
from mpiwhale.store.reader import LayerFile
from mpiwhale.verification.checker import Checker, Flaw, Sums, part_of

_OUT_OF_ORDER = "its manifest does not list its layers in order, up to the last"


def check_layout(file: LayerFile, checker: Checker) -> None:
    """Raise a Flaw unless the file has the layers, datasets and attributes of its problem."""
    if file.has_rows:
        _check_layers(file, checker)
    else:
        _check_digests(file)
        kept = file.file[GROUP]
        _check_datasets(kept, len(kept["layers"]), checker, "the vertices that it keeps")
    _check_attributes(file, checker.attributes)


def _check_layers(file: LayerFile, checker: Checker) -> None:
    metadata = file.metadata
    layers = [entry["layer"] for entry in metadata.manifest]
    if layers != sorted(set(layers)) or metadata.last_layer not in layers or layers[0] < 0:
        raise Flaw(_OUT_OF_ORDER)
    if sorted(map(int, file.file["layers"])) != layers:
        raise Flaw("its layers are not those of its manifest")
    may_have_gaps = metadata.problem["kind"] == "whale" and metadata.problem["symmetry"] != "full"
    if metadata.has_gaps and (metadata.complete or not may_have_gaps):
        raise Flaw(f"layer {min(set(range(len(layers) + 1)) - set(layers))} is missing")
    if metadata.complete and layers[-1] != metadata.last_layer:
        raise Flaw(f"it is marked complete, but layer {layers[-1]} is unfinished")
    for entry in metadata.whole_layers:
        layer = entry["layer"]
        if missing := [name for name in checker.datasets if name not in entry["crc32"]]:
            raise Flaw(f"layer {layer}: '{missing[0]}' or its checksum is missing")
        _check_datasets(file.group(layer), entry["rows"], checker, f"layer {layer}")


def _check_datasets(group: h5py.Group, rows: int, checker: Checker, where: str) -> None:
    for name, dtype in checker.datasets.items():
        if not isinstance(data := group.get(name), h5py.Dataset):
            raise Flaw(f"{where}: '{name}' or its checksum is missing")
        if data.shape != (rows, *dtype.shape) or not rows:
            raise Flaw(f"{where}: '{name}' has the wrong number of rows or columns")
        if data.dtype != dtype.base:
            raise Flaw(f"{where}: '{name}' has the type {data.dtype}, not {dtype.base}")


def _check_digests(file: LayerFile) -> None:
    manifest = file.metadata.manifest
    if [entry["layer"] for entry in manifest] != list(range(file.metadata.last_layer + 1)):
        raise Flaw(_OUT_OF_ORDER)
    for entry in manifest:
        if entry["rows"] <= 0 or not re.fullmatch("[0-9a-f]{16}", entry["digest"]):
            raise Flaw("its manifest has a layer without rows or without a digest")


def _check_attributes(file: LayerFile, expected: dict[str, Any]) -> None:
    for name, value in expected.items():
        found = file.file.attrs.get(name)
        found = found.decode(errors="replace") if isinstance(found, bytes) else found
        if str(found) != str(value):
            raise Flaw(f"its attribute '{name}' should be {str(value)[:60]!r}")


def check_balance(layer: int, sums: Sums) -> None:
    """Raise a Flaw unless the edges up from the layer before are those down from this one.

    `listing.totals` checks the same while it lists. This is the independent check.
    """
    up, down = sums["up", layer - 1], sums["down", layer]
    if up != down:
        raise Flaw(
            f"the degrees give {up:,} edges up from layer {layer - 1}, but {down:,} down from "
            f"layer {layer}: a row is missing, or a degree is wrong"
        )


def check_tally(file: LayerFile, sums: Sums) -> None:
    """Raise a Flaw unless the file's tally is that of its rows."""
    claimed = file.metadata.tally
    for key in sorted(key for key in {*sums, *claimed} if key[0] not in ("up", "down")):
        if sums[key] != claimed[key]:
            raise Flaw(
                f"its tally has {claimed[key]:,} for {list(key)}, but the rows give {sums[key]:,}"
            )


def check_totals(file: LayerFile) -> None:
    """Raise a Flaw unless the totals are the tally's, summed independently of `summarise`."""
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
    _check_attributes(file, texts)


def check_kept_vertices(file: LayerFile, checker: Checker) -> int:
    """Check the few vertices that a result without rows keeps, and return their number."""
    kept, tally = file.file[GROUP], file.metadata.tally
    rows = {name: kept[name][...] for name in checker.datasets}
    for row, layer in enumerate(kept["layers"][...].tolist()):
        try:
            checker.require_sound(layer, part_of(rows, slice(row, row + 1)))
        except Flaw as flaw:
            raise Flaw(f"kept vertex {row}: {flaw.text}") from None
    degrees = rows["degrees_below"].astype(int) + rows["degrees_above"]
    if set(degrees.tolist()) != {max(key[2] for key in tally if key[0] == "vertices")}:
        raise Flaw("the vertices that it keeps are not of the largest degree")
    checker.check_closure(file.metadata.last_layer, Sums(tally))
    return len(degrees)
