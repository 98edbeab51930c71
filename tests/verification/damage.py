"""Changes a result, and then hides the change as well as a careful forger would."""

import zlib
from collections import Counter
from contextlib import contextmanager, suppress

import h5py
import numpy as np

from mpiwhale.errors import Error
from mpiwhale.listing.problem import problem_from_spec
from mpiwhale.listing.summary import total_attributes
from mpiwhale.store.format import Metadata, layer_name
from mpiwhale.whale.choice import whale_problem


def problem_of(metadata):
    spec = metadata.problem
    if spec["kind"] == "whale":
        return whale_problem(spec["dimension"], spec["symmetry"])
    return problem_from_spec(spec)


def _read(group, dtype):
    rows = np.zeros(len(group["points"]), dtype)
    for name in dtype.names:
        rows[name] = group[name][...]
    return rows


@contextmanager
def edited(path, checksums=True, totals=False):
    """Yields each layer's rows to change. Redoes the checksums, and the totals if asked."""
    with h5py.File(path, "r+") as file:
        metadata = Metadata.from_attributes(file.attrs)
        problem = problem_of(metadata)
        crcs = {entry["layer"]: entry["crc32"] for entry in metadata.whole_layers}
        layers = {layer: _read(file[layer_name(layer)], problem.row_dtype) for layer in crcs}
        yield layers

        del file["layers"]
        metadata.manifest = []
        for layer, rows in layers.items():
            if not len(rows):
                continue
            for name in rows.dtype.names:
                file[f"{layer_name(layer)}/{name}"] = rows[name]
                if checksums:
                    crcs[layer][name] = zlib.crc32(rows[name].tobytes())
            metadata.manifest.append({"layer": layer, "rows": len(rows), "crc32": crcs[layer]})
            metadata.last_layer = layer
        if totals:
            metadata.tally = sum((problem.tally(*item) for item in layers.items()), Counter())
            with suppress(Error):  # the degrees may now add up to an odd number
                file.attrs.update(total_attributes(metadata))
        file.attrs.update(metadata.attributes())
