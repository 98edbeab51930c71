"""The commands' vertices and facets: held and sorted if they are few, and otherwise streamed."""

import logging
import shutil
from collections.abc import Iterator
from itertools import chain
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry.facets import facet_batches
from mpiwhale.geometry.vertices import ordered_vertices, vertex_batches
from mpiwhale.jobs.memory_check import bound_of, check_memory, count_up_to, row_bytes
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype
from mpiwhale.report.answers import Target, in_pieces, write_rows
from mpiwhale.report.export import write_mesh
from mpiwhale.report.layouts import INEQUALITIES, LAYOUTS, Layouts, Stream
from mpiwhale.report.skeleton import edges_of, mesh_of_body
from mpiwhale.units import format_size

logger = logging.getLogger(__name__)

HELD_BYTES = 2**28
_GENERATE = "`mpiwhale generate` lists the vertices with symmetry, on many processes"


def _whole_bound(zonotope: ReducedZonotope) -> int | None:
    """A bound on the coordinates of the vertices, if they are all integers."""
    columns = list(zip(zonotope.centre, *zonotope.half_edges, strict=True))
    steps = chain(map(sum, columns), (2 * entry for edge in zonotope.half_edges for entry in edge))
    if not zonotope.field.is_rational or any(step % zonotope.scale for step in steps):
        return None
    return max((sum(map(abs, column)) for column in columns), default=0) // zonotope.scale


def _tell(target: Target, count: int, what: str, floats: bool) -> None:
    if target.path:
        logger.info(
            "%s has %s %s%s", target.path, f"{count:,}", what, ", rounded to float64" * floats
        )


def _stream(
    zonotope: ReducedZonotope,
    what: str,
    target: Target,
    layouts: Layouts,
    stream: Stream,
    pieces: Iterator[Any],
) -> None:
    """A file's rows are counted first, for its header and its room."""
    bound, size = bound_of(zonotope, what), 0
    logger.warning(
        "there may be up to %s %s, which come unsorted; %s", f"{bound:,}", what, _GENERATE
    )
    if target.path:
        first = next(pieces)
        each = max(len(layouts[target.suffix](stream).encode(first)) // len(first), 1)
        most = shutil.disk_usage(target.path.parent).free // each
        if (count := count_up_to(zonotope, what, most)) > most:
            raise InputError(
                f"{target.path} would have more than {most:,} {what}, and take more than the "
                f"{format_size(most * each)} that are free; {_GENERATE}"
            )
        count += 0 if what == "vertices" else 2 * (zonotope.dimension - zonotope.rank)
        stream, pieces, size = stream._replace(length=count), chain([first], pieces), count * each
    write_rows(target, layouts, stream, pieces, size)
    _tell(target, stream.length, what, stream.is_rounded)


def _are_few(zonotope: ReducedZonotope, what: str, dtype: Dtype) -> bool:
    most = HELD_BYTES // row_bytes(zonotope, what, dtype)
    return bound_of(zonotope, what) <= most or count_up_to(zonotope, what, most) <= most


def write_vertices(zonotope: ReducedZonotope, target: Target, order: str | None) -> None:
    bound = _whole_bound(zonotope)
    is_int64 = bound is not None and bound < 2**63
    floats = target.rounds(zonotope.field.is_rational, is_int64) and (
        bound is None or target.suffix == ".npy"
    )
    floats &= not is_int64
    dtype = float if floats else None
    stream = Stream(0, zonotope.dimension, 1, is_int64, target.decimals, floats)
    if target.suffix in (".edges", ".off", ".obj") and order:
        raise InputError(f"a {target.suffix} file has no order: leave out --order")
    if target.path and target.suffix in (".off", ".obj"):
        floats = bound is None or bound >= 2**53
        points, faces = mesh_of_body(zonotope, float if floats else None)
        edges = sum(map(len, faces)) // (zonotope.rank - 1) if faces else len(points) - 1
        write_mesh(target.path, target.force, points, faces, edges)
        _tell(target, len(points), f"vertices and {len(faces):,} faces", floats)
    elif target.suffix == ".edges":
        check_memory(zonotope, "vertices", dtype)
        write_rows(target, LAYOUTS, stream, edges_of(zonotope, dtype))
    elif order or _are_few(zonotope, "vertices", dtype):
        if order:
            check_memory(zonotope, "vertices", dtype)
        points = ordered_vertices(zonotope, order or "lexicographic", dtype)
        write_rows(target, LAYOUTS, stream._replace(length=len(points)), in_pieces(points))
        _tell(target, len(points), "vertices", floats)
    else:
        _stream(zonotope, "vertices", target, LAYOUTS, stream, vertex_batches(zonotope, dtype))


def _facets_fit_int64(zonotope: ReducedZonotope) -> bool:
    """Judge by Hadamard's bound on the normals. Those of equations have one more row."""
    bound = _whole_bound(zonotope)
    if bound is None:
        return False
    is_flat = zonotope.rank < zonotope.dimension
    sizes = sorted(
        sum(map(abs, row))
        for row in (zonotope.half_edges if is_flat else zonotope.lines.directions)
    )
    normal = prod(sizes[::-1][: zonotope.rank - 1 + is_flat])
    return normal * max(bound, 1) * zonotope.dimension < 2**63


def write_facets(zonotope: ReducedZonotope, target: Target) -> None:
    is_int64 = not target.decimals and _facets_fit_int64(zonotope)
    floats = target.rounds(zonotope.field.is_rational, is_int64)
    stream = Stream(0, zonotope.dimension + 1, 1, is_int64, target.decimals, floats)
    dtype = float if floats else None
    pieces: Iterator[NDArray[Any]] = map(np.column_stack, facet_batches(zonotope, dtype))
    if _are_few(zonotope, "facets", dtype):
        held = list(pieces)
        count = sum(map(len, held))
        write_rows(target, INEQUALITIES, stream._replace(length=count), held)
        _tell(target, count, "inequalities", floats)
    else:
        _stream(zonotope, "facets", target, INEQUALITIES, stream, pieces)
