"""A zonotope as the user gave it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, cast

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.hints import CentreLike, GroupLike, MatrixLike, VectorLike
from mpiwhale.limits import check_size
from mpiwhale.model.graphs import graph_matrix, is_graph
from mpiwhale.model.group_elements import group_elements, unit_vector
from mpiwhale.numbers.arrays import machine_numbers
from mpiwhale.numbers.fields import field_of
from mpiwhale.numbers.parsing import as_list, exact_matrix, exact_number, exact_vector, is_list
from mpiwhale.numbers.vectors import Vector

Rows = tuple[Vector, ...]


def _rows_of_array(zonotope: Any) -> Rows:
    return tuple(tuple(map(Fraction, row)) for row in zonotope._array.tolist())


@dataclass(frozen=True, init=False)
class Zonotope:
    """The sum of the segments [0, g], or of the segments [-g, g] around a centre.

    The constructor takes the fields below, and checks and converts them as `of` does. With both a
    `dimension` and `affine`, it takes the generators of an affine Zonotope: they are coned already.

    >>> Zonotope([[1, 0], ["1/2", 0.25]]).generators[1]
    (Fraction(1, 2), Fraction(1, 4))
    """

    #: One generator a row, exactly as given: zero, repeated and parallel rows included.
    generators: Rows = cast(Any, cached_property(_rows_of_array))
    dimension: int = 0
    #: If given, the segments are [-g, g] and the zonotope is centred here.
    centre: Vector | None = None
    #: Whether the generators cone an affine arrangement. The last is then at infinity.
    affine: bool = False
    #: The user's own symmetries: permutations of the rows, counted from 0.
    permutations: tuple[tuple[int, ...], ...] = ()
    #: The user's own symmetries as linear maps: each sends g to the product matrix · g.
    matrices: tuple[Rows, ...] = ()
    #: A label for summaries.
    name: str = ""
    #: The files that it was read from, which no output may replace.
    files: tuple[str, ...] = field(default=(), compare=False, repr=False)

    # An array of int64 or float64 is kept, and becomes Fractions only when they are asked for.
    _array = cast(Any, None)

    def __init__(
        self,
        generators: MatrixLike,
        dimension: int | None = None,
        centre: CentreLike | None = None,
        affine: bool = False,
        permutations: Iterable[VectorLike] = (),
        matrices: GroupLike = (),
        name: str = "",
        files: Iterable[str] = (),
    ) -> None:
        made = _of_matrix(generators, columns=False)
        if dimension is not None:
            made = _in_dimension(made, dimension)
        if affine and dimension is not None:
            made = _as_cone(made)
        group = [_of_own_rows(made, each) for each in as_list(permutations, "the permutations")]
        group += as_list(matrices, "the matrices")
        made = with_options(made, centre=centre, affine=affine, group=group or None)
        vars(self).update(vars(made), name=name, files=tuple(files))

    @classmethod
    def of(
        cls,
        generators: MatrixLike,
        *,
        columns: bool = False,
        centre: CentreLike | None = None,
        affine: bool = False,
        group: GroupLike | None = None,
        name: str = "",
        center: CentreLike | None = None,
    ) -> "Zonotope":
        """Build a zonotope from an array or nested lists, with one generator a row.

        Entries are integers, fractions, strings such as "0.1" or "1/3", or floats, which mean
        their exact binary value. A graph of NetworkX or igraph gives e_i - e_j for each edge.
        With `columns`, the generators are the columns. With `centre` (or `center`), which is a
        row, a column or 0, the segments are [-g, g] around it. With `affine`, a row (a, b) is the
        hyperplane a·x = b. `group` lists permutations or matrices that generate a symmetry group.
        """
        made = with_options(
            _of_matrix(generators, columns=columns),
            centre=either_spelling(centre, center),
            affine=affine,
            group=group,
        )
        if cls is Zonotope and not name:
            return made
        own = object.__new__(cls)
        vars(own).update(vars(made), name=name)
        return own


def unchecked_zonotope(**fields: Any) -> Zonotope:
    """Build a Zonotope from fields that are known to be exact and to fit together."""
    made = object.__new__(Zonotope)
    vars(made).update(fields)
    return made


def changed(zonotope: Zonotope, **fields: Any) -> Zonotope:
    """Replace some fields, as `dataclasses.replace` does but with no check and no conversion."""
    if "generators" in fields:
        fields["_array"] = None
    made = object.__new__(type(zonotope))
    vars(made).update(vars(zonotope), **fields)
    return made


def _of_matrix(matrix: Any, *, columns: bool) -> Zonotope:
    if is_graph(matrix):
        if columns:
            raise InputError("only a matrix or a file can have its generators in columns")
        matrix = graph_matrix(matrix)
    array = machine_numbers(matrix)
    if array is not None and array.ndim == 2:
        array = array.T if columns else array
        check_size(*array.shape)
        return unchecked_zonotope(_array=array.copy(), dimension=array.shape[1])
    rows = exact_matrix(matrix, "the matrix")
    shape: Any = getattr(matrix, "shape", ())
    width = len(rows[0]) if rows else shape[1] if len(shape) == 2 else 0
    check_size(*((width, len(rows)) if columns else (len(rows), width)))
    if columns:
        rows, width = tuple(tuple(row[j] for row in rows) for j in range(width)), len(rows)
    field_of(*rows)  # refuses a second root
    return unchecked_zonotope(generators=rows, dimension=width)


def _as_cone(zonotope: Zonotope) -> Zonotope:
    if zonotope.generators[-1:] != (unit_vector(-1, zonotope.dimension),):
        raise InputError(
            "the last generator of an affine Zonotope is the hyperplane at infinity: "
            "for rows 'a b' use Zonotope.of(rows, affine=True)"
        )
    return changed(zonotope, affine=True)


def _of_own_rows(zonotope: Zonotope, permutation: Any) -> list[Any]:
    """Return a permutation of the rows without the one at infinity, as `of` takes it."""
    items, count = as_list(permutation, "a permutation"), len(zonotope.generators) - zonotope.affine
    if zonotope.affine and items[count:] == [count]:
        items.pop()
    if len(items) != count:
        raise InputError(f"a permutation has {len(items)} entries, but there are {count} rows")
    return items


def _in_dimension(zonotope: Zonotope, dimension: int) -> Zonotope:
    if not isinstance(dimension, int | np.integer) or dimension < 0:
        raise InputError(f"the dimension must be a whole number from 0 on, not {dimension!r}")
    if dimension != zonotope.dimension and (zonotope.dimension or zonotope.generators):
        raise InputError(f"the generators have {zonotope.dimension} coordinates, not {dimension}")
    check_size(0, dimension)
    return changed(zonotope, dimension=int(dimension))


def either_spelling(centre: Any, center: Any) -> Any:
    """Return whichever of the arguments `centre` and `center` was given."""
    if centre is not None and center is not None:
        raise InputError("give centre or center, not both")
    return center if centre is None else centre


def centre_vector(centre: Any, dimension: int) -> Vector:
    """Convert a centre: a list, a matrix of one row or one column, or 0 for the origin."""
    if not is_list(centre) and not getattr(centre, "shape", ()):
        try:
            number = exact_number(centre.item() if hasattr(centre, "item") else centre)
        except InputError as error:
            raise InputError(f"the centre must be a list or an array, or 0: {error}") from None
        return (number,) * (1 if number else dimension)
    items = as_list(centre, "the centre")
    if not items or not is_list(items[0]):
        return exact_vector(items, "the centre")
    rows = exact_matrix(items, "the centre")
    if len(rows) > 1 and len(rows[0]) > 1:
        raise InputError("a centre is one row or one column")
    return tuple(entry for row in rows for entry in row)


def with_options(
    zonotope: Zonotope,
    *,
    centre: CentreLike | None = None,
    affine: bool = False,
    group: GroupLike | None = None,
) -> Zonotope:
    """Apply these options of `Zonotope.of` on top of a zonotope's own."""
    if centre is None and not affine and group is None:
        return zonotope
    if centre is not None:
        zonotope = _centred(zonotope, centre_vector(centre, zonotope.dimension))
    if affine and not zonotope.affine:
        own_group: list[Any] = [*zonotope.permutations, *zonotope.matrices]
        zonotope, group = _coned(zonotope), own_group if group is None else group
    if zonotope.affine and zonotope.centre is not None:
        raise InputError("an affine arrangement has no centre: give one or the other")
    if group is not None:
        permutations, matrices = group_elements(
            group, len(zonotope.generators), zonotope.dimension, affine=zonotope.affine
        )
        zonotope = changed(zonotope, permutations=permutations, matrices=matrices)
    rows = zonotope.generators if zonotope._array is None else ()
    field_of(*rows, zonotope.centre or (), *chain(*zonotope.matrices))  # refuses a second root
    return zonotope


def _centred(zonotope: Zonotope, centre: Vector) -> Zonotope:
    if len(centre) != zonotope.dimension and (zonotope.dimension or zonotope.generators):
        hint = " (are the generators columns?)" if len(centre) == len(zonotope.generators) else ""
        raise InputError(
            f"the centre has {len(centre)} coordinates, "
            f"but the generators have {zonotope.dimension}{hint}"
        )
    return changed(_in_dimension(zonotope, len(centre)), centre=centre)


def _coned(zonotope: Zonotope) -> Zonotope:
    """Turn each a·x = b into a·x - b·t = 0, and add the hyperplane t = 0."""
    if zonotope.generators and zonotope.dimension < 2:
        raise InputError("an affine hyperplane a·x = b needs a row of at least 2 entries: a, b")
    dimension = max(zonotope.dimension, 1)
    rows = tuple((*row[:-1], -row[-1]) for row in zonotope.generators)
    check_size(len(rows) + 1, dimension)
    generators = (*rows, unit_vector(-1, dimension))
    return changed(zonotope, generators=generators, dimension=dimension, affine=True)
