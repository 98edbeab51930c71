"""Reads from the environment how this process was started, and starts MPI if a launcher did."""

import os
import sys
import warnings
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from mpiwhale.errors import Error

INSTALL_HINT = "install Open MPI or MPICH, or run `pip install mpich`"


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


def is_first() -> bool:
    """Say whether this is rank 0, or on its own, without starting MPI."""
    if mpi := running_mpi():
        return bool(mpi.COMM_WORLD.rank == 0)
    launch = announced()
    return launch is None or launch.rank == 0


def running_mpi() -> Any:
    """Return the module mpi4py.MPI if MPI is running, else None."""
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi if mpi and mpi.Is_initialized() and not mpi.Is_finalized() else None


def _foreign_launcher(mpi: Any) -> Error:
    return Error(
        f"the launcher belongs to another MPI than {library_name(mpi)}, so its processes cannot "
        "find each other: use that library's mpirun, or srun --mpi=..."
    )


def load_mpi() -> Any:
    """Return the module mpi4py.MPI, without starting MPI."""
    try:
        import mpi4py

        if "mpi4py.MPI" not in sys.modules:
            mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise Error(f"mpi4py cannot load an MPI library: {INSTALL_HINT}") from error
    return MPI


def import_mpi() -> Any:
    """Return the module mpi4py.MPI, with MPI started."""
    mpi = load_mpi()
    if not mpi.Is_initialized():
        # Under Open MPI's mpirun, MPICH does not come up alone: it aborts in MPI_Init.
        if "OMPI_COMM_WORLD_SIZE" in os.environ and "MPICH" in library_name(mpi):
            raise _foreign_launcher(mpi)
        with warnings.catch_warnings():  # mpi4py warns of what `world` refuses
            warnings.simplefilter("ignore", RuntimeWarning)
            # For THREAD_MULTIPLE, Open MPI silently drops a UCX that was built without threads.
            mpi.Init_thread(mpi.THREAD_FUNNELED)
    return mpi


def library_name(mpi: Any) -> str:
    """Return the name and version of the MPI library."""
    first_line = mpi.Get_library_version().strip("\0").splitlines()[0]
    return " ".join(first_line.split(",")[0].replace("Version:", "").split())


def world() -> Any:
    """Return the communicator of all launched processes, or None for a lone one."""
    launch = announced()
    if launch is None and not running_mpi():
        return None
    mpi = import_mpi()
    if mpi.COMM_WORLD.size == 1 and launch and (launch.size > 1 or launch.rank > 0):
        raise _foreign_launcher(mpi)
    return mpi.COMM_WORLD


def helping_world() -> Any:
    """Return the world for work that rank 0 could do alone, or None if it has to.

    MPI is not started for a single rank, or below a script that the launcher started. Such a script
    may run this command on some ranks only, or need MPI itself, which starts once in a launch.
    """
    if not running_mpi():
        sizes = ("OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE")
        is_single = next(filter(None, map(_number, sizes)), None) == 1
        if announced() is None or is_single or _parent_is_launched():
            return None
    with suppress(Error):
        return world()
    return None


def _parent_is_launched() -> bool:
    """Say whether the parent process has all that the launcher told this one."""
    names = {*chain(*_OWN_LAUNCHERS, _PMI, *_SITE_LAUNCHERS), "SLURM_PROCID"} & os.environ.keys()
    with suppress(OSError):
        settings = Path(f"/proc/{os.getppid()}/environ").read_bytes().split(b"\0")
        return all(os.fsencode(f"{name}={os.environ[name]}") in settings for name in names)
    return False
