"""Lists the vertices of any zonotope as a layered problem.

A row's walls are found once, when its owner first sees it. Its neighbours across those walls
are then known to be vertices, so no candidate fails. Layer k holds one vertex of each orbit at
distance k from the orbit of the base vertex. `docs/method/zonotopes.md` has the proofs.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.engine.problem import Rows
from mpiwhale.exact import sets
from mpiwhale.exact.columns import column_type, decode, encode
from mpiwhale.exact.limbs import Exact, from_limbs, limbs_for, to_limbs
from mpiwhale.exact.sets import Sets
from mpiwhale.listing.ascent import Ascent, PlainAscent
from mpiwhale.listing.cone_solver import ConeSolver
from mpiwhale.listing.kernel import VertexSolver, sum_triples
from mpiwhale.listing.known import KnownVertices, is_easy_to_search, table_bytes
from mpiwhale.listing.plain import PlainVertexSolver
from mpiwhale.listing.points import PointSums
from mpiwhale.listing.spec import describe, described_symmetry, require_equal
from mpiwhale.listing.start import starting_tableau
from mpiwhale.listing.table import VertexTable
from mpiwhale.listing.totals import VertexProblem
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.store.format import Tally
from mpiwhale.store.rows import RowLayout, column, copy_fields, set_column
from mpiwhale.symmetry.cone import Cone, Fixing, find_cone
from mpiwhale.symmetry.group import Symmetry, find_symmetry
from mpiwhale.symmetry.orbits import Orbits

WORK_PER_ROUND = 2**23  # parents times entries of the tableau times products for each
PLAIN_LPS_PER_ROUND = 64


class GeneralProblem(VertexProblem):
    """Lists any zonotope. Its methods take and give `members` with one vertex a row.

    With a `cone` it lists only the chambers that meet it, which is far faster.
    """

    def __init__(self, symmetry: Symmetry, kernel: str, cone: Cone | None = None) -> None:
        self.symmetry, self.cone = symmetry, cone
        self.zonotope = zonotope = symmetry.zonotope
        self.kernel = resolve_kernel(kernel, widest="avx512")
        self._plain = self.kernel == "plain" or zonotope.size == 0
        self.orbits = Orbits(symmetry, "plain" if self._plain else self.kernel, cone)
        self._start = starting_tableau(zonotope.normals, zonotope.basis)
        self._cone_solver: ConeSolver | None = None
        certificate_bound = self._start.certificate_bound
        if cone:
            solver = ConeSolver(zonotope, cone, self.kernel)
            certificate_bound = max(certificate_bound, solver.start.certificate_bound)
            # Under a tiny group, a table of all vertices saves more than the cone does.
            if not (self._plain or self.known_bytes(1)):
                self._cone_solver = solver
        self._width = sets.set_width(zonotope.size)
        #: Points in the user's coordinates, times the zonotope's denominator.
        self.points = PointSums(zonotope, plain=self._plain)
        #: Whether layer k holds the vertices with k members, and stands for their opposites too.
        self.graded = symmetry.graded
        self.lookback = 0 if self.orbits.origins else 2
        dimension, edge_set = zonotope.dimension, (np.uint8, (self._width,))
        row_dtype = np.dtype(
            [
                ("points", column_type(self.points.bound), (dimension,)),
                ("certificates", column_type(certificate_bound), (dimension,)),
                ("orbit_sizes", column_type(self.orbits.order, "<i8")),
                ("degrees_below", "<u2"),
                ("degrees_above", "<u2"),
                ("members", *edge_set),
                ("walls", *edge_set),
            ]
        )
        self.layout = RowLayout(row_dtype)
        stabiliser = ("stabiliser", np.uint64, (limbs_for(self.orbits.cosets.order),))
        # Where the rows do not tell which walls lead up, the owners add up the parents' orbits.
        weight = [("weight", np.uint64)] if self.lookback else []
        self.candidate_dtype = np.dtype(
            [("hash", np.uint64), stabiliser, *weight, ("members", *edge_set)]
        )
        self._parent_dtype = np.dtype([*weight, ("members", *edge_set), ("walls", *edge_set)])
        self.bytes_per_entry = 2 * self.row_dtype.itemsize + 3 * self._width + 56

    @cached_property
    def spec(self) -> dict[str, Any]:  # type: ignore[override]
        """The JSON that describes the listing in its file."""
        return describe(self.symmetry, self.orbits.order, self.cone)

    @cached_property
    def _ascent(self) -> Ascent | PlainAscent:
        assert self.orbits.origins
        kind = PlainAscent if self._plain else Ascent
        return kind(self.orbits.origins.sets, self.zonotope.size, self.cone)

    @cached_property
    def solver(self) -> VertexSolver | PlainVertexSolver:
        """The solver that finds the walls and the certificate of a vertex."""
        zonotope = self.zonotope
        if self._plain:
            return PlainVertexSolver(zonotope.normals, self._start.certificate_bound)
        return VertexSolver(self._start, sum_triples(zonotope.edges), self.kernel)

    def known_bytes(self, ranks: int) -> int:
        """Return the bytes of each rank's table of all vertices, or 0 if a listing needs none."""
        zonotope, sharers = self.zonotope, ranks * self.orbits.order
        needed = table_bytes(zonotope.size, zonotope.rank, zonotope.vertex_bound, sharers)
        return 0 if not needed or self._plain or is_easy_to_search(self._start) else needed

    def reserve(self, spare_bytes: int, ranks: int) -> int:
        if not 0 < (needed := self.known_bytes(ranks)) <= spare_bytes:
            return 0
        assert isinstance(self.solver, VertexSolver)
        self.solver.known = KnownVertices(self.zonotope)
        return needed

    def attributes(self) -> dict[str, Any]:
        denominator = self.zonotope.denominator
        stored = encode(np.array(denominator, dtype=object), column_type(denominator, "<i8"))
        attributes: dict[str, Any] = {"denominator": stored[()]}
        if name := str(self.zonotope.given.name).replace("\0", ""):  # as HDF5 can hold it
            attributes["name"] = name.encode(errors="backslashreplace").decode()
        return attributes

    def first_layer(self) -> Rows:
        return self.stored_rows(np.zeros((1, self._width), np.uint8))

    def round_size(self, layer: int, ranks: int) -> tuple[int, int]:
        size, rank = self.zonotope.size + 1, self.zonotope.rank + 1
        if self._plain:
            parents = PLAIN_LPS_PER_ROUND // size
        else:
            if self._cone_solver:
                solver: Any = self._cone_solver.solver
                # Of an edge and its mirror image, only one is a column.
                size = int(self._cone_solver.cutting.sum()) // 2 + rank
            else:
                solver = self.solver
            products = solver.limbs**2 + self.orbits.cosets.levels
            parents = WORK_PER_ROUND // (size * rank * products)
        return max(1, parents), 2 * rank * self.candidate_dtype.itemsize

    def broadcast_part(self, rows: Rows) -> Rows:
        parents = copy_fields(rows, np.empty(len(rows), self._parent_dtype), ("members", "walls"))
        if self.lookback:
            sizes = rows["orbit_sizes"]
            if sizes.dtype.kind == "S":  # the engine passes blank rows too, which are no numbers
                sizes = np.where(sizes == b"", b"0", sizes)
            sizes = decode(sizes)
            parents["weight"] = sizes % 2**64 if sizes.dtype == object else sizes
        return parents

    def expand(self, layer: int, parents: Rows) -> Rows:
        members, walls = column(parents, "members"), column(parents, "walls")
        if not self.lookback:
            ups = self.neighbours(members, self._ascent.walls_up(members, walls))
            if layer + 1 < self.orbits.settled_layers and not self._plain:
                return self.candidates(ups)
            return self.candidates(*self.orbits.least(ups))
        candidates = self.candidates(*self.orbits.canonical(self.neighbours(members, walls))[:2])
        candidates["weight"] = parents["weight"].repeat(sets.set_sizes(walls))
        return candidates

    def table(self, layer: int, expected_entries: int, parts: int) -> VertexTable:
        seen = sets.SeenSetsPlain if self._plain else sets.SeenSets
        return VertexTable(partial(seen, self._width), self.rows_of, layer - 1, expected_entries)

    def exclusions(self, layer: int, rows: Rows) -> Rows:
        exclusions = np.zeros(len(rows), self.candidate_dtype)
        exclusions["hash"], exclusions["members"] = self.hashes(rows["members"]), rows["members"]
        exclusions["weight"] = layer
        return exclusions

    def tally(self, layer: int, rows: Rows) -> Tally:
        tally: Tally = Counter()
        if len(rows):
            tally["orbits", layer] = len(rows)
        degrees, sizes = rows["degrees_below"] + rows["degrees_above"], decode(rows["orbit_sizes"])
        if len(rows) * self.orbits.order * (self.zonotope.size + 1) >= 2**63:
            sizes = sizes.astype(object)
        vertices = np.zeros(int(degrees.max(initial=0)) + 1, sizes.dtype)
        np.add.at(vertices, degrees, sizes)
        for degree in np.flatnonzero(vertices).tolist():
            tally["vertices", layer, degree] = int(vertices[degree])
        if not self.lookback:
            if self.graded and 2 * layer + 1 < self.zonotope.size:  # so the rows tell them
                steps = [rows[name].astype(np.int64) for name in ("degrees_below", "degrees_above")]
            else:
                steps = list(map(sets.set_sizes, self.walls_down_and_up(rows)))
            tally["down", layer], tally["up", layer] = (int(sizes.dot(each)) for each in steps)
        return tally

    def walls_down_and_up(self, rows: Rows) -> tuple[Sets, Sets]:
        """Return the walls that lead to the layers before and after. It needs no `lookback`."""
        return self._ascent.sort(column(rows, "members"), column(rows, "walls"))

    def hashes(self, members: Sets) -> NDArray[np.uint64]:
        """Return the hashes by which a layer is ordered, before its `members`."""
        return sets.hash_sets_plain(members) if self._plain else sets.hash_sets(members)

    def canonical(self, members: Sets) -> tuple[Sets, Exact]:
        """Return the stored vertex of each one's orbit, and the size of that orbit."""
        canonical, stabilisers, fixing = self.orbits.canonical(members)
        return canonical, self.orbits.sizes(stabilisers, fixing)

    def neighbours(self, members: Sets, walls: Sets) -> Sets:
        """Return the neighbours of each vertex in turn, in the order of its walls."""
        flip_each = sets.flip_each_plain if self._plain else sets.flip_each
        return flip_each(np.atleast_2d(members), np.atleast_2d(walls))

    def orbit(self, members: Sets) -> Iterator[Sets]:
        """Yield each vertex of the orbits of these once, in pieces. No two may share an orbit."""
        return self.orbits.stream(np.atleast_2d(members))

    def stored_rows(self, members: Sets) -> Rows:
        """Return the rows that a listing stores for the orbits of any vertices."""
        return self.rows_of(self.candidates(*self.orbits.canonical(members)[:2]))

    def rows(self, members: Sets) -> Rows:
        """Return the rows of any vertices, canonical or not."""
        return self._fill(members, *self.solver.solve(members), self.canonical(members)[1])

    def candidates(self, members: Sets, stabilisers: Exact | None = None) -> Rows:
        """Return the candidates for what `Orbits.least` gives. By default the stabilisers are 1."""
        candidates = np.empty(len(members), self.candidate_dtype)
        candidates["hash"] = self.hashes(members)
        set_column(candidates, "members", members)
        limbs = candidates["stabiliser"]
        limbs[...] = to_limbs(1 if stabilisers is None else stabilisers, limbs.shape[1])
        return candidates

    def rows_of(self, candidates: Rows, walls: Sets | None = None) -> Rows:
        """Return the rows of candidates. Given `walls` stand in for the table of all vertices."""
        stabilisers = from_limbs(np.ascontiguousarray(candidates["stabiliser"]))
        members = column(candidates, "members")
        fixing: Fixing | None
        if self._cone_solver:
            walls, certificates, fixing = self._cone_solver.solve(members)
        else:
            walls, certificates = self.solver.solve(members, walls)
            fixing = self.cone.dominant(members)[1] if self.cone else None
        return self._fill(members, walls, certificates, self.orbits.sizes(stabilisers, fixing))

    def _fill(self, members: Sets, walls: Sets, on_axes: Exact, sizes: Exact) -> Rows:
        certificates = on_axes
        if self.zonotope.rank < self.zonotope.dimension:
            certificates = np.zeros((len(members), self.zonotope.dimension), on_axes.dtype)
            certificates[:, list(self.zonotope.axes)] = on_axes
        rows = np.empty(len(members), self.row_dtype)
        set_column(rows, "members", members)
        set_column(rows, "walls", walls)
        rows["degrees_below"] = below = sets.set_sizes(walls & members)
        rows["degrees_above"] = sets.set_sizes(walls) - below
        set_column(rows, "points", self.points.column(members, self.row_dtype["points"].base))
        for field, values in (("certificates", certificates), ("orbit_sizes", sizes)):
            set_column(rows, field, encode(values, self.row_dtype[field].base))
        return rows


def general_problem(
    zonotope: ReducedZonotope, symmetry: str = "coordinates", kernel: str = "auto"
) -> GeneralProblem:
    """Find the group for a choice of `--symmetry`, and return the problem of listing with it."""
    group = find_symmetry(zonotope, symmetry)
    return GeneralProblem(group, kernel, find_cone(group))


def problem_from_spec(spec: dict[str, Any], kernel: str = "auto") -> GeneralProblem:
    """Return the problem of a file. Its group is checked, and all that follows is recomputed."""
    symmetry = described_symmetry(spec)
    problem = GeneralProblem(symmetry, kernel, find_cone(symmetry) if "cone" in spec else None)
    require_equal(spec, problem.spec)
    return problem
