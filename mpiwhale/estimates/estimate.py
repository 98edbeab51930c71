"""Defines a job and the figures of its estimate."""

from typing import NamedTuple

from mpiwhale.engine.progress import Workload

#: Larger figures are cut down to this, so that they stay floats.
CEILING = 1e300
#: Measured: what a process holds before its first row, with Python, NumPy, HDF5 and MPI.
PROCESS_BYTES = 80e6
#: Measured: what a process spends on a layer however small, mostly to write it.
LAYER_SECONDS = 2e-3
#: Measured: about how many times as long a plain kernel takes as a compiled one.
PLAIN_SLOWNESS = 1000
#: The figures of an estimate, which are also its keys in JSON.
FIGURES = ("vertices", "rows", "cpu_seconds", "memory_bytes", "disk_bytes")
#: The commonest doubt.
BY_MODEL = "it rests on a model, with no trial of the job itself"


class Job(NamedTuple):
    """Holds the choices that a cost depends on, besides the zonotope."""

    command: str
    symmetry: str
    kernel: str = "auto"
    last_layer: int | None = None
    keep: str = "rows"
    variant: int = 0
    has_output: bool = True
    ranks: int = 1
    faces: bool = False
    orbits: bool = False

    def early_end(self, edges: int) -> int | None:
        """Return the last layer if it lies below the middle of a zonotope with so many edges."""
        if self.last_layer is not None and 2 * self.last_layer + 1 < edges:
            return self.last_layer
        return None


class Estimate(NamedTuple):
    """Holds what a job costs, for all its processes together."""

    vertices: float
    #: For a count, the flats that it stores.
    rows: float
    cpu_seconds: float
    #: With the widest layer built in one pass.
    memory_bytes: float
    disk_bytes: float
    #: For the time left in a run.
    workload: Workload | None = None
    #: Why it may be further off than usual, if it may.
    doubt: str = ""
    #: What a run would be refused with, if anything.
    refusal: str = ""

    @classmethod
    def of(cls, job: Job, *figures: float, workload: Workload | None = None) -> "Estimate":
        """Make one from the five FIGURES, and add the memory that the processes start with."""
        vertices, rows, seconds, memory, disk = (float(min(x, CEILING)) for x in figures)
        rows, memory = max(rows, 1), memory + job.ranks * PROCESS_BYTES
        return cls(vertices, rows, seconds, memory, disk, workload or Workload([rows]))

    def as_dict(self) -> dict[str, int | float]:
        """Return three digits of each figure, since no more mean anything."""
        figures = {name: float(f"{getattr(self, name):.3g}") for name in FIGURES}
        return {
            name: int(x) if x < 2**53 and name != "cpu_seconds" else x
            for name, x in figures.items()
        }
