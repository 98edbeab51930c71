"""Finds the memory that this job may use on a node, and how many ranks share it."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from mpiwhale.parallel.launcher import import_mpi
from mpiwhale.parallel.team import Team

# By the type of file system. Above memory.high a process is not killed, but it crawls.
_LIMIT_FILES = {"cgroup2": ("memory.max", "memory.high"), "cgroup": ("memory.limit_in_bytes",)}


def _unescape(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _limit_files(process: Path) -> Iterator[Path]:
    """Yield the limit files of a process's memory cgroup, and of its mounted ancestors."""
    groups = {}
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (process / "mountinfo").read_text(errors="surrogateescape").splitlines():
        mount, _, system = line.partition(" - ")
        if (kind := system.partition(" ")[0]) not in groups:
            continue
        root, place = map(_unescape, mount.split()[3:5])
        group = groups[kind]
        # A container may have its own group mounted under a name that it cannot see.
        inner = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
        for level in (inner, *inner.parents):
            yield from (Path(place, level, name) for name in _LIMIT_FILES[kind])


def cgroup_limits(process: Path = Path("/proc/self")) -> list[int]:
    """Return the limits, in bytes, of all memory cgroups that hold a process."""
    limits = []
    with suppress(OSError, ValueError):
        for path in _limit_files(process):
            with suppress(OSError, ValueError):  # there is no such file, or it says "max"
                limits.append(int(path.read_text()))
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
