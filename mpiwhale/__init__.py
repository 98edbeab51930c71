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
    from mpiwhale.results.position import Maximum, Position
    from mpiwhale.results.result import Layer, Result, open
    from mpiwhale.results.vertex import Vertex

__version__ = VERSION

# Imported on first use, since every rank pays for start-up.
_HOMES = {
    "Count": "counting.result",
    "count": "jobs.count",
    "Summary": "listing.summary",
    "Verification": "jobs.verify",
    "verify": "jobs.verify",
    "Zonotope": "model.zonotope",
    "family": "inputs.files",
    "generate": "jobs.generate",
    "unfold": "jobs.unfold",
    "read_zonotope": "inputs.files",
    "Layer": "results.result",
    "Result": "results.result",
    "Vertex": "results.vertex",
    "open": "results.result",
    "query": "jobs.query",
    "locate": "jobs.query",
    "maximum": "jobs.query",
    "Position": "results.position",
    "Maximum": "results.position",
    "Surd": "numbers.surds",
    "vertices": "jobs.geometry",
    "facets": "jobs.geometry",
    "volume": "jobs.geometry",
    "contains": "jobs.geometry",
    "regions": "jobs.regions",
    "Regions": "hyperplane_regions.cone",
}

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
