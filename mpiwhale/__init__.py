"""Exact, parallel listing and counting of the vertices of zonotopes, above all the White Whale.

The names in `__all__` are the public interface. Submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mpiwhale.errors import Error, InputError, Stopped
from mpiwhale.version import VERSION

if TYPE_CHECKING:
    from mpiwhale.counting.result import Count
    from mpiwhale.hyperplane_regions.cone import Regions
    from mpiwhale.inputs.files import family, read_zonotope
    from mpiwhale.jobs.count import count
    from mpiwhale.jobs.generate import generate
    from mpiwhale.jobs.geometry import contains, facets, vertices, volume
    from mpiwhale.jobs.query import locate, maximum, query
    from mpiwhale.jobs.regions import regions
    from mpiwhale.jobs.unfold import unfold
    from mpiwhale.jobs.verify import Verification, verify
    from mpiwhale.listing.summary import Summary
    from mpiwhale.model.zonotope import Zonotope
    from mpiwhale.numbers.surds import Surd
    from mpiwhale.results.answers import Maximum, Position, Vertex
    from mpiwhale.results.result import Layer, Result, open

__version__ = VERSION

# Imported on first use, since every rank pays for start-up.
_MODULES = {
    "counting.result": ("Count",),
    "hyperplane_regions.cone": ("Regions",),
    "inputs.files": ("family", "read_zonotope"),
    "jobs.count": ("count",),
    "jobs.generate": ("generate",),
    "jobs.geometry": ("contains", "facets", "vertices", "volume"),
    "jobs.query": ("locate", "maximum", "query"),
    "jobs.regions": ("regions",),
    "jobs.unfold": ("unfold",),
    "jobs.verify": ("Verification", "verify"),
    "listing.summary": ("Summary",),
    "model.zonotope": ("Zonotope",),
    "numbers.surds": ("Surd",),
    "results.answers": ("Maximum", "Position", "Vertex"),
    "results.result": ("Layer", "Result", "open"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

__all__ = [
    "Count",
    "Error",
    "InputError",
    "Layer",
    "Maximum",
    "Position",
    "Regions",
    "Result",
    "Stopped",
    "Summary",
    "Surd",
    "Verification",
    "Vertex",
    "Zonotope",
    "family",
    "contains",
    "count",
    "facets",
    "generate",
    "locate",
    "maximum",
    "open",
    "query",
    "read_zonotope",
    "regions",
    "unfold",
    "verify",
    "vertices",
    "volume",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mpiwhale' has no attribute '{name}'")
    globals()[name] = value = getattr(import_module(f"mpiwhale.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
