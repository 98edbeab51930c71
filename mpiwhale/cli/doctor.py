"""Define the command doctor."""

import argparse
import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

from mpiwhale.cli.options import JSON, command, example
from mpiwhale.errors import Error, one_line
from mpiwhale.parallel import launcher
from mpiwhale.parallel.launcher import in_slurm_shell


def _mpi() -> str:
    try:
        # In the shell of `srun --pty`, MPI would wait for tasks that never come.
        mpi = launcher.load_mpi() if in_slurm_shell() else launcher.import_mpi()
    except Error as error:
        return f"none, so jobs run in one process only. {error}"
    launcher.world()
    return launcher.library_name(mpi)


def _launcher() -> str:
    path = shutil.which("mpirun") or shutil.which("mpiexec")
    if path is None:
        return f"no mpirun on the PATH: activate the environment, or {launcher.INSTALL_HINT}"
    version = subprocess.run([path, "--version"], capture_output=True, text=True, timeout=20).stdout
    mpi = sys.modules.get("mpi4py.MPI")
    is_open_mpi = any(name in version for name in ("Open MPI", "OpenRTE"))
    if mpi and version and is_open_mpi != launcher.library_name(mpi).startswith("Open MPI"):
        return f"{path} belongs to another MPI: put the library's own mpirun first on the PATH"
    return path


def _hdf5() -> str:
    import h5py

    from mpiwhale.store.writer import has_parallel_hdf5

    versions = f"HDF5 {h5py.version.hdf5_version}, h5py {h5py.__version__}"
    if has_parallel_hdf5():
        return f"parallel ({versions})"
    if h5py.get_config().mpi:
        return f"serial ({versions}), because MPIWHALE_SERIAL_HDF5 is set"
    return (
        f"serial ({versions}): rank 0 writes the same file for all. For parallel writes, "
        "build h5py with HDF5_MPI=ON, as `make setup` does"
    )


def _kernel() -> str:
    from mpiwhale.native.loader import load, resolve_kernel

    load("whale")
    if (widest := resolve_kernel("auto", "avx512")) != "portable":
        return "avx2, and avx512 for listing" if widest == "avx512" else "avx2"
    return "portable: this processor has no AVX2, so runs are slower, with the same results"


def _plots() -> str:
    return "matplotlib" if find_spec("matplotlib") else "none: run `pip install matplotlib`"


@command(
    "name the MPI library, the kind of HDF5 and the instruction set, and say what is missing",
    example("mpiwhale doctor"),
    JSON,
)
def doctor(args: argparse.Namespace) -> None:
    """Print each finding, and fail if a part is broken."""
    checks = {"MPI": _mpi, "launcher": _launcher, "HDF5": _hdf5, "kernel": _kernel, "plots": _plots}
    findings, broken = {}, []
    for name, check in checks.items():
        try:
            findings[name] = check()
        except Exception as error:
            findings[name] = f"broken: {one_line(error)}"
            broken.append(name)
        if launcher.is_first() and not args.json:
            print(f"{name:<9} {findings[name]}")
    if launcher.is_first() and args.json:
        answer = {name.lower(): finding for name, finding in findings.items()}
        print(json.dumps({**answer, "broken": [name.lower() for name in broken]}))
    if broken:
        raise Error(f"not working: {', '.join(broken)}")
