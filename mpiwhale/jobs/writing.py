"""Write the answers of the commands vertices, facets, volume and regions."""

import json
import logging
import shutil
from functools import partial
from itertools import chain
from math import prod
from typing import Any, cast

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.geometry.facets import exact_volume, facet_tables
from mpiwhale.geometry.mesh import MOST_MESH_VERTICES, edge_batches, mesh_of
from mpiwhale.geometry.vertices import ordered_batches, vertex_batches
from mpiwhale.inputs.sources import Source, reduce_source
from mpiwhale.jobs.geometry import check_group
from mpiwhale.jobs.memory_check import (
    bound_of,
    check_memory,
    count_up_to,
    row_bytes,
    warn_of_many_planes,
)
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, quotients, simplest_number, volume_as_float
from mpiwhale.parallel.crew import Crew
from mpiwhale.report import formats
from mpiwhale.report.formats import Encoded, Rows, choose_dtype, encode_piece, write_rows
from mpiwhale.report.output import MESH_SUFFIXES, Output
from mpiwhale.units import format_size

logger = logging.getLogger(__name__)

HELD_BYTES = 2**28
_GENERATE = "`mpiwhale generate` lists the vertices with symmetry, on many processes"


def _vertex_bound(zonotope: ReducedZonotope) -> int | None:
    """Return a bound on the coordinates of the vertices, if they are all integers."""
    columns = list(zip(zonotope.centre, *zonotope.half_edges, strict=True))
    steps = chain(map(sum, columns), (2 * entry for edge in zonotope.half_edges for entry in edge))
    if not zonotope.field.is_rational or any(step % zonotope.scale for step in steps):
        return None
    return max((sum(map(abs, column)) for column in columns), default=0) // zonotope.scale


def _facet_bound(zonotope: ReducedZonotope) -> int | None:
    """Bound the inequalities likewise, by Hadamard. The normal of an equation has one more row."""
    if (bound := _vertex_bound(zonotope)) is None:
        return None
    if zonotope.rank < zonotope.dimension:
        rows, count = zonotope.half_edges, zonotope.rank
    else:
        rows, count = zonotope.lines.directions, zonotope.rank - 1
    sizes = sorted((sum(map(abs, row)) for row in rows), reverse=True)
    return prod(sizes[:count]) * max(bound, 1) * zonotope.dimension


def _are_few(zonotope: ReducedZonotope, what: str, dtype: Dtype, crew: Crew) -> bool:
    most = HELD_BYTES // row_bytes(zonotope, what, dtype)
    return bound_of(zonotope, what) <= most or count_up_to(zonotope, what, most, crew) <= most


def _may_overflow(zonotope: ReducedZonotope, dtype: Dtype) -> bool:
    """Tell whether rounding may yet be refused, which must happen before a row is printed."""
    entries = chain(zonotope.centre, *zonotope.half_edges)
    return dtype is float and max(map(abs, entries), default=0) > zonotope.scale * 2**900


def _stream(zonotope: ReducedZonotope, what: str, output: Output, rows: Rows, crew: Crew) -> None:
    """Write rows that are too many to hold. A file's are counted first, for its header and size."""
    bound, size = bound_of(zonotope, what), 0
    logger.warning(
        "there may be up to %s %s, which come unsorted; %s", f"{bound:,}", what, _GENERATE
    )
    if output.path:
        first = cast(Encoded, next(pieces := iter(rows.pieces)))
        each = max(sum(map(len, first.chunks)) // first.length, 1)
        most = shutil.disk_usage(output.path.parent).free // each
        if (count := count_up_to(zonotope, what, most, crew)) > most:
            raise InputError(
                f"{output.path} would have more than {most:,} {what}, and take more than the "
                f"{format_size(most * each)} that are free; {_GENERATE}"
            )
        count += 0 if what == "vertices" else 2 * (zonotope.dimension - zonotope.rank)
        rows, size = rows._replace(pieces=chain([first], pieces), length=count), count * each
    write_rows(output, rows, size)


def _mesh_rows(zonotope: ReducedZonotope, dtype: Dtype) -> Rows:
    if zonotope.dimension != 3:
        raise InputError(f"OFF and OBJ are for dimension 3, and this is {zonotope.dimension}")
    if zonotope.vertex_bound > MOST_MESH_VERTICES:
        raise InputError(
            f"there may be {zonotope.vertex_bound:,} vertices, and with faces "
            f"{MOST_MESH_VERTICES:,} is the most: use generate, and then export"
        )
    mesh = mesh_of(zonotope)
    points = quotients(mesh.points, mesh.denominator, zonotope.field, dtype)
    return Rows("vertices", [points], len(points), 3, dtype, faces=mesh.faces)


def write_vertices(source: Source, output: Output, order: str | None, crew: Crew) -> None:
    """Write the vertices: sorted if they are few or an order is given, and otherwise streamed."""
    check_group(zonotope := reduce_source(source))
    if order and output.suffix in (".edges", *MESH_SUFFIXES):
        raise InputError(f"a {output.suffix} file has no order: leave out --order")
    dtype = choose_dtype(output, _vertex_bound(zonotope), zonotope.field)
    rows = Rows("vertices", (), None, zonotope.dimension, dtype)
    encode = partial(encode_piece, output, rows)
    if output.suffix in MESH_SUFFIXES:
        write_rows(output, _mesh_rows(zonotope, dtype))
    elif output.suffix == ".edges":
        check_memory(zonotope, "vertices", dtype, crew)
        pieces = crew.map(encode, edge_batches(zonotope, dtype, crew))
        write_rows(output, rows._replace(name="edges", pieces=pieces))
    elif order or _are_few(zonotope, "vertices", dtype, crew):
        if order:
            check_memory(zonotope, "vertices", dtype, crew)
        count, batches = ordered_batches(zonotope, order or "lexicographic", dtype, crew)
        if _may_overflow(zonotope, dtype):
            batches = list(batches)
        pieces = crew.map(encode, batches, local=output.suffix == ".npy")
        write_rows(output, rows._replace(pieces=pieces, length=count))
    else:
        rows = rows._replace(pieces=vertex_batches(zonotope, dtype, crew, encode))
        _stream(zonotope, "vertices", output, rows, crew)


def write_facets(source: Source, output: Output, crew: Crew) -> None:
    """Write the inequalities. With decimals the normals are unit vectors, and so never integers."""
    check_group(zonotope := reduce_source(source))
    bound = None if output.decimals else _facet_bound(zonotope)
    dtype = choose_dtype(output, bound, zonotope.field)
    rows = Rows("inequalities", (), None, zonotope.dimension + 1, dtype)
    pieces = facet_tables(zonotope, dtype, crew, partial(encode_piece, output, rows))
    if not _are_few(zonotope, "facets", dtype, crew):
        _stream(zonotope, "facets", output, rows._replace(pieces=pieces), crew)
    elif output.suffix in formats.COUNTED_SUFFIXES or _may_overflow(zonotope, dtype):
        held = list(pieces)
        write_rows(output, rows._replace(pieces=held, length=sum(each.length for each in held)))
    else:
        lengths = []

        def counted(piece: Encoded) -> Encoded:
            lengths.append(piece.length)
            return piece

        write_rows(output, rows._replace(pieces=map(counted, pieces)))
        formats.report_rows(output, rows._replace(length=sum(lengths)))


def write_volume(source: Source, output: Output, crew: Crew) -> None:
    """Write the volume."""
    check_group(zonotope := reduce_source(source))
    warn_of_many_planes(zonotope)
    value = simplest_number(exact_volume(zonotope, crew))
    dtype = choose_dtype(output, value if isinstance(value, int) else None)
    if dtype is float:
        value = volume_as_float(value)
    if output.suffix == ".json":
        output.write([f'{{"volume": {output.printer(value)}}}\n'.encode()])
    else:
        rows = Rows("volume", [np.array([[value]], object)], 1, 1, dtype)
        output.write(formats.encode(output, rows))


def write_regions(source: Source, output: Output, within: Any) -> None:
    """Write each region's point, 1 if it is bounded, and its signs, and tell what was written."""
    from mpiwhale.jobs.regions import regions

    dtype = choose_dtype(output, None)
    found = regions(source, within, dtype=dtype)
    totals = f"regions: {len(found):,}, bounded: {found.bounded.sum():,}"
    if output.suffix == ".json":
        points, signs = (formats.json_matrix(output, part) for part in (found.points, found.signs))
        bounded = f', "bounded": {json.dumps(found.bounded.tolist())}, "signs": '.encode()
        output.write(chain([b'{"points": '], points, [bounded], signs, [b"}\n"]))
        logger.info(totals)
        return
    parts = (found.points, found.bounded.view(np.int8), found.signs)
    dimension, planes = found.points.shape[1], found.signs.shape[1]
    width = dimension + 1 + planes
    step = formats.piece_length(width)
    kind = float if output.suffix == ".npy" else object  # in text, the signs stay integers
    pieces = (
        np.column_stack([part[start : start + step].astype(kind) for part in parts])
        for start in range(0, len(found), step)
    )
    output.write(formats.encode(output, Rows("regions", pieces, len(found), width, dtype)))
    columns = f"{dimension} for a point, 1 for bounded, {planes} for the signs"
    logger.info("%s; columns: %s", totals, columns)
