"""Streams vertices and edges into the formats of other programs."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.exact.limbs import Exact
from mpiwhale.model.shape import Shape
from mpiwhale.numbers.arrays import nearest_floats
from mpiwhale.report.layouts import LAYOUTS, Stream
from mpiwhale.report.mesh import mesh_of
from mpiwhale.report.output import check_output, new_file
from mpiwhale.results.listing import Listing

_LOG = logging.getLogger("mpiwhale")
SUFFIXES = (*LAYOUTS, ".off", ".obj")


def _are_within(shape: Shape, limit: int) -> bool:
    """Whether all coordinates are integers of less than this size."""
    edges = shape.edges.astype(object)
    ends = [shape.base + pick(edges, 0).sum(axis=0) for pick in (np.minimum, np.maximum)]
    return shape.denominator == 1 and np.abs(ends).max(initial=0) < limit


def _typical(shape: Shape) -> Exact:
    """Some points whose numbers are about as long as most vertices'."""
    chosen = np.random.default_rng(0).integers(0, 2, (16, len(shape.edges)))
    return shape.base + chosen.astype(shape.edges.dtype).dot(shape.edges)


def _stored_points(listing: Listing) -> Iterator[Exact]:
    for layer in listing.file.rows:
        yield from map(listing.points, listing.stored(layer))


def _write_rows(listing: Listing, path: Path, everything: bool, force: bool, decimals: bool) -> str:
    shape, summary, sample = listing.shape, listing.summary, _typical(listing.shape)
    if path.suffix.lower() == ".edges":
        pieces, count, what = listing.edges(), summary.edges or 0, "edges"
        sample = np.stack([sample, sample], axis=1)
    elif everything:
        pieces, count, what = listing.vertices(), summary.vertices, "vertices"
    else:
        pieces, count = _stored_points(listing), summary.stored
        what = f"stored rows (--all gives the {summary.vertices:,} vertices)"
    stream = Stream(count, shape.dimension, shape.denominator, _are_within(shape, 2**63), decimals)
    layout = LAYOUTS[path.suffix.lower()](stream)
    with new_file(path, force, count * len(layout.encode(sample)) // len(sample)) as file:
        layout.write(file, pieces)
    return f"{count:,} {what}" + ", rounded to float64" * (not layout.is_exact)


def write_mesh(path: Path, force: bool, points: Exact, faces: list[list[int]], edges: Any) -> None:
    """As OFF or OBJ. The points are integers or floats."""
    rows: list[list[object]]
    if path.suffix.lower() == ".off":
        rows = [["OFF"], [len(points), len(faces), edges], *points.tolist()]
        rows += [[len(face), *face] for face in faces]
    else:
        rows = [["v", *point] for point in points.tolist()]
        rows += [["f", *(number + 1 for number in face)] for face in faces]
    with new_file(path, force) as file:
        file.writelines(f"{' '.join(map(str, row))}\n".encode() for row in rows)


def _write_faces(listing: Listing, path: Path, force: bool) -> str:
    shape = listing.shape
    if shape.dimension != 3:
        raise InputError(f"OFF and OBJ are for dimension 3, and this is {shape.dimension}")
    points, faces = mesh_of(listing)
    is_exact = _are_within(shape, 2**53)
    values = points if is_exact else nearest_floats(points, shape.denominator)
    write_mesh(path, force, values, faces, listing.summary.edges)
    rounded = ", rounded to float64" * (not is_exact)
    return f"{len(points):,} vertices and {len(faces):,} faces{rounded}"


def export(
    listing: Listing,
    path: Path,
    everything: bool = False,
    force: bool = False,
    decimals: bool = False,
) -> None:
    """Write the stored rows or all vertices, in the format that the name implies."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"the name {path} implies no format: end it in {', '.join(SUFFIXES)}")
    listing.file.require_rows()
    check_output(path, force, source=listing.file.path)
    if path.suffix.lower() in LAYOUTS:
        written = _write_rows(listing, path, everything, force, decimals)
    else:
        written = _write_faces(listing, path, force)
    _LOG.info("%s has %s", path, written)
    if listing.caveat:
        _LOG.warning("%s", listing.caveat)
