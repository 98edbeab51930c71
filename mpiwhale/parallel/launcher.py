"""Starts MPI, if a launcher has started this process."""

import os
import sys
import warnings
from typing import Any

from mpiwhale.errors import Error
from mpiwhale.parallel.announcement import announced

INSTALL_HINT = "install Open MPI or MPICH, or run `pip install mpich`"


def is_launched() -> bool:
    """Say whether mpirun, srun or their like started this process."""
    return announced() is not None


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
