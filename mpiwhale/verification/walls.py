"""Follows the walls of a file's rows, and finds the rows behind them."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.columns import decode
from mpiwhale.store.reader import LayerFile
from mpiwhale.store.rows import slices
from mpiwhale.verification.checker import Flaw, Sets, Sums, flags_of, places_of, weighted_sum
from mpiwhale.verification.general import GeneralChecker, as_words, set_hashes

BYTES_PER_BATCH = 2**25
#: So many batches of stored rows stay in memory, since each batch of walls reads three layers.
BATCHES_KEPT = 12
FLAGS_PER_BLOCK = 2**21


class Walls:
    """Follows walls in a file whose rows have all passed the checker, and so are in order."""

    def __init__(self, checker: GeneralChecker, file: LayerFile) -> None:
        self._checker, self._file = checker, file
        self._width = checker.datasets["members"].itemsize
        self._sets_per_batch = BYTES_PER_BATCH // (self._width + 32)
        self.batch_rows = self._sets_per_batch // (2 * checker.rank + 1) + 1
        self._stored = lru_cache(BATCHES_KEPT)(self._read)

    def sums(self, layer: int, span: slice) -> Sums:
        """Return the edges down and up from these rows. A wall that leads nowhere is a Flaw.

        If the file has a cone, these are the edges within it.
        """
        group, metadata = self._file.group(layer), self._file.metadata
        cone, sizes = self._checker.cone, decode(group["orbit_sizes"][span])
        heights = cone.heights(decode(group["points"][span])) if cone else None
        if cone and heights is not None:
            sizes //= cone.images(heights)
        members = group["members"][span]
        owners, walls, hashes, neighbours = self._neighbours(members, group["walls"][span], heights)
        order = np.argsort(hashes)
        owners, walls, hashes = owners[order], walls[order], hashes[order]
        neighbours = neighbours.take(order, axis=0)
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
        return Sums(
            {("down", layer): weighted_sum(downs, sizes), ("up", layer): weighted_sum(ups, sizes)}
        )

    def _neighbours(
        self, members: Sets, walls: Sets, heights: NDArray[Any] | None
    ) -> list[NDArray[Any]]:
        """Return, for each wall, its row, its edge, and the hash and words of the row behind it."""
        cone, parts = self._checker.cone, []
        step = FLAGS_PER_BLOCK // (8 * self._width * (self._checker.rank + 1)) + 1
        for block in slices(range(len(members)), step):
            owners, edges = places_of(flags_of(walls[block]))
            if cone and heights is not None:
                is_member = members[block][owners, edges >> 3] >> (edges & 7) & 1
                crosses = cone.crossings(heights[block], 2 * edges + 1 - is_member, owners)
                owners, edges = owners[crosses], edges[crosses]
            sets = members[block].take(owners, axis=0)
            sets[np.arange(len(edges)), edges >> 3] ^= (1 << (edges & 7)).astype(np.uint8)
            words = as_words(self._checker.canonical(sets)[0])
            parts.append((block.start + owners, edges, set_hashes(words), words))
        return [np.concatenate(column) for column in zip(*parts, strict=True)]

    def _read(self, layer: int, start: int) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
        words = as_words(self._file.group(layer)["members"][start : start + self._sets_per_batch])
        return words, set_hashes(words)

    def _holds(self, layer: int, words: NDArray[Any], hashes: NDArray[Any]) -> NDArray[np.bool_]:
        """Say which of these sets, given in order of hash, a layer holds."""
        held = np.zeros(len(words), bool)
        for start in range(0, self._file.rows.get(layer, 0), self._sets_per_batch):
            stored, stored_hashes = self._stored(layer, start)
            first = np.searchsorted(hashes, stored_hashes[0])
            asked = np.arange(first, np.searchsorted(hashes, stored_hashes[-1], "right"))
            places = np.searchsorted(stored_hashes, hashes[asked])
            while len(asked):  # goes round again only where different sets share a hash
                alike = places < len(stored)
                alike[alike] = stored_hashes[places[alike]] == hashes[asked[alike]]
                asked, places = asked[alike], places[alike]
                differs = (stored.take(places, axis=0) ^ words.take(asked, axis=0)).any(axis=1)
                held[asked[~differs]] = True
                asked, places = asked[differs], places[differs] + 1
        return held
