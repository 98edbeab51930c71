"""Finds how many cores this process may keep busy."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from mpiwhale.parallel import launcher
from mpiwhale.parallel.cgroups import cgroup_folders

#: Where launchers say how many ranks are on this node.
_LOCAL_SIZES = (
    "OMPI_COMM_WORLD_LOCAL_SIZE",
    "MV2_COMM_WORLD_LOCAL_SIZE",
    "MPI_LOCALNRANKS",
    "PALS_LOCAL_SIZE",
)


def _settings(*names: str) -> list[int]:
    """Return the positive numbers that these variables hold. Of a list, the first counts."""
    texts = (os.environ.get(name, "").partition(",")[0].strip() for name in names)
    return [int(text) for text in texts if text.isdecimal() and int(text)]


def cores_in_mask(process: int) -> int:
    """Return the cores on which a process may run. 0 stands for this one."""
    with suppress(AttributeError, OSError):
        return len(os.sched_getaffinity(process))
    return os.cpu_count() or 1


@cache  # it reads dozens of files
def cgroup_quotas(process: Path = Path("/proc/self")) -> list[int]:
    """Return the quotas, in cores rounded up, of all cgroups that hold a process."""
    quotas = []
    for folder in cgroup_folders("cpu", process):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # there is no such file, or it says "max"
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0 and period > 0:
                    quotas.append(-(-quota // period))
    return quotas


def allowed_cores() -> int:
    """Return the least of all limits on this process. Launched ranks share those of their node."""
    own = [cores_in_mask(0), *_settings("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK")]
    if min(own) == 1:
        return 1
    of_node = [*cgroup_quotas(), *_settings("SLURM_CPUS_ON_NODE")]
    if launcher.announced() is None:
        return min(own + of_node)
    if ranks := _settings(*_LOCAL_SIZES):
        # A launcher binds its ranks, and keeps the whole mask itself.
        of_node.append(cores_in_mask(os.getppid()))
        return max(1, min(*own, min(of_node) // ranks[0]))
    return min(own + of_node + (_settings("SLURM_CPUS_PER_TASK") or [1]))
