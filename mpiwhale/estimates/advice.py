"""Puts an estimate into words: its figures, whether the job can be done, and what would help."""

from math import ceil
from typing import NamedTuple

from mpiwhale.estimates.estimate import CEILING, Estimate, Job
from mpiwhale.units import format_duration, format_size

_WEEK, _YEAR = 7 * 86400, 365.25 * 86400
#: About the most processes that a cluster gives to one job.
_MOST_RANKS = 100_000
#: A run is announced from half a minute on, since an estimate may be low, or from a gigabyte.
_LONG_SECONDS, LARGE_BYTES = 30, 1e9
#: An estimate is seldom too high by this factor.
_MARGIN = 3


def _format_count(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.0f}" if value < 1e9 else f"{value:.1e}"


def figures(estimate: Estimate) -> dict[str, str]:
    """Return the five figures as text, by their names."""
    styles = (_format_count, _format_count, format_duration, format_size, format_size)
    names = ("vertices", "rows", "CPU time", "memory", "disk")
    return {
        name: f"{style(value)} or more" if value >= CEILING else style(value)
        for name, style, value in zip(names, styles, estimate[:5], strict=True)
    }


class Forecast(NamedTuple):
    """Sets a job's estimate against the bytes that all its processes can have."""

    job: Job
    estimate: Estimate
    free_memory: float
    free_disk: float

    @property
    def is_large(self) -> bool:
        """Whether a run should say what it will cost."""
        return self.estimate.cpu_seconds > _LONG_SECONDS or self.estimate.disk_bytes > LARGE_BYTES

    @property
    def wall_seconds(self) -> float:
        """The time by the clock, if no process waits."""
        return self.estimate.cpu_seconds / self.job.ranks

    @property
    def _overflow(self) -> float:
        """The bytes to hold, as a multiple of those that are free."""
        if self.job.has_output:
            return self.estimate.disk_bytes / max(self.free_disk, 1)
        # Half of the memory is for the rows, and those that do not fit there go to disk.
        return self.estimate.memory_bytes / 2 / (self.free_memory + self.free_disk)

    @property
    def is_hopeless(self) -> bool:
        """Whether the job would take over a year, or far more space than there is."""
        return self.wall_seconds > _YEAR or (self.is_large and self._overflow > _MARGIN)

    def _obstacles(self) -> list[str]:
        obstacles, ranks = [], self.job.ranks
        if self.wall_seconds > _YEAR:
            processes = "1 process" if ranks == 1 else f"{ranks:,} processes"
            obstacles.append(f"it would take {format_duration(self.wall_seconds)} on {processes}")
        if self._overflow > 1:
            obstacles.append(f"it would outgrow the {format_size(self.free_disk)} that are free")
        return obstacles

    def _remedies(self) -> list[str]:
        job, ranks = self.job, self.estimate.cpu_seconds / _WEEK
        lists, is_in_reach = job.command == "generate", ranks <= _MOST_RANKS
        remedies = {
            "a larger disk": is_in_reach and self._overflow > 1,
            "--keep totals": lists and is_in_reach and self._overflow > 1 and job.keep == "rows",
            f"{_format_count(ceil(ranks))} processes, for a week": job.ranks < ranks <= _MOST_RANKS,
            "--symmetry full, if there are more symmetries": job.symmetry != "full",
            "a count without --faces": job.faces,
            "a compiled --kernel": job.kernel == "plain",
            "`mpiwhale count`, which counts without listing": lists,
            "--last-layer K, for fewer layers": lists,
            "fewer generators, or a lower dimension": True,
        }
        return [remedy for remedy, helps in remedies.items() if helps]

    def notes(self) -> list[str]:
        """Return the lines that go with the figures."""
        job, estimate, notes = self.job, self.estimate, []
        if estimate.doubt:
            notes.append(f"this estimate is rough: {estimate.doubt}")
        if job.orbits:
            notes.append("the estimate leaves out the further counts that --orbits takes")
        if self.is_hopeless or (self.is_large and self._overflow > 1):
            verdict = "is hopeless" if self.is_hopeless else "may not fit"
            notes.append(f"this job {verdict}: by the estimate {', and '.join(self._obstacles())}")
            notes.append(f"what would help: {'; '.join(self._remedies())}")
        elif estimate.memory_bytes > self.free_memory and self.is_large:
            notes.append(
                f"in {format_size(self.free_memory)} of memory the widest layers take several "
                "passes, which is slower than the estimate"
            )
        if self.is_large and not job.has_output:
            notes.append("this count has no checkpoint: with -o FILE, a stopped count can resume")
        return notes
