"""The calls that answer in memory, with no file: vertices, facets, volume, contains."""

from __future__ import annotations  # so that help() shows the types by their names

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mpiwhale.errors import InputError
from mpiwhale.geometry.facets import Inequalities, exact_volume, facet_batches
from mpiwhale.geometry.growing_array import GrowingArray
from mpiwhale.geometry.position import are_inside, exact_rows
from mpiwhale.geometry.vertices import ORDERS, ordered_vertices
from mpiwhale.hints import Communicator, MatrixLike, Number
from mpiwhale.inputs.points import read_points
from mpiwhale.inputs.sources import Centre, Source, reduce_source
from mpiwhale.jobs.memory_check import check_memory, warn_of_many_planes
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.numbers.arrays import Dtype, checked_dtype, simplest_number, volume_as_float
from mpiwhale.parallel.crew import Crew, checked_threads
from mpiwhale.parallel.team import Team

FIRST_LARGE_WHALE = 7  # from here on, the whale's own LP is the quickest test of a point


def check_group(zonotope: ReducedZonotope) -> None:
    """Refuse a wrong group of the user's, though these calls would not use a right one."""
    if zonotope.given.permutations or zonotope.given.matrices:
        from mpiwhale.symmetry.given import given_symmetries

        given_symmetries(zonotope)


class _Call(NamedTuple):
    """The checked arguments of a call that a crew answers."""

    zonotope: ReducedZonotope
    dtype: Dtype
    crew: Crew
    #: The most ranks on one node, each of which will hold the answer.
    copies: int = 1


def _checked_call(
    question: tuple[str, ...],
    read: Callable[..., ReducedZonotope],
    dtype: DTypeLike | None,
    threads: int | None,
    comm: Any,
) -> _Call:
    """Check a call, which with a `comm` must be the same on all ranks. `question` names it."""

    def checked(team: Team | None) -> _Call:
        kind, crew = checked_dtype(dtype), Crew(checked_threads(threads), team)
        check_group(zonotope := read(quiet=not crew.leads))
        return _Call(zonotope, kind, crew)

    if comm is None:
        return checked(None)
    from mpiwhale.engine.memory import ranks_on_node

    if not hasattr(comm, "Dup") or not comm or comm.Is_inter():
        raise InputError("comm must be a communicator of mpi4py, such as MPI.COMM_WORLD, or None")
    with (team := Team(comm)).together():
        zonotope = (call := checked(team)).zonotope
        given = zonotope.dimension, zonotope.matrix.tolist(), zonotope.given.centre
    mine = question, call.dtype, given
    first = team.from_root(lambda: mine)
    with team.together():
        if mine != first:
            raise InputError(
                f"rank {team.rank} has other arguments than rank 0: with a comm, all ranks must "
                "make the same call"
            )
    return call._replace(copies=int(team.numbers(ranks_on_node(team)).max()))


def vertices(
    generators: Source,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    dtype: DTypeLike | None = None,
    order: str = "lexicographic",
    tolerance: Number | None = None,
    threads: int | None = None,
    comm: Communicator | None = None,
) -> NDArray[Any]:
    """Return the vertices of the sum of the segments [0, g], one a row, in lexicographic order.

    `generators` is an array or nested lists with one generator g a row, a Zonotope, a family's
    name, a file, or the White Whale's dimension. A float means its exact binary value, and a
    string such as "0.1" or "1/3" what it says. Every call with such a source has these options:

    - With `columns`, the generators are the columns.
    - With `centre` (or `center`), the segments are [-g, g] around that point, or around the
      origin if it is 0.
    - With `affine`, a row (a, b) is the hyperplane a·x = b, and the zonotope is that of their cone.
    - A `tolerance` such as 1e-9 merges generators that are parallel within it, and flattens a
      zonotope that is flat within it.

    The result is exact: int64 if that holds it, and otherwise objects, which are Python's
    integers if all are whole and Fractions if not. With `dtype=float`, each number is rounded
    once. `order="boundary"` goes anticlockwise round a polygon.

    Long work is shared among `threads`, which by default are all cores that the process may use.
    With a `comm` of mpi4py, all its ranks must make the same call. They share the work, and each
    gets the whole answer. With none, the call stays in this process, even under mpirun.

    >>> vertices([[1, 0], [0, 1], [1, 1]]).tolist()
    [[0, 0], [0, 1], [1, 0], [1, 2], [2, 1], [2, 2]]
    """

    def read(*, quiet: bool) -> ReducedZonotope:
        if order not in ORDERS:
            raise InputError("order must be 'lexicographic' or 'boundary'")
        return reduce_source(
            generators, centre, center, tolerance, columns=columns, affine=affine, quiet=quiet
        )

    zonotope, dtype, crew, copies = _checked_call(("vertices", order), read, dtype, threads, comm)
    with crew:
        if crew.leads:
            check_memory(zonotope, "vertices", dtype, crew, copies)
            crew.answer = ordered_vertices(zonotope, order, dtype, crew)
    return crew.answer


def facets(
    generators: Source,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    dtype: DTypeLike | None = None,
    tolerance: Number | None = None,
    threads: int | None = None,
    comm: Communicator | None = None,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return (A, b) such that the zonotope is A·x ≤ b, with each facet once.

    The arguments are those of `vertices`. The normals are primitive integers, or with
    `dtype=float` unit vectors. Rows 2k and 2k + 1 are opposite. A flat zonotope has two more
    rows at the end for each dimension that it lacks.

    >>> A, b = facets([[2, 0], [0, 1]])
    >>> sorted(zip(A.tolist(), b.tolist()))
    [([-1, 0], 0), ([0, -1], 0), ([0, 1], 1), ([1, 0], 2)]
    """
    read = partial(
        reduce_source, generators, centre, center, tolerance, columns=columns, affine=affine
    )
    zonotope, dtype, crew, copies = _checked_call(("facets",), read, dtype, threads, comm)
    if not zonotope.dimension:
        return np.empty((0, 0), dtype or np.int64), np.empty(0, dtype or np.int64)
    with crew:
        if crew.leads:
            check_memory(zonotope, "facets", dtype, crew, copies)
            crew.answer = _all_facets(zonotope, dtype, crew)
    return crew.answer


def _all_facets(zonotope: ReducedZonotope, dtype: Dtype, crew: Crew) -> Inequalities:
    bound = zonotope.facet_bound + 2 * (zonotope.dimension - zonotope.rank)
    normals, offsets = GrowingArray(bound, zonotope.field), GrowingArray(bound, zonotope.field)
    for some_normals, some_offsets in facet_batches(zonotope, dtype, crew):
        normals.add(some_normals)
        offsets.add(some_offsets)
    return normals.array(), offsets.array()


def volume(
    generators: Source,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    dtype: DTypeLike | None = None,
    tolerance: Number | None = None,
    threads: int | None = None,
    comm: Communicator | None = None,
) -> Any:
    """Return the volume, which is 0 if the zonotope is flat: exactly, or as a float if asked.

    The arguments are those of `vertices`.

    >>> volume([[1, 0], [0, 1], [1, 1]])
    3
    """
    read = partial(
        reduce_source, generators, centre, center, tolerance, columns=columns, affine=affine
    )
    zonotope, dtype, crew, _ = _checked_call(("volume",), read, dtype, threads, comm)
    with crew:
        if crew.leads:
            warn_of_many_planes(zonotope)
            crew.answer = exact_volume(zonotope, crew)
    return volume_as_float(crew.answer) if dtype is float else simplest_number(crew.answer)


def contains(
    generators: Source,
    points: MatrixLike,
    *,
    columns: bool = False,
    centre: Centre = None,
    center: Centre = None,
    affine: bool = False,
    tolerance: Number | None = None,
) -> Any:
    """Tell exactly whether each point lies in the zonotope: an array, or one bool for one point.

    The boundary counts as inside. `points` has one point a row, whatever `columns` says of the
    generators. The other arguments are those of `vertices`.

    >>> contains([[1, 0], [0, 1], [1, 1]], [[2, 1], [2, 0]]).tolist()
    [True, False]
    """
    zonotope = reduce_source(generators, centre, center, tolerance, columns=columns, affine=affine)
    check_group(zonotope)
    array = read_points(points, zonotope.dimension)
    rows = np.atleast_2d(array)
    if zonotope.dimension >= FIRST_LARGE_WHALE and zonotope.is_whale:
        from mpiwhale.whale.point import is_in_whale

        inside = np.array([is_in_whale(zonotope, point) for point in exact_rows(rows)], bool)
    else:
        inside = are_inside(zonotope, rows)
    return bool(inside[0]) if array.ndim == 1 else inside
