"""Checks a result that has no rows: its totals, and the few vertices that it keeps."""

import re

from mpiwhale.listing.highest_degree import GROUP
from mpiwhale.store.reader import LayerFile
from mpiwhale.verification.checker import Checker, Flaw, Sums, part_of
from mpiwhale.verification.metadata import check_attributes
from mpiwhale.verification.whale import WhaleChecker


def check_totals_layout(file: LayerFile, checker: Checker) -> None:
    manifest = file.metadata.manifest
    if [entry["layer"] for entry in manifest] != list(range(file.metadata.last_layer + 1)):
        raise Flaw("its manifest does not list its layers in order, up to the last")
    if not all(
        entry["rows"] > 0 and re.fullmatch("[0-9a-f]{16}", entry["digest"]) for entry in manifest
    ):
        raise Flaw("its manifest has a layer without rows or without a digest")
    kept = file.file[GROUP]
    for name, dtype in checker.datasets.items():
        if (kept[name].shape, kept[name].dtype) != (
            (len(kept["layers"]), *dtype.shape),
            dtype.base,
        ):
            raise Flaw(f"'{name}' of the vertices that it keeps has the wrong shape or type")
    check_attributes(file, checker.attributes)


def check_without_rows(file: LayerFile, checker: Checker) -> int:
    """Returns how many rows are kept, and were checked."""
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
    if isinstance(checker, WhaleChecker):
        checker.check_closure(file.metadata.last_layer, Sums(tally))
    return len(degrees)
