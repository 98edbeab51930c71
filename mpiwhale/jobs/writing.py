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
from mpiwhale.geometry.body import Body
from mpiwhale.geometry.facets import facet_batches
from mpiwhale.geometry.vertices import ordered_vertices, vertex_batches
from mpiwhale.jobs.memory_check import check_room, count_up_to, row_bytes
from mpiwhale.report.answers import Target, in_pieces, write_rows
from mpiwhale.report.export import write_mesh
from mpiwhale.report.layouts import INEQUALITIES, LAYOUTS, Layouts, Stream
from mpiwhale.report.skeleton import edges_of, mesh_of_body
from mpiwhale.units import format_size

logger = logging.getLogger(__name__)

HELD_BYTES = 2**28
_GENERATE = "`mpiwhale generate` lists the vertices with symmetry, on many processes"


def _whole_bound(body: Body) -> int | None:
    """A bound on the coordinates of the vertices, if they are all integers."""
    frame = body.frame
    columns = list(zip(frame.centre, *frame.edges, strict=True))
    steps = chain(map(sum, columns), (2 * entry for edge in frame.edges for entry in edge))
    if not body.rational or any(step % frame.denominator for step in steps):
        return None
    return max((sum(map(abs, column)) for column in columns), default=0) // frame.denominator


def _tell(target: Target, count: int, what: str, floats: bool) -> None:
    if target.path:
        logger.info(
            "%s has %s %s%s", target.path, f"{count:,}", what, ", rounded to float64" * floats
        )


def _stream(
    body: Body, what: str, target: Target, layouts: Layouts, stream: Stream, pieces: Iterator[Any]
) -> None:
    """A file's rows are counted first, for its header and its room."""
    frame, is_vertices, size = body.frame, what == "vertices", 0
    bound = frame.vertex_bound if is_vertices else frame.facet_bound
    logger.warning(
        "there may be up to %s %s, which come unsorted; %s", f"{bound:,}", what, _GENERATE
    )
    if target.path:
        first = next(pieces)
        each = max(len(layouts[target.suffix](stream).encode(first)) // len(first), 1)
        room = shutil.disk_usage(target.path.parent).free // each
        is_hopeless = is_vertices and 2**frame.rank > room
        if is_hopeless or (count := count_up_to(body, is_vertices, room)) > room:
            raise InputError(
                f"{target.path} would have more than {room:,} {what}, and take more than the "
                f"{format_size(room * each)} that are free; {_GENERATE}"
            )
        count += 0 if is_vertices else 2 * (body.dimension - frame.rank)
        stream, pieces, size = stream._replace(length=count), chain([first], pieces), count * each
    write_rows(target, layouts, stream, pieces, size)
    _tell(target, stream.length, what, stream.is_rounded)


def _are_few(body: Body, is_vertices: bool, floats: bool) -> bool:
    frame, most = body.frame, HELD_BYTES // row_bytes(body, is_vertices, floats)
    if (frame.vertex_bound if is_vertices else frame.facet_bound) <= most:
        return True
    return (
        not (is_vertices and 2**frame.rank > most) and count_up_to(body, is_vertices, most) <= most
    )


def write_vertices(body: Body, target: Target, order: str | None) -> None:
    bound = _whole_bound(body)
    is_int64 = bound is not None and bound < 2**63
    floats = target.rounds(body.rational, is_int64) and (bound is None or target.suffix == ".npy")
    floats &= not is_int64
    stream = Stream(0, body.dimension, 1, is_int64, target.decimals, floats)
    if target.suffix in (".edges", ".off", ".obj") and order:
        raise InputError(f"a {target.suffix} file has no order: leave out --order")
    if target.path and target.suffix in (".off", ".obj"):
        floats = bound is None or bound >= 2**53
        points, faces = mesh_of_body(body, floats)
        edges = sum(map(len, faces)) // (body.frame.rank - 1) if faces else len(points) - 1
        write_mesh(target.path, target.force, points, faces, edges)
        _tell(target, len(points), f"vertices and {len(faces):,} faces", floats)
    elif target.suffix == ".edges":
        check_room(body, "vertices", floats)
        write_rows(target, LAYOUTS, stream, edges_of(body, floats))
    elif order or _are_few(body, True, floats):
        if order:
            check_room(body, "vertices", floats)
        points = ordered_vertices(body, floats, order == "boundary")
        write_rows(target, LAYOUTS, stream._replace(length=len(points)), in_pieces(points))
        _tell(target, len(points), "vertices", floats)
    else:
        _stream(body, "vertices", target, LAYOUTS, stream, vertex_batches(body, floats))


def _facets_fit_int64(body: Body) -> bool:
    """By Hadamard's bound on the normals. Those of a flat body's equations have one more row."""
    frame, bound = body.frame, _whole_bound(body)
    if bound is None:
        return False
    is_flat = frame.rank < body.dimension
    sizes = sorted(sum(map(abs, row)) for row in (frame.edges if is_flat else frame.directions))
    normal = prod(sizes[::-1][: frame.rank - 1 + is_flat])
    return normal * max(bound, 1) * body.dimension < 2**63


def write_facets(body: Body, target: Target) -> None:
    is_int64 = not target.decimals and _facets_fit_int64(body)
    floats = target.rounds(body.rational, is_int64)
    stream = Stream(0, body.dimension + 1, 1, is_int64, target.decimals, floats)
    pieces: Iterator[NDArray[Any]] = map(np.column_stack, facet_batches(body, floats))
    if _are_few(body, False, floats):
        held = list(pieces)
        count = sum(map(len, held))
        write_rows(target, INEQUALITIES, stream._replace(length=count), held)
        _tell(target, count, "inequalities", floats)
    else:
        _stream(body, "facets", target, INEQUALITIES, stream, pieces)
