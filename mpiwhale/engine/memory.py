"""Finds the memory that a rank may use, and shares it between the table, the rows and rounds."""

import ctypes
import math
import os
import resource
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mpiwhale.errors import InputError
from mpiwhale.parallel.cgroups import cgroup_folders
from mpiwhale.parallel.launcher import import_mpi
from mpiwhale.parallel.team import Team

# The last is of version 1. Above memory.high a process is not killed, but it crawls.
_LIMIT_FILES = ("memory.max", "memory.high", "memory.limit_in_bytes")
_LIBRARY_BYTES = 20 << 20  # what MPI and HDF5 take once they are at work
_LEAST_BYTES = 4 << 20
_COPIES_OF_A_ROUND = 8  # as written, grouped and received, by all the rounds in flight


def cgroup_limits(process: Path = Path("/proc/self")) -> list[int]:
    """Return the limits, in bytes, of all memory cgroups that hold a process."""
    limits = []
    for folder in cgroup_folders("memory", process):
        for name in _LIMIT_FILES:
            with suppress(OSError, ValueError):  # there is no such file, or it says "max"
                limits.append(int((folder / name).read_text()))
    return limits


def node_bytes() -> int:
    """Return the machine's memory, or less under the limit of a container or a scheduler."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *cgroup_limits()]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_MEM_PER_NODE"]) << 20)
    with suppress(KeyError, ValueError):
        cores = int(os.environ["SLURM_CPUS_ON_NODE"])
        limits.append(cores * int(os.environ["SLURM_MEM_PER_CPU"]) << 20)
    return min(limit for limit in limits if limit > 0)


def ranks_on_node(team: Team) -> int:
    """Return how many of the team's ranks share this rank's node. Collective."""
    if team.size == 1:
        return 1
    neighbours = team.comm.Split_type(import_mpi().COMM_TYPE_SHARED)
    count: int = neighbours.size
    neighbours.Free()
    return count


def peak_bytes() -> int:
    """Return the most memory that this process has held."""
    # ru_maxrss can be inherited from the process that started this one.
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) << 10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak << 10


def return_freed_memory() -> None:
    """Give freed pages back: HDF5 pins them in glibc's heap, where they count against a cap."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def _held_bytes() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return peak_bytes()


@dataclass(frozen=True)
class Budget:
    """Divides the bytes that each rank has for its work."""

    total: int

    @classmethod
    def agree(cls, team: Team, cap: int | None) -> "Budget":
        """Find the budget from a cap on each process, or else from its node. Collective."""
        taken = int(team.numbers(_held_bytes()).max()) + _LIBRARY_BYTES
        if cap is None:
            share = 0.8 * node_bytes() / ranks_on_node(team)
            return cls(max(int(team.numbers(share).min()) - taken, 16 * _LEAST_BYTES))
        if cap - taken < _LEAST_BYTES:
            least = math.ceil((taken + _LEAST_BYTES) / 2**20) + 2
            raise InputError(f"--memory is too low: with Python and MPI, a rank needs {least}M")
        return cls(cap - taken)

    def layer_bytes(self, lookback: int = 0) -> int:
        """Return the bytes for each layer at hand: parents, children and those before."""
        return self.total // 3 // (1 + max(lookback, 1))

    def round_rows(self, wanted: int, bytes_per_row: int) -> int:
        """Return how many of the wanted rows a round can afford."""
        affordable = self.total // 7 // (_COPIES_OF_A_ROUND * max(bytes_per_row, 1))
        return max(1, min(wanted, affordable))

    def table_entries(self, bytes_per_entry: int) -> int:
        """Return how many entries a table can afford."""
        return max(1, self.total // 2 // bytes_per_entry)
