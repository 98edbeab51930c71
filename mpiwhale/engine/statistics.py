"""Measures where a job's time and traffic go."""

import platform
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timezone
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.memory import peak_bytes
from mpiwhale.parallel import launcher
from mpiwhale.parallel.team import Team
from mpiwhale.version import VERSION

PHASES = ("broadcast", "expand", "exchange", "decide", "collect", "write", "wait", "other")
_WORK = ("expand", "decide", "collect")
_COUNTS = ("candidates", "distinct", "broadcast_bytes", "exchange_bytes")


class PhaseTimer:
    """Times this rank's phases, layer by layer. The ranks compare notes only at a commit."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self.seconds = dict.fromkeys(PHASES, 0.0)
        self._started = time.perf_counter()
        self._layers: list[dict[str, Any]] = []
        self._figures: list[list[float]] = []

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the block's time to a phase."""
        started = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - started

    @contextmanager
    def work(self, name: str) -> Iterator[None]:
        """Time a block that each rank does alone, and then raise the failure of any on all."""
        with self.phase(name), self._team.guard():
            yield
        with self.phase("wait"):
            self._team.raise_failure()

    def end_layer(self, layer: int, passes: int, counts: Counter[str]) -> None:
        """Note a layer's times and this rank's `counts`, and clear both."""
        seconds, now = self.seconds, time.perf_counter()
        seconds["other"] = now - self._started - sum(seconds.values())
        self._layers.append({"layer": layer, "ranks": self._team.size, "passes": passes})
        work = sum(seconds[name] for name in _WORK)
        self._figures.append([*seconds.values(), *(counts[name] for name in _COUNTS), work, work])
        counts.clear()
        self.seconds, self._started = dict.fromkeys(PHASES, 0.0), now

    def take_statistics(self) -> list[dict[str, Any]]:
        """Return all ranks' statistics of the layers since the last call. Collective."""
        layers, figures, self._layers, self._figures = self._layers, self._figures, [], []
        if not layers:
            return []
        totals = self._team.merged(np.array(figures), _add_figures)
        totals[:, : len(PHASES)] /= self._team.size
        for entry, (*sums, work, most_work) in zip(layers, totals.tolist(), strict=True):
            entry["seconds"] = {name: round(s, 6) for name, s in zip(PHASES, sums, strict=False)}
            entry["balance"] = round(work / self._team.size / most_work, 4) if most_work else 1.0
            entry |= zip(_COUNTS, map(int, sums[len(PHASES) :]), strict=True)
        return layers


def _add_figures(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """Add two ranks' figures, but take the larger in the last column, which is their work."""
    totals = first + second
    totals[:, -1] = np.maximum(first[:, -1], second[:, -1])
    return totals


class RunRecord:
    """Records how one run was made, in an `entry` for the metadata."""

    def __init__(self, team: Team, **settings: Any) -> None:
        self._team = team
        self._clock, self._cpu_clock = time.perf_counter(), time.process_time()
        mpi = launcher.running_mpi() if team.comm is not None else None
        self.entry = {
            "version": VERSION,
            "started": datetime.now(timezone.utc).isoformat(timespec="seconds"),
            "machine": platform.machine(),
            "mpi": launcher.library_name(mpi) if mpi else None,
            "ranks": team.size,
            **settings,
        }

    def update(self) -> None:
        """Bring the entry's time and memory up to date. Collective."""
        mine = [
            time.perf_counter() - self._clock,
            time.process_time() - self._cpu_clock,
            peak_bytes(),
        ]
        wall, cpu, memory = self._team.numbers(mine, np.float64).T
        self.entry["wall_seconds"] = round(float(wall.max()), 3)
        self.entry["cpu_seconds"] = round(float(cpu.sum()), 3)
        self.entry["peak_rank_bytes"] = int(memory.max())
