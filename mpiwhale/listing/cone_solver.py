"""Solves dominant vertices inside the fundamental cone, where few constraints are left.

Its twin is the solver of the whole chamber. `docs/method/cone.md` has the proofs.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets
from mpiwhale.listing.kernel import VertexSolver, sum_triples
from mpiwhale.listing.start import starting_tableau
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.native.loader import Library
from mpiwhale.numbers.vectors import independent_rows, primitive
from mpiwhale.symmetry.cone import Cone, Fixing

_C = Library("listing")


class ConeSolver:
    """Adds the cone's mirrors to the constraints, and starts every search from them."""

    def __init__(self, zonotope: ReducedZonotope, cone: Cone, kernel: str) -> None:
        self._zonotope, self._cone, self._kernel = zonotope, cone, kernel
        size, count = zonotope.size, len(cone.roots)
        #: The simple roots that are no edges. They become the normals after the edges'.
        self._mirrors = [i for i in range(count) if i not in cone.root_edges]
        signed = cone.root_edges | {i: 2 * (size + n) for n, i in enumerate(self._mirrors)}
        self._signed_roots = np.array([signed[i] for i in range(count)])
        mirrors = zonotope.on_axes([cone.roots[i] for i in self._mirrors])
        normals = [*zonotope.normals, *map(primitive, mirrors)]
        first = [*(self._signed_roots // 2).tolist(), *zonotope.basis]
        basis = [first[i] for i in independent_rows([normals[j] for j in first])]
        self.start = starting_tableau(normals, basis)

    @cached_property
    def cutting(self) -> NDArray[np.bool_]:
        """Flags for the normals whose hyperplanes cut the cone. No other edge changes its sign."""
        columns, count = self.start.columns[self._zonotope.rank :], len(self._signed_roots)
        on_roots = columns[:, :count] * (1 - 2 * (self._signed_roots & 1))
        is_mixed = (on_roots > 0).any(axis=1) & (on_roots < 0).any(axis=1)
        return np.asarray(is_mixed | (columns[:, count:] != 0).any(axis=1))

    def _mirror_triples(self) -> NDArray[np.int32]:
        """Return each edge with the negatives of its mirror image and of their difference."""
        roots, edges = np.nonzero(self._cone.sides)
        images = self._cone.reflections[roots, 2 * edges]
        differences = self._signed_roots[roots] ^ (self._cone.sides[roots, edges] < 0)
        triples = np.stack([2 * edges, images ^ 1, differences ^ 1], axis=1)
        is_wanted = (edges < images >> 1) & (self.cutting[edges] | self.cutting[images >> 1])
        return np.asarray(triples[is_wanted], np.int32)

    @cached_property
    def solver(self) -> VertexSolver:
        """The solver of the chambers' parts in the cone."""
        possible = self.cutting.copy()
        possible[self._signed_roots // 2] = True
        chosen = np.flatnonzero(possible[: self._zonotope.size])
        sums = sum_triples([self._zonotope.edges[j] for j in chosen])
        triples = np.concatenate([self._mirror_triples(), 2 * chosen[sums >> 1] + (sums & 1)])
        mirrors = len(self._mirrors)
        return VertexSolver(self.start, triples.astype(np.int32), self._kernel, mirrors, possible)

    @cached_property
    def _compiled(self) -> object:
        images = np.ascontiguousarray(self._cone.reflections[self._mirrors, ::2] >> 1)
        roots = np.array(self._mirrors, np.int64)
        return _C.Mirrors(edges=self._zonotope.size, count=len(roots), roots=roots, images=images)

    def solve(self, members: Sets) -> tuple[Sets, Exact, Fixing]:
        """Return all walls of dominant vertices, certificates, and the mirrors that fix them."""
        in_cone, certificates = self.solver.solve(members)
        walls, fixing = np.empty_like(members, order="C"), np.empty(len(members), np.uint64)
        pending = np.empty(self._zonotope.size, np.int32)
        _C.unfold_walls(self._compiled, in_cone, len(members), walls, fixing, pending)
        return walls, certificates, fixing
