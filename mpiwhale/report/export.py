"""Write the vertices, edges or faces of a result for other programs."""

import logging

import numpy as np

from mpiwhale.errors import Error, InputError
from mpiwhale.exact.limbs import Exact
from mpiwhale.geometry.mesh import MOST_MESH_VERTICES, Mesh, mesh_of
from mpiwhale.model.shape import Shape
from mpiwhale.report.formats import Rows, choose_dtype, sample_bytes, write_rows
from mpiwhale.report.output import MESH_SUFFIXES, Output
from mpiwhale.results.listing import Listing

logger = logging.getLogger(__name__)


def listed_mesh(listing: Listing) -> Mesh:
    """Return the mesh with its vertices in the file's order. A file that lacks one is refused."""
    if listing.caveat:
        raise InputError(f"{listing.caveat}, but faces need all layers")
    if (count := listing.summary.vertices) > MOST_MESH_VERTICES:
        raise InputError(
            f"{count:,} vertices are too many: with faces, {MOST_MESH_VERTICES:,} at most"
        )
    points, denominator = np.concatenate(list(listing.vertices())), listing.shape.denominator
    numbers = {tuple(point): number for number, point in enumerate(points.tolist())}
    mesh = mesh_of(listing.shape.zonotope)
    wanted = (mesh.points // (mesh.denominator // denominator)).tolist()
    places = [numbers.get(tuple(point), -1) for point in wanted]
    if -1 in places or len(places) != count:
        raise Error(f"{listing.file.path} is damaged: a vertex is missing or wrong")
    return Mesh(points, denominator, [[places[k] for k in face] for face in mesh.faces])


def _whole_bound(shape: Shape) -> int | None:
    """Return a bound on the coordinates of the vertices, if they are all integers."""
    edges = shape.edges.astype(object)
    ends = [shape.base + pick(edges, 0).sum(axis=0) for pick in (np.minimum, np.maximum)]
    return np.abs(ends).max(initial=0) if shape.denominator == 1 else None


def _typical(shape: Shape) -> Exact:
    """Return some points whose numbers are about as long as those of most vertices."""
    chosen = np.random.default_rng(0).integers(0, 2, (16, len(shape.edges)))
    return shape.base + chosen.astype(shape.edges.dtype).dot(shape.edges)


def export(listing: Listing, output: Output, which: str) -> None:
    """Write the "stored" vertices or "all". A graph or a mesh always has all."""
    listing.file.require_rows()
    shape, summary = listing.shape, listing.summary
    dtype, sample = choose_dtype(output, _whole_bound(shape)), _typical(shape)
    rows = Rows("vertices", [], summary.vertices, shape.dimension, dtype, shape.denominator)
    if output.suffix in MESH_SUFFIXES:
        if shape.dimension != 3:
            raise InputError(f"OFF and OBJ are for dimension 3, and this is {shape.dimension}")
        mesh = listed_mesh(listing)
        rows = rows._replace(pieces=[mesh.points], faces=mesh.faces)
    elif output.suffix == ".edges":
        rows = rows._replace(name="edges", pieces=listing.edges(), length=summary.edges)
        sample = np.stack([sample, sample], axis=1)
    elif which == "all":
        rows = rows._replace(pieces=listing.vertices())
    else:
        name = f"stored rows (--all gives the {summary.vertices:,} vertices)"
        stored = (piece for layer in listing.file.rows for piece in listing.stored(layer))
        rows = rows._replace(name=name, pieces=map(listing.points, stored), length=summary.stored)
    write_rows(output, rows, (rows.length or 0) * sample_bytes(output, rows, sample) // len(sample))
    if listing.caveat:
        logger.warning("%s", listing.caveat)
