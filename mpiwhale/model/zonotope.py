"""A zonotope as the user gave it."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.hints import CentreLike, GroupLike, MatrixLike
from mpiwhale.limits import MAX_ENTRIES, check_size
from mpiwhale.model.graphs import graph_matrix, is_graph
from mpiwhale.numbers.parsing import as_list, exact_matrix, exact_number, exact_vector, is_list
from mpiwhale.numbers.surds import radicand_in

Vector = tuple[Fraction, ...]


@dataclass(frozen=True)
class Zonotope:
    """The sum of the segments [0, g], or of the segments [-g, g] around a centre."""

    #: One generator a row, exactly as given: zero, repeated and parallel rows included.
    generators: tuple[Vector, ...]
    dimension: int
    #: If given, the segments are [-g, g] and the zonotope is centred here.
    centre: Vector | None = None
    #: Whether the generators cone an affine arrangement. The last is then at infinity.
    affine: bool = False
    #: The user's own symmetries: permutations of the rows, counted from 0.
    permutations: tuple[tuple[int, ...], ...] = ()
    #: The user's own symmetries as linear maps: each sends g to the product matrix · g.
    matrices: tuple[tuple[Vector, ...], ...] = ()
    #: A label for summaries.
    name: str = ""
    #: The files that it was read from, which no output may replace.
    files: tuple[str, ...] = field(default=(), compare=False, repr=False)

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
        centre = either_spelling(centre, center)
        if is_graph(generators):
            if columns:
                raise InputError("only a matrix or a file can have its generators in columns")
            generators = graph_matrix(generators)
        rows = exact_matrix(generators, "the matrix")
        shape: Any = getattr(generators, "shape", ())
        width = len(rows[0]) if rows else shape[1] if len(shape) == 2 else 0
        check_size(*((width, len(rows)) if columns else (len(rows), width)))
        if columns:
            rows, width = tuple(tuple(row[j] for row in rows) for j in range(width)), len(rows)
        return with_options(cls(rows, width, name=name), centre=centre, affine=affine, group=group)


def either_spelling(centre: Any, center: Any) -> Any:
    if centre is not None and center is not None:
        raise InputError("give centre or center, not both")
    return center if centre is None else centre


def centre_vector(centre: Any, dimension: int) -> Vector:
    """From a list, a matrix of one row or one column, or 0 for the origin."""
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
    """The zonotope with these options of `Zonotope.of` applied on top of its own."""
    if centre is not None:
        zonotope = _centred(zonotope, centre_vector(centre, zonotope.dimension))
    if affine and not zonotope.affine:
        own_group: list[Any] = [*zonotope.permutations, *zonotope.matrices]
        zonotope, group = _coned(zonotope), own_group if group is None else group
    if zonotope.affine and zonotope.centre is not None:
        raise InputError("an affine arrangement has no centre: give one or the other")
    zonotope = zonotope if group is None else _with_group(zonotope, group)
    radicand_of(zonotope)  # which refuses a second square root
    return zonotope


def radicand_of(zonotope: Zonotope) -> int | None:
    """The n of the one square root √n that the input holds, or None if it is rational."""
    maps = (row for matrix in zonotope.matrices for row in matrix)
    return radicand_in(*zonotope.generators, zonotope.centre or (), *maps)


def _centred(zonotope: Zonotope, centre: Vector) -> Zonotope:
    if (zonotope.generators or zonotope.dimension) and len(centre) != zonotope.dimension:
        hint = " (are the generators columns?)" if len(centre) == len(zonotope.generators) else ""
        raise InputError(
            f"the centre has {len(centre)} coordinates, "
            f"but the generators have {zonotope.dimension}{hint}"
        )
    check_size(len(zonotope.generators), len(centre))
    return replace(zonotope, centre=centre, dimension=len(centre))


def _coned(zonotope: Zonotope) -> Zonotope:
    """a·x = b becomes a·x - b·t = 0, and the hyperplane t = 0 joins them."""
    if zonotope.generators and zonotope.dimension < 2:
        raise InputError("an affine hyperplane a·x = b needs a row of at least 2 entries: a, b")
    dimension = max(zonotope.dimension, 1)
    rows = tuple((*row[:-1], -row[-1]) for row in zonotope.generators)
    check_size(len(rows) + 1, dimension)
    at_infinity = _unit(dimension - 1, dimension)
    return replace(zonotope, generators=(*rows, at_infinity), dimension=dimension, affine=True)


def _unit(index: int, dimension: int) -> Vector:
    zero, one = Fraction(0), Fraction(1)
    return tuple(one if j == index else zero for j in range(dimension))


def _with_group(zonotope: Zonotope, group: Any) -> Zonotope:
    """Replace the user's symmetries. Only their shape is checked here, not what they preserve."""
    permutations, matrices = [], []
    own_rows = len(zonotope.generators) - zonotope.affine
    own_coordinates = zonotope.dimension - zonotope.affine
    for index, element in enumerate(as_list(group, "the group"), 1):
        what = f"element {index} of the group"
        items = as_list(element, what)
        if items and is_list(items[0]):
            matrices.append(_linear_map(zonotope, exact_matrix(items, what), what))
        elif len(items) == own_rows:
            permutations.append(_permutation(items, what) + (own_rows,) * zonotope.affine)
        elif len(items) == own_coordinates:
            sources = sorted(range(len(items)), key=_permutation(items, what).__getitem__)
            matrix = tuple(_unit(source, own_coordinates) for source in sources)
            matrices.append(_linear_map(zonotope, matrix, what))
        else:
            raise InputError(
                f"{what} has {len(items)} entries, but there are {own_rows} generators "
                f"and {own_coordinates} coordinates to permute"
            )
        if len(permutations) * own_rows + len(matrices) * zonotope.dimension**2 > MAX_ENTRIES:
            raise InputError(f"the group has more than {MAX_ENTRIES:,} entries, which is the limit")
    return replace(zonotope, permutations=tuple(permutations), matrices=tuple(matrices))


def _permutation(items: list[Any], what: str) -> tuple[int, ...]:
    """Its smallest entry tells whether a permutation counts from 0 or from 1."""
    images = exact_vector(items, what)
    first = int(0 not in images)
    if sorted(images) != list(range(first, first + len(images))):
        raise InputError(
            f"{what} is not a permutation of 0..{len(images) - 1} or of 1..{len(images)}"
        )
    return tuple(int(image) - first for image in images)


def _linear_map(zonotope: Zonotope, matrix: tuple[Vector, ...], what: str) -> tuple[Vector, ...]:
    size, shape = zonotope.dimension, (len(matrix), len(matrix[0]))
    if zonotope.affine and shape == (size - 1, size - 1):
        return (*((*row, Fraction(0)) for row in matrix), _unit(size - 1, size))
    if shape != (size, size):
        raise InputError(f"{what} is a {shape[0]} x {shape[1]} matrix, not {size} x {size}")
    return matrix
