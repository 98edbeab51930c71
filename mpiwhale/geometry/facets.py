"""The facets of a zonotope as inequalities, and its volume."""

from __future__ import annotations  # or each call would evaluate those of its inner functions

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import from_limbs
from mpiwhale.exact.quotients import Quotients
from mpiwhale.exact.text import MOST_LIMBS
from mpiwhale.geometry import kernel, plain
from mpiwhale.geometry.kernel import Limbs, Packed
from mpiwhale.geometry.packing import Walk, pack_polygon, plan_walk
from mpiwhale.geometry.parts import Finish, Part, unchanged
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, over_root, quotients, simplest_values
from mpiwhale.numbers.vectors import Vector, dot, orthogonal, over
from mpiwhale.parallel.crew import ALONE, Crew

Inequalities = tuple[NDArray[Any], NDArray[Any]]
#: The kernel's exact rows (a, b) stay in limbs for as long as they can.
Batch = Inequalities | Quotients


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


def _plain_batches(
    zonotope: ReducedZonotope, walk: Walk, dtype: Dtype, part: Part | None
) -> Iterator[Inequalities]:
    for batch in plain.in_batches(plain.facets(walk.directions, walk.loads, part)):
        pairs = ((lifted(zonotope, normal), load) for normal, load in batch)
        slabs = [_slab(zonotope, normal, dot(normal, load)) for normal, load in pairs]
        yield _inequalities(zonotope, np.array(slabs, object), dtype)


def pack_facets(zonotope: ReducedZonotope, centre: Vector) -> Packed | None:
    """Prepare the kernel's walk for the facets of the zonotope when moved to this centre."""
    centre, *loads = zonotope.on_axes([centre, *zonotope.half_edges])
    return plan_walk(zonotope, loads, centre).packed


def _exact_batches(zonotope: ReducedZonotope, packed: Packed, part: Part | None) -> Iterator[Batch]:
    for facets in kernel.halves(packed, kernel.FACETS, part=part):
        if facets.shape[2] <= MOST_LIMBS:
            yield Quotients(kernel.primitive_facets(facets), zonotope.scale, slice(-1, None))
        else:  # Python's gcd is the quicker here
            slabs = from_limbs(facets).astype(object)
            slabs = slabs // np.gcd.reduce(slabs[:, :-2], axis=1, keepdims=True)
            yield _inequalities(zonotope, slabs, None)


def _unit_batches(
    zonotope: ReducedZonotope, packed: Packed, part: Part | None
) -> Iterator[Inequalities]:
    for normals, offsets, facets in kernel.unit_batches(packed, part):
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


def _in_all_coordinates(zonotope: ReducedZonotope, batch: Batch) -> Batch:
    def spread(short: NDArray[Any], *more: int) -> NDArray[Any]:
        long = np.zeros((len(short), zonotope.dimension + len(more), *short.shape[2:]), short.dtype)
        long[:, [*zonotope.axes, *more]] = short
        return long

    if zonotope.rank == zonotope.dimension:
        return batch
    if isinstance(batch, Quotients):
        return replace(batch, limbs=spread(batch.limbs, -1))
    return spread(batch[0]), batch[1]


def _walked(
    zonotope: ReducedZonotope, walk: Walk, dtype: Dtype, finish: Finish, part: Part | None = None
) -> Iterator[Any]:
    if not walk.packed:
        return map(finish, _plain_batches(zonotope, walk, dtype, part))
    batches = (_unit_batches if dtype is float else _exact_batches)(zonotope, walk.packed, part)
    return (finish(_in_all_coordinates(zonotope, batch)) for batch in batches)


def _finished(zonotope: ReducedZonotope, dtype: Dtype, crew: Crew, finish: Finish) -> Iterator[Any]:
    if zonotope.rank:
        walk = Walk((), (), pack_facets(zonotope, zonotope.centre))
        if not walk.packed:
            walk = plan_walk(zonotope, zonotope.half_edges, zonotope.centre)
        yield from walk.shared(crew, partial(_walked, zonotope, walk, dtype, finish))
    if slabs := [_slab(zonotope, normal, 0) for normal in equations(zonotope)]:
        yield finish(_inequalities(zonotope, np.array(slabs, object), dtype))


def _as_arrays(rows: Quotients) -> Inequalities:
    offsets = simplest_values(from_limbs(rows.limbs[:, -1]), rows.denominator)
    if rows.limbs.shape[2] > 1 and (half := from_limbs(rows.limbs[::2, :-1])).dtype == object:
        # Negating long integers is quicker than converting them.
        return np.stack([half, -half], axis=1).reshape(len(rows), -1), offsets
    return from_limbs(rows.limbs[:, :-1]), offsets


def facet_batches(
    zonotope: ReducedZonotope, dtype: Dtype = None, crew: Crew = ALONE
) -> Iterator[Inequalities]:
    """Yield (A, b) with A·x ≤ b. Rows 2k and 2k + 1 are opposite, and the equations come last."""
    for batch in _finished(zonotope, dtype, crew, unchanged):
        yield _as_arrays(batch) if isinstance(batch, Quotients) else batch


def _as_table(finish: Finish, batch: Batch) -> Any:
    return finish(batch if isinstance(batch, Quotients) else np.column_stack(batch))


def facet_tables(
    zonotope: ReducedZonotope, dtype: Dtype, crew: Crew, finish: Finish
) -> Iterator[Any]:
    """Yield the same as tables of rows (a, b). Whoever finds one also applies `finish` to it."""
    return _finished(zonotope, dtype, crew, partial(_as_table, finish))


def _plain_volume(edges: Sequence[Vector], part: Part | None = None) -> list[Any]:
    return [plain.volume(edges, part)]


def exact_volume(zonotope: ReducedZonotope, crew: Crew = ALONE) -> Any:
    """Return the volume: the sum of the absolute determinants of all bases of edges."""
    packed, rank = pack_polygon(zonotope), zonotope.dimension
    if not packed:
        if zonotope.rank < rank:
            return 0
        packed = (walk := plan_walk(zonotope, directions=zonotope.half_edges)).packed
    if packed:
        return Fraction(kernel.determinants(packed, crew) << rank, packed.denominator**rank)
    sums = walk.shared(crew, partial(_plain_volume, zonotope.half_edges)) if rank else [1]
    return over(sum(sums) * 2**rank, zonotope.scale**rank)
