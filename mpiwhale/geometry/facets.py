"""The facets of a zonotope as inequalities, and its volume."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import from_limbs
from mpiwhale.geometry import kernel, plain
from mpiwhale.geometry.kernel import Limbs, Packed
from mpiwhale.geometry.packing import pack_polygon, plan_walk
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, over_root, quotients
from mpiwhale.numbers.vectors import Vector, dot, orthogonal, over

Inequalities = tuple[NDArray[Any], NDArray[Any]]


def lifted(zonotope: ReducedZonotope, normal: Sequence[Any]) -> Vector:
    """Return the shortest form of a normal on the axes, with zeros for the other coordinates."""
    entries = dict(zip(zonotope.axes, zonotope.field.shortest(normal), strict=True))
    return tuple(entries.get(k, 0) for k in range(zonotope.dimension))


def equations(zonotope: ReducedZonotope) -> list[Vector]:
    """Return a normal for each dimension that a flat zonotope lacks."""
    if zonotope.rank == zonotope.dimension:
        return []
    basis = [zonotope.half_edges[j] for j in zonotope.basis]
    return list(map(zonotope.field.shortest, orthogonal(basis, zonotope.dimension)))


def _slab(zonotope: ReducedZonotope, normal: Vector, reach: Any) -> Vector:
    """Return a normal n, and then the greatest n·x and -n·x times the scale."""
    middle = dot(normal, zonotope.centre)
    return (*normal, reach + middle, reach - middle)


def _inequalities(zonotope: ReducedZonotope, slabs: NDArray[Any], dtype: Dtype) -> Inequalities:
    """Turn each slab into two opposite inequalities."""
    scale, field, normals, ends = zonotope.scale, zonotope.field, slabs[:, :-2], slabs[:, -2:]
    if dtype is float:
        normals, ends = np.empty(normals.shape), np.empty(ends.shape)
        for i, (*normal, high, low) in enumerate(slabs.tolist()):
            square = dot(normal, normal)
            normals[i] = [over_root(entry, square) for entry in normal]
            ends[i] = [over_root(end, square * scale**2) for end in (high, low)]
    normals = np.stack([normals, 0 - normals], axis=1).reshape(-1, normals.shape[1])
    if dtype is float:
        return normals, ends.ravel()
    return quotients(normals, 1, field, None), quotients(ends.ravel(), scale, field, None)


def _plain_batches(zonotope: ReducedZonotope, dtype: Dtype) -> Iterator[Inequalities]:
    walk = plan_walk(zonotope, zonotope.half_edges, zonotope.centre)
    for batch in plain.in_batches(plain.facets(walk.directions, walk.loads)):
        pairs = ((lifted(zonotope, normal), load) for normal, load in batch)
        slabs = [_slab(zonotope, normal, dot(normal, load)) for normal, load in pairs]
        yield _inequalities(zonotope, np.array(slabs, object), dtype)


def pack_facets(zonotope: ReducedZonotope, centre: Vector) -> Packed | None:
    """Prepare the kernel's walk for the facets of the zonotope when moved to this centre."""
    centre, *loads = zonotope.on_axes([centre, *zonotope.half_edges])
    return plan_walk(zonotope, loads, centre).packed


def _exact_batches(zonotope: ReducedZonotope, packed: Packed) -> Iterator[Inequalities]:
    for facets in kernel.halves(packed, kernel.FACETS):
        slabs = from_limbs(facets)
        if slabs.dtype != object and slabs.min() == -(2**63):  # which has no negative
            slabs = slabs.astype(object)
        slabs = slabs // np.gcd.reduce(slabs[:, :-2], axis=1, keepdims=True)
        yield _inequalities(zonotope, slabs, None)


def _unit_batches(zonotope: ReducedZonotope, packed: Packed) -> Iterator[Inequalities]:
    for normals, offsets, facets in kernel.unit_batches(packed):
        if len(facets):
            rows = np.isnan(offsets[::2]).repeat(2)
            normals[rows], offsets[rows] = _rounded(zonotope, facets)
        yield normals, offsets


def _rounded(zonotope: ReducedZonotope, facets: Limbs) -> Inequalities:
    normals, offsets, is_open = kernel.unit_facets(facets, zonotope.scale)
    if is_open:
        left = np.isnan(np.column_stack([normals, offsets])).reshape(len(facets), -1).any(axis=1)
        rows = left.repeat(2)
        normals[rows], offsets[rows] = _inequalities(zonotope, from_limbs(facets[left]), float)
    return normals, offsets


def facet_batches(zonotope: ReducedZonotope, dtype: Dtype = None) -> Iterator[Inequalities]:
    """Yield (A, b) with A·x ≤ b. Rows 2k and 2k + 1 are opposite, and the equations come last."""
    if packed := pack_facets(zonotope, zonotope.centre):
        batches = _unit_batches if dtype is float else _exact_batches
        for normals, offsets in batches(zonotope, packed):
            if zonotope.rank < zonotope.dimension:
                short = normals
                normals = np.zeros((len(short), zonotope.dimension), short.dtype)
                normals[:, zonotope.axes] = short
            yield normals, offsets
    elif zonotope.rank:
        yield from _plain_batches(zonotope, dtype)
    if slabs := [_slab(zonotope, normal, 0) for normal in equations(zonotope)]:
        yield _inequalities(zonotope, np.array(slabs, object), dtype)


def exact_volume(zonotope: ReducedZonotope) -> Any:
    """Return the volume: the sum of the absolute determinants of all bases of edges."""
    packed, rank = pack_polygon(zonotope), zonotope.dimension
    if not packed:
        if zonotope.rank < rank:
            return 0
        packed = plan_walk(zonotope, directions=zonotope.half_edges).packed
    if packed:
        return Fraction(kernel.determinants(packed) << rank, packed.denominator**rank)
    determinants = plain.volume(zonotope.half_edges) if rank else 1
    return over(determinants * 2**rank, zonotope.scale**rank)
