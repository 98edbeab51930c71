"""A problem that has nothing to do with zonotopes, written from the docstrings of `Problem`."""

from collections import Counter
from contextlib import suppress
from math import comb

import numpy as np

from mpiwhale.engine.problem import Problem, Table
from mpiwhale.engine.settings import Settings
from mpiwhale.engine.sweep import new_metadata, sweep
from mpiwhale.errors import Stopped
from mpiwhale.parallel.team import Team
from mpiwhale.store.resume import Request, open_store
from mpiwhale.store.rows import RowLayout

SUBSET = np.dtype([("hash", "u8"), ("bits", "u8")])


def subsets(bits):
    rows = np.zeros(len(bits), SUBSET)
    rows["bits"], rows["hash"] = bits, bits * np.uint64(0x9E3779B97F4A7C15)
    return rows


class DistinctSubsets(Table):
    def __init__(self):
        self.rows = np.empty(0, SUBSET)

    def __len__(self):
        return len(self.rows)

    def admit(self, candidates):
        self.rows = np.unique(np.concatenate([self.rows, candidates]))
        return np.ones(len(candidates), np.uint8)

    def drain(self, piece_rows):
        yield self.rows


class Subsets(Problem):
    """Layer k holds the subsets of size k, of ten things."""

    spec, kernel, bytes_per_entry = {"kind": "subsets"}, "plain", 64
    layout, candidate_dtype = RowLayout(SUBSET), SUBSET

    def first_layer(self):
        return subsets(np.zeros(1, np.uint64))

    def expand(self, layer, parents):
        bits = parents["bits"][:, None]
        larger = bits | (1 << np.arange(10)).astype(np.uint64)
        return subsets(larger[larger != bits])

    def table(self, layer, expected_entries, parts):
        return DistinctSubsets()

    def tally(self, layer, rows):
        return Counter({("up", layer): len(rows), ("down", layer): 1000 * len(rows)})

    def round_size(self, layer, ranks):
        return 500, 10 * SUBSET.itemsize


def test_the_loop_adds_up_and_resumes_a_tally_without_reading_it(tmp_path):
    metadata = None
    for _ in range(11):  # with no time at all, each sweep takes one step
        request = Request("subsets", new_metadata(Subsets()))
        with suppress(Stopped), open_store(Team(), tmp_path / "out.h5", request) as store:
            metadata = sweep(Subsets(), store, Settings(time_limit=0))
    assert metadata.complete and len(metadata.runs) == 11
    for k in range(11):
        assert (metadata.tally["up", k], metadata.tally["down", k]) == (
            comb(10, k),
            1000 * comb(10, k),
        )
