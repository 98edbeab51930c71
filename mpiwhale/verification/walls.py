"""Follows every wall of a general zonotope's rows to the row on its other side."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.columns import decode
from mpiwhale.store.reader import LayerFile
from mpiwhale.verification.checker import Flaw, Sums, weighted_sum
from mpiwhale.verification.general import GeneralChecker, flags_of, set_hashes

Sets = NDArray[np.uint8]

BYTES_PER_BATCH = 2**26
FLAGS_PER_BLOCK = 2**21


class Walls:
    """Follows walls in a file whose rows have all passed the checker, and so are in order."""

    def __init__(self, checker: GeneralChecker, file: LayerFile) -> None:
        self._checker, self._file = checker, file
        self._width = checker.datasets["members"].itemsize
        # Each batch reads three layers once, so batches are as large as memory allows.
        self._sets_per_batch = BYTES_PER_BATCH // (self._width + 32)
        self.batch_rows = self._sets_per_batch // (2 * checker.rank + 1) + 1

    def sums(self, layer: int, span: slice) -> Sums:
        """Return the edges down and up from these rows. A wall that leads nowhere is a Flaw."""
        group, metadata = self._file.group(layer), self._file.metadata
        owners, walls, neighbours = self._neighbours(group["members"][span], group["walls"][span])
        hashes = set_hashes(neighbours)
        order = np.argsort(hashes)
        owners, walls = owners[order], walls[order]
        neighbours, hashes = neighbours[order], hashes[order]
        down, level, up = (self._holds(layer + step, neighbours, hashes) for step in (-1, 0, 1))

        found = down.astype(np.int8) + level + up
        is_open = layer == metadata.last_layer and not metadata.complete
        count, flaws = span.stop - span.start, []
        for failed, text in (
            ((found == 0) & (not is_open), "is not listed: a row is missing, or that is no wall"),
            (found > 1, "is listed in two layers"),
        ):
            if failed.any():
                row, wall = min(zip(owners[failed].tolist(), walls[failed].tolist(), strict=True))
                flaws.append((row, f"its neighbour along edge {wall} {text}"))
        downs, ups = (np.bincount(owners[side], minlength=count) for side in (down, up))
        if layer and not downs.all():
            flaws.append((int(downs.argmin()), "none of its walls leads to the layer before"))
        if flaws:
            row, text = min(flaws)
            raise Flaw(text, span.start + row)
        sizes = decode(group["orbit_sizes"][span])
        return Sums(
            {("down", layer): weighted_sum(downs, sizes), ("up", layer): weighted_sum(ups, sizes)}
        )

    def _neighbours(self, members: Sets, walls: Sets) -> tuple[NDArray[Any], NDArray[Any], Sets]:
        """Return, for each wall, its row, its edge and the canonical vertex behind it."""
        size = self._checker.size
        step = FLAGS_PER_BLOCK // (8 * self._width * (self._checker.rank + 1)) + 1
        parts = []
        for start in range(0, len(members), step):
            owners, edges = np.nonzero(flags_of(walls[start : start + step]))
            flags = flags_of(members[start + owners])
            flags[np.arange(len(edges)), edges] ^= 1
            flags[:, :size] = self._checker.canonical(flags[:, :size])[0]
            sets = np.packbits(flags, axis=1, bitorder="little")
            parts.append(((start + owners).astype(np.int32), edges.astype(np.int32), sets))
        owners, edges, sets = map(np.concatenate, zip(*parts, strict=True))
        return owners, edges, sets

    def _holds(self, layer: int, sets: Sets, hashes: NDArray[np.uint64]) -> NDArray[np.bool_]:
        """Say which of these sets, given in order of hash, a layer holds."""
        held = np.zeros(len(sets), bool)
        for start in range(0, self._file.rows.get(layer, 0), self._sets_per_batch):
            stored = self._file.group(layer)["members"][start : start + self._sets_per_batch]
            stored_hashes = set_hashes(stored)
            first = np.searchsorted(hashes, stored_hashes[0])
            asked = np.arange(first, np.searchsorted(hashes, stored_hashes[-1], "right"))
            places = np.searchsorted(stored_hashes, hashes[asked])
            while len(asked):  # goes round again only where different sets share a hash
                alike = places < len(stored)
                alike[alike] = stored_hashes[places[alike]] == hashes[asked[alike]]
                asked, places = asked[alike], places[alike]
                same = (stored[places] == sets[asked]).all(axis=1)
                held[asked[same]] = True
                asked, places = asked[~same], places[~same] + 1
        return held
