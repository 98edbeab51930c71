"""Takes the ranks through a file's rows, each through its own share of every layer."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.progress import Progress
from mpiwhale.parallel.team import Team
from mpiwhale.store.checksum import Checksums, add_shares, crc_share
from mpiwhale.store.format import add_tallies
from mpiwhale.store.reader import LayerFile
from mpiwhale.store.rows import share_of, slices
from mpiwhale.verification.checker import Checker, Columns, Flaw, Sums, part_of
from mpiwhale.verification.metadata import check_balance
from mpiwhale.verification.walls import Walls

Findings = tuple[Sums, Checksums]

PICKS_PER_READ = 1024


class Scan:
    """Checks a file on all ranks. Its public methods are collective, and raise the same Flaw."""

    def __init__(self, team: Team, file: LayerFile, checker: Checker, *, progress: bool) -> None:
        self._team, self._file, self._checker = team, file, checker
        self._shown = progress and team.is_root
        self._total = sum(file.rows.values())
        self._sums = Sums()

    def all_rows(self) -> Sums:
        """Check every row and checksum, and return the sums over the rows."""
        with Progress(self._total, shown=self._shown) as progress:
            for entry in self._file.metadata.whole_layers:
                layer = entry["layer"]
                sums, checksums = self._on_all(layer, partial(self._check_share, layer, progress))
                for name in self._checker.datasets:
                    if checksums[name] != entry["crc32"][name]:
                        raise Flaw(f"layer {layer}: the checksum of '{name}' is wrong")
                self._add(layer, sums)
        return self._sums

    def all_walls(self, walls: Walls) -> None:
        """Follow every wall of every row, and check that the edges balance."""

        def follow(layer: int) -> Findings:
            sums = Sums()
            for span in self._spans(layer, walls.batch_rows, progress):
                sums.update(walls.sums(layer, span))
            return sums, {}

        with Progress(self._total, shown=self._shown) as progress:
            for layer in self._file.rows:
                self._add(layer, self._on_all(layer, partial(follow, layer))[0])

    def sample(self, count: int, seed: int) -> None:
        """Check one random row from each of `count` equal stretches of the file."""
        first = 0
        with Progress(self._total, shown=self._shown) as progress:
            for layer, rows in self._file.rows.items():
                picks = _picks(self._total, count, seed, range(first, first + rows), self._team)
                self._on_all(layer, partial(self._check_picks, layer, picks))
                first += rows
                progress.show(layer, first, first)

    def _add(self, layer: int, sums: Sums) -> None:
        self._sums.update(sums)
        # The whale's rows tell its edges. Those of other zonotopes come with their walls.
        if ("down", layer) in sums and layer - 1 in self._file.rows:
            check_balance(layer, self._sums)

    def _on_all(self, layer: int, work: Callable[[], Findings | None]) -> Findings:
        """Return what all ranks found. Their shares are in order, so the first flaw wins."""
        outcome: Findings | Flaw
        with self._team.together():
            try:
                outcome = work() or (Sums(), {})
            except Flaw as flaw:
                outcome = Flaw(f"layer {layer}, row {flaw.row}: {flaw.text}")
            except OSError as error:
                outcome = Flaw(f"layer {layer} cannot be read: {error}")
        outcome = self._team.merged(outcome, _merge)
        if isinstance(outcome, Flaw):
            raise outcome
        return outcome

    def _spans(self, layer: int, size: int, progress: Progress) -> Iterator[slice]:
        rows = self._file.rows[layer]
        before = sum(count for earlier, count in self._file.rows.items() if earlier < layer)
        share = share_of(rows, self._team.rank, self._team.size)
        for span in slices(share, size):
            done = rows * (span.start - share.start) / len(share)
            progress.show(layer, before + done, before + rows)
            yield span

    def _datasets(self, layer: int) -> dict[str, h5py.Dataset]:
        group = self._file.group(layer)
        return {name: group[name] for name in self._checker.datasets}

    def _require_sound(self, layer: int, rows: Columns, numbers: Any) -> None:
        try:
            self._checker.require_sound(layer, rows)
        except Flaw as flaw:
            raise Flaw(flaw.text, int(numbers[flaw.row])) from None

    def _check_share(self, layer: int, progress: Progress) -> Findings:
        sums, checksums = Sums(), dict.fromkeys(self._checker.datasets, 0)
        datasets = self._datasets(layer)
        for span in self._spans(layer, self._checker.piece_rows, progress):
            first = max(span.start - 1, 0)  # one row more, for the order across pieces
            rows = part_of(datasets, slice(first, span.stop))
            self._require_sound(layer, rows, range(first, span.stop))
            rows = part_of(rows, slice(span.start - first, None))
            sums.update(self._checker.sums(layer, rows))
            for name, values in rows.items():
                checksums[name] ^= crc_share(values, span.start, self._file.rows[layer])
        return sums, checksums

    def _check_picks(self, layer: int, pieces: Iterator[NDArray[np.int64]]) -> None:
        datasets = self._datasets(layer)
        with open(self._file.path, "rb", buffering=0) as raw:
            if hasattr(os, "posix_fadvise"):
                os.posix_fadvise(raw.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
            for picks in pieces:
                rows = {
                    name: _rows_at(data, picks, raw.fileno()) for name, data in datasets.items()
                }
                self._require_sound(layer, rows, picks)


def _merge(first: Findings | Flaw, second: Findings | Flaw) -> Findings | Flaw:
    if isinstance(first, Flaw) or isinstance(second, Flaw):
        return first if isinstance(first, Flaw) else second
    return add_tallies(first[0], second[0]), add_shares(first[1], second[1])


def _rows_at(data: h5py.Dataset, picks: NDArray[np.int64], descriptor: int) -> NDArray[Any]:
    """Read scattered rows, past HDF5 where possible, since it reads 64 kB for each."""
    start, width = data.id.get_offset(), data.nbytes // len(data)
    if start is None or not width:
        return np.array([data[row] for row in picks], data.dtype)
    rows = b"".join(os.pread(descriptor, width, start + row * width) for row in picks.tolist())
    return np.frombuffer(rows, data.dtype).reshape(len(picks), *data.shape[1:])


def _picks(total: int, count: int, seed: int, layer: range, team: Team) -> Iterator[NDArray[Any]]:
    """Yield this rank's sampled rows of a layer. The sample depends on the seed alone."""
    # Stretch i begins at row i · total // count, and each batch of stretches has its own stream.
    first, last = (((row + 1) * count - 1) // total for row in (layer[0], layer[-1]))
    batches = range(first // PICKS_PER_READ, last // PICKS_PER_READ + 1)
    for index in share_of(len(batches), team.rank, team.size):
        start = batches[index] * PICKS_PER_READ
        stretches = range(start, min(start + PICKS_PER_READ, count) + 1)
        bounds = np.array([stretch * total // count for stretch in stretches])
        rows = np.random.default_rng([seed, start]).integers(bounds[:-1], bounds[1:])
        if len(rows := rows[(rows >= layer.start) & (rows < layer.stop)]):
            yield rows - layer.start
