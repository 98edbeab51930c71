"""Reads a whale's file in the paper's terms, whichever group it was listed with.

A row of the full group stands for one of the paper's rows, its view, for each of d + 1 coordinates.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows, add_to
from mpiwhale.errors import InputError
from mpiwhale.parallel.cores import cores_in_mask
from mpiwhale.store.reader import LayerFile
from mpiwhale.store.rows import share_of, slices
from mpiwhale.whale.kernel import Certificates, PointSet, point_hashes
from mpiwhale.whale.problem import FastWhale

_PIECE_ROWS = 16384
_WHOLE_SCAN_ROWS = 8 * _PIECE_ROWS
_MOST_THREADS = 8  # beyond them, reading sets the pace
_SCANNED = ("points", "certificates", "degrees_below", "degrees_above")

#: A stored layer, and some of its rows.
Span = tuple[int, slice]


class _Found(NamedTuple):
    """Holds the views behind some stored rows."""

    certificates: Certificates
    degrees: NDArray[Any]
    hashes: NDArray[np.uint64]


class PaperLayers:
    """Gives the paper's layers of an open file."""

    def __init__(self, file: LayerFile) -> None:
        self._file, spec = file, file.metadata.problem
        #: The problem that wrote the file, and the one whose rows the paper's are.
        self.stored = FastWhale(spec["dimension"], spec["symmetry"])
        self.whale = FastWhale(spec["dimension"], "coordinates")
        #: The paper's layers that the file holds whole.
        self.layers = list(range(self.whale.half) if file.metadata.complete else file.rows)

    def _viewing_coordinate(self, stored: int, layer: int) -> tuple[int, int]:
        """Return the value through which a stored row is seen in a layer, and -1 if as opposite."""
        half = self.whale.half
        is_opposite = (half + stored - layer) % 2
        view = 2 * half - 1 - layer if is_opposite else layer
        return (half + stored - view) // 2, -1 if is_opposite else 1

    def _is_behind(self, stored: int, layer: int) -> bool:
        """Tell whether rows of a stored layer can have views in the paper's `layer`."""
        if stored < layer and self.stored.full_group:
            return 0 <= self._viewing_coordinate(stored, layer)[0] <= stored
        return stored == layer

    def _spans(self, layers: list[int], size: int, rank: int = 0, ranks: int = 1) -> Iterator[Span]:
        """Yield one rank's share of the stored rows that can have a view in these layers."""
        for stored, count in self._file.rows.items():
            if any(self._is_behind(stored, layer) for layer in layers):
                for rows in slices(share_of(count, rank, ranks), size):
                    yield stored, rows

    def _views_of(self, span: Span, layers: list[int]) -> list[_Found]:
        """Return the views behind some rows, for each of the layers."""
        stored, rows = span
        group, dtype = self._file.group(stored), self.stored.row_dtype
        points, certificates, below, above = (
            np.asarray(group[name][rows], dtype[name].base) for name in _SCANNED
        )
        count = rows.stop - rows.start
        shapes = [each.shape for each in (points, certificates, below, above)]
        if shapes != [(count, self.whale.dimension)] * 2 + [(count,)] * 2:
            raise InputError(f"{self._file.path} is damaged: layer {stored} has a wrong shape")
        found = []
        for layer in layers:
            if layer == stored:
                views, hashes, seen = certificates, point_hashes(points), np.arange(count)
            else:
                end = count if self._is_behind(stored, layer) else 0
                views, hashes, seen = self.whale.compiled.views(
                    points[:end], certificates[:end], *self._viewing_coordinate(stored, layer)
                )
            found.append(_Found(views, below[seen].astype(np.int16) + above[seen], hashes))
        return found

    def views(self, layer: int, rank: int = 0, ranks: int = 1) -> Iterator[_Found]:
        """Yield a layer's vertices, in pieces and in no set order."""
        for span in self._spans([layer], _PIECE_ROWS, rank, ranks):
            yield from (found for found in self._views_of(span, [layer]) if len(found.degrees))

    def rows_of(
        self, layer: int, certificates: Certificates, degrees: Rows, above: PointSet | None = None
    ) -> Rows:
        """Return the paper's rows, from views and their degrees."""
        rows = self.whale.rows_for(layer, certificates, above)
        add_to(rows, "degrees_below", degrees - rows["degrees_above"])
        return rows

    def rows(self, layer: int) -> Iterator[Rows]:
        """Return a layer's rows in pieces. Those of a `full` file are not in order of hash."""
        if self.stored.full_group:
            return (self.rows_of(layer, *view[:2]) for view in self.views(layer))
        span = range(self._file.rows[layer])
        return self._file.pieces(layer, self.whale.row_dtype, span, _PIECE_ROWS)

    def whole(self, layer: int) -> Iterator[Rows]:
        """Yield a layer's rows in pieces, in order of hash. It holds the whole layer in memory.

        The same scan finds the points of the next layer, which then tell the edges up.
        """
        if not self.stored.full_group:
            yield from self.rows(layer)
            return
        knows_next = self._file.metadata.complete or layer + 1 in self.layers
        layers = [layer, layer + 1] if knows_next else [layer]

        def scan(span: Span) -> list[NDArray[Any]]:
            own, *others = self._views_of(span, layers)
            return [*own, *(found.hashes for found in others)]

        pool = ThreadPoolExecutor(min(cores_in_mask(0), _MOST_THREADS))
        try:
            scanned = pool.map(scan, self._spans(layers, _WHOLE_SCAN_ROWS))
            columns = map(np.concatenate, zip(*scanned, strict=True))
            certificates, degrees, hashes, *next_hashes = columns
            ordering = pool.submit(np.argsort, hashes)
            above = self._checked_set(layer + 1, *next_hashes) if knows_next else None
            order = ordering.result()

            def rows_at(start: int) -> Rows:
                chosen = order[start : start + _PIECE_ROWS]
                views = certificates.take(chosen, axis=0), degrees.take(chosen)
                return self.rows_of(layer, *views, above)

            yield from pool.map(rows_at, range(0, len(order), _PIECE_ROWS))
        finally:
            pool.shutdown(cancel_futures=True)

    def _checked_set(self, layer: int, hashes: NDArray[np.uint64]) -> PointSet:
        lower = min(layer, 2 * self.whale.half - 1 - layer)
        if len(hashes) != self._file.metadata.tally["orbits", lower]:
            raise InputError(
                f"{self._file.path} is damaged: layer {lower} does not match its totals"
            )
        return PointSet(hashes)
