"""Takes a whale's first layers from a lower dimension: layer k uses at most k coordinates."""

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, add_to
from mpiwhale.errors import InputError
from mpiwhale.hints import FilePath
from mpiwhale.store.layer_store import LayerStore, StepState
from mpiwhale.store.reader import LayerFile
from mpiwhale.store.rows import RowBuffer, SharedRows
from mpiwhale.whale.kernel import point_hashes
from mpiwhale.whale.paper_layers import PaperLayers
from mpiwhale.whale.problem import FastWhale


def _lifted(certificates: NDArray[np.int16], dimension: int) -> NDArray[np.int64]:
    """Add first coordinates, with a weight so low that no generator with them is a member."""
    weights = certificates.astype(np.int64)
    low = -1 - np.abs(weights).sum(axis=1, keepdims=True)
    return np.hstack([np.repeat(low, dimension - weights.shape[1], axis=1), weights])


def _first_layers(path: FilePath, whale: FastWhale, last_layer: int | None) -> list[Rows]:
    with LayerFile(path, "vertices") as file:
        problem = file.metadata.problem
        if problem["kind"] != "whale" or problem["dimension"] >= whale.dimension:
            raise InputError(f"{path} is no White Whale of a dimension below {whale.dimension}")
        file.require_rows()
        source, layers = PaperLayers(file), []
        for layer in range(problem["dimension"] + 1):
            if layer not in source.layers or (last_layer is not None and layer > last_layer):
                break
            lower = np.concatenate(list(source.rows(layer)))
            rows = whale.rows_for(layer, _lifted(lower["certificates"], whale.dimension))
            add_to(rows, "degrees_below", lower["degrees_below"])
            rows = rows[whale.is_stored(layer, rows["points"])]
            if len(rows):
                layers.append(rows[np.argsort(point_hashes(rows["points"]))])
    if not layers:
        raise InputError(f"{path} does not hold the first layers")
    return layers


def check_warm_start(path: FilePath, dimension: int) -> None:
    """Refuse a file that a run of this dimension could not start from."""
    _first_layers(path, FastWhale(dimension, "coordinates", "portable"), last_layer=0)


def load_first_layers(path: FilePath, store: LayerStore, last_layer: int | None) -> None:
    """Write and commit the first layers, so that the run goes on as from a checkpoint."""
    team, spec = store.team, store.metadata.problem
    whale = FastWhale(spec["dimension"], spec["symmetry"])
    with team.together():
        layers = _first_layers(path, whale, last_layer)
    totals = whale.totals(store.metadata.keep)
    for layer, all_rows in enumerate(layers):
        rows = all_rows if team.is_root else all_rows[:0]
        shared = SharedRows(RowBuffer(whale.layout), [team.numbers(len(rows))])
        shared.own.extend([rows])
        store.require_space((shared, whale.layout.fields))
        store.open_layer(layer, shared, whale.layout.fields)
        totals.add(layer, rows)
        store.close_layer()
    totals.merge_into(store.metadata, team)
    store.commit(StepState([shared]))
