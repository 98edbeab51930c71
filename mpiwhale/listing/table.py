"""Keeps an owner's table of the distinct canonical vertices of a layer."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from mpiwhale.engine.problem import Rows, Table, Verdicts
from mpiwhale.exact.sets import SeenSets, SeenSetsPlain, Sets
from mpiwhale.store.format import Tally
from mpiwhale.store.rows import column, joined


class VertexTable(Table):
    """Makes the row of each candidate when it first arrives, since every one is a vertex.

    Candidates with a `weight` may repeat an earlier layer. It is their parent's orbit modulo 2^64.
    Among them, one whose stabiliser is zero is an exclusion, and its weight is its layer.
    Exclusions save most when they come first.
    """

    def __init__(
        self,
        new_seen: Callable[[int], SeenSets | SeenSetsPlain],
        make_rows: Callable[[Rows], Rows],
        parents_layer: int,
        expected_entries: int,
    ) -> None:
        self._new_seen, self._make_rows, self._parents_layer = new_seen, make_rows, parents_layer
        self._seen = new_seen(expected_entries)
        self._late_exclusions: list[Rows] = []
        self._hashes: list[Rows] = []
        self._rows: list[Rows] = []
        self._steps = bytearray()  # for each entry: 1 + its layer less the parents'
        self._edges: Tally = Counter()

    def __len__(self) -> int:
        return len(self._seen)

    def admit(self, candidates: Rows) -> Verdicts:
        members = column(candidates, "members")
        if "weight" in (candidates.dtype.names or ()):
            places = self._add_among_exclusions(candidates, members)
        else:
            places = self._seen.add(members)
        fresh = candidates.take(places)
        if len(fresh):
            self._hashes.append(fresh["hash"].copy())
            self._rows.append(self._make_rows(fresh))
        return np.ones(len(candidates), np.uint8)

    def _add_among_exclusions(self, candidates: Rows, members: Sets) -> Rows:
        """Add arrivals, and return the places of the new ones that are no exclusions."""
        entries = np.empty(len(candidates), np.uint32)
        places = self._seen.add(members, entries)
        exclusions: Rows = (candidates["stabiliser"] == 0).all(axis=1)
        self._count_edges(candidates["weight"], exclusions, places, entries)
        fresh: Rows = places[~exclusions[places]]
        exclusions[places] = False
        if exclusions.any():
            self._late_exclusions.append(members[exclusions])
        return fresh

    def _count_edges(self, weights: Rows, exclusions: Rows, fresh: Rows, entries: Rows) -> None:
        """Count each arrival as an edge at every vertex of its parent's orbit."""
        layer = self._parents_layer
        steps = np.where(exclusions[fresh], weights[fresh] == layer, 2)
        self._steps += steps.astype(np.uint8).tobytes()
        steps = np.where(exclusions, 1, np.frombuffer(self._steps, np.uint8)[entries])
        for way, step in (("down", 0), ("up", 2)):
            self._edges[way, layer] += int(weights.sum(where=steps == step))

    def tally(self) -> Tally:
        return self._edges

    def drain(self, piece_rows: int) -> Iterator[Rows]:
        if not self._rows:
            return
        rows = joined(self._rows)
        hashes = np.concatenate(self._hashes)
        self._rows, self._hashes = [], []
        if self._late_exclusions:
            excluded = self._new_seen(0)
            excluded.add(np.concatenate(self._late_exclusions))
            kept = excluded.add(rows["members"])
            rows, hashes = rows.take(kept), hashes[kept]
        order = np.argsort(hashes)
        if (np.diff(hashes[order]) == 0).any():
            order = np.lexsort((*rows["members"].T[::-1], hashes))
        for start in range(0, len(order), piece_rows):
            yield rows.take(order[start : start + piece_rows])
