"""Reads from the environment how this process was started. It never touches MPI."""

import os
from pathlib import Path
from typing import NamedTuple


class Launch(NamedTuple):
    """Holds what a launcher says of this process."""

    rank: int
    #: The least that the job's size can be. Some launchers give only that of a node.
    size: int


# Each launcher's variables for the rank and the size. A process inherits those of every launcher
# around it, so the ones that run inside others come first.
_OWN_LAUNCHERS = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("PMI_ID", "MPI_LOCALNRANKS"),  # Hydra with -pmi-port
)
_PMI = ("PMI_RANK", "PMI_SIZE")
_SITE_LAUNCHERS = (
    ("PALS_RANKID", "PALS_LOCAL_SIZE", "SLURM_STEP_NUM_TASKS"),
    ("ALPS_APP_PE",),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
)


def _number(name: str) -> int | None:
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else None


def in_slurm_shell() -> bool:
    """Say whether this was typed in the shell of `srun --pty`, whose other tasks never run it.

    A step that is started from that shell inherits SLURM_PTY_PORT, but has no terminal. And only
    an interactive shell puts a command in a process group of its own.
    """
    if "SLURM_PTY_PORT" not in os.environ or _number("SLURM_PROCID"):
        return False
    try:
        status = Path(f"/proc/{_number('SLURM_TASK_PID')}/stat").read_text()
    except OSError:
        return True
    group, _session, terminal = map(int, status.rpartition(")")[2].split()[2:5])
    return terminal != 0 and group != os.getpgrp()


def _pmi_is_slurms() -> bool:
    tasks = _number("SLURM_STEP_NUM_TASKS")
    return "MPI_LOCALNRANKS" not in os.environ and _number("PMI_SIZE") == tasks


def announced() -> Launch | None:
    """Return what the innermost launcher says, or None for a process on its own."""
    typed = in_slurm_shell()
    launchers: list[tuple[str, ...]] = [*_OWN_LAUNCHERS]
    if not (typed and _pmi_is_slurms()):
        launchers.append(_PMI)
    if not typed:
        launchers += _SITE_LAUNCHERS
    for names in launchers:
        rank, *sizes = map(_number, names)
        has_own_size = names[-1].endswith(("WORLD_SIZE", "PMI_SIZE")) and sizes[0] is not None
        if rank is not None or has_own_size:
            return Launch(rank or 0, max(filter(None, sizes), default=1))
    # SLURM_NTASKS is no sign: it is set in a batch script too, where one process is right.
    if not typed and (tasks := _number("SLURM_STEP_NUM_TASKS") or 1) > 1:
        return Launch(_number("SLURM_PROCID") or 0, tasks)
    return None
