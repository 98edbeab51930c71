"""Named families of zonotopes, such as "roots:E7" or "threshold:5"."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import gcd
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.limits import MAX_DIGITS, MAX_DIMENSION, MAX_GENERATORS, check_size
from mpiwhale.model.graphs import graph_rows
from mpiwhale.model.reduced import whale_rows
from mpiwhale.model.zonotope import Zonotope
from mpiwhale.numbers.parsing import quoted
from mpiwhale.numbers.surds import square_root

Row = tuple[int, ...]

USAGE = {
    "whale": "whale:d",
    "primitive": "primitive:q,d,p",
    "primitive+": "primitive+:q,d,p",
    "threshold": "threshold:n",
    "roots": "roots:E7",
    "graph": "graph:FILE",
    "moment": "moment:d,m",
}
_MAX_PARAMETER = {"q": 64, "d": MAX_DIMENSION, "n": MAX_DIMENSION, "p": 10**6, "m": MAX_GENERATORS}
_INLINE_EDGES = re.compile(r"\w+-\w+(,\w+-\w+)*")
_ROOT_RANKS = {"E": range(6, 9), "F": range(4, 5), "G": range(2, 3), "H": range(3, 5)}
_LEAST_RANK = {"A": 1, "B": 2, "C": 2, "D": 3}


def family(spec: str) -> Zonotope:
    """Build the zonotope that a string such as "roots:E7" names. A graph is "graph:a-b,b-c"."""
    kind, argument = split_family(spec)
    rows: Iterable[Row]
    try:
        if kind == "roots":
            rows = positive_roots(argument.upper())
        elif kind == "whale":
            return _whale(_parameters(kind, argument)[0], f"{kind}:{argument}")
        elif kind == "graph":
            rows = graph_rows(_inline_edges(argument))
        else:
            rows = _BUILDERS[kind](*_parameters(kind, argument))
        return Zonotope.of(_collect(rows), name=f"{kind}:{argument}")
    except InputError as error:
        raise InputError(f"family {quoted(spec)}: {error}") from None


def _whale(dimension: int, name: str) -> Zonotope:
    check_size(2**dimension - 1, dimension)
    return Zonotope.of(whale_rows(dimension), name=name)


def split_family(spec: str) -> tuple[str, str]:
    """Return the kind of a family and what follows its colon."""
    kind, _, argument = spec.partition(":")
    kind = kind.strip().lower()
    if kind not in USAGE:
        raise InputError(f"{quoted(spec)} is no family: use one of {', '.join(USAGE.values())}")
    return kind, argument.strip()


def is_inline_graph(argument: str) -> bool:
    """Tell whether the text is a list of edges, as in "a-b,b-c"."""
    return bool(_INLINE_EDGES.fullmatch(unicodedata.normalize("NFC", argument).replace(" ", "")))


def _inline_edges(argument: str) -> list[Sequence[str]]:
    if not is_inline_graph(argument):
        raise InputError("write the edges as in graph:a-b,b-c")
    edges = unicodedata.normalize("NFC", argument).split(",")
    return [[" ".join(node.split()) for node in edge.split("-")] for edge in edges]


def _parameters(kind: str, argument: str) -> list[int]:
    """Read values by position or by name, in the order of the usage. 0 stands for q = ∞."""
    names = USAGE[kind].partition(":")[2].split(",")
    pairs = [item.rpartition("=") for item in argument.replace(" ", "").lower().split(",")]
    given = {key or name: value for name, (key, _, value) in zip(names, pairs, strict=False)}
    if len(pairs) != len(names) or set(given) != set(names):
        raise InputError(f"write it as {USAGE[kind]}")
    values = []
    for name in names:
        text, most = given[name], _MAX_PARAMETER[name]
        if name == "q" and text in ("inf", "infinity", "∞"):
            values.append(0)
        elif re.fullmatch("[0-9]{1,9}", text) and 1 <= int(text) <= most:
            values.append(int(text))
        else:
            infinity = ", or inf" if name == "q" else ""
            raise InputError(f"{name} in {USAGE[kind]} must be from 1 to {most:,}{infinity}")
    return values


def _collect(rows: Iterable[Row]) -> list[Row]:
    """List the rows up to the limits, so that a huge member of a family is refused at once."""
    collected = []
    for row in rows:
        collected.append(row)
        check_size(len(collected), len(row))
    return collected


def primitive_rows(norm: int, dimension: int, radius: int, *, signed: bool) -> Iterator[Row]:
    """Yield the lexicographically positive vectors of gcd 1 in a ball. Norm 0 stands for ∞."""
    row = [0] * dimension
    if dimension == 1:
        radius = 1

    def fill(start: int, budget: int, *, leading: bool) -> Iterator[Row]:
        # The next nonzero entry, last place first: the whale comes out in binary order.
        for place in reversed(range(start, dimension)):
            for size in range(1, radius + 1):
                left = budget - size**norm if norm else budget
                if left < 0:
                    break
                for row[place] in (size, -size) if signed and not leading else (size,):
                    if gcd(*row) == 1:
                        yield tuple(row)
                    if left:
                        yield from fill(place + 1, left, leading=False)
                row[place] = 0
                if leading and place == dimension - 1:
                    break  # larger multiples of the last unit vector are not primitive

    return fill(0, radius**norm, leading=True)


def threshold_rows(variables: int) -> Iterator[Row]:
    """Yield the corners of the cube, each after a 1."""
    return ((1, *corner) for corner in product((0, 1), repeat=variables))


def moment_rows(dimension: int, count: int) -> Iterator[Row]:
    """Yield the points of the moment curve at 1, 2, and so on."""
    check_size(count, dimension)
    if count * dimension**2 * len(str(count)) > 1000 * MAX_DIGITS:
        raise InputError("its entries have too many digits")
    return (tuple(t**power for power in range(dimension)) for t in range(1, count + 1))


def _cartan_matrix(letter: str, rank: int) -> list[dict[int, Any]]:
    """Return rows that map j to <α_j, α_i^∨> where that is not 0, in Bourbaki's numbering."""
    bonds = [(i, i + 1) for i in range(rank - 1)]
    if letter == "D":
        bonds[-1] = (rank - 3, rank - 1)
    if letter == "E":
        bonds[:2] = [(0, 2), (1, 3)]
    matrix: list[dict[int, Any]] = [{i: 2} for i in range(rank)]
    for i, j in bonds:
        matrix[i][j] = matrix[j][i] = -1
    multiple_bonds = {
        "B": (rank - 1, rank - 2),
        "C": (rank - 2, rank - 1),
        "F": (2, 1),
        "G": (0, 1),
    }
    if letter in multiple_bonds:
        short, long = multiple_bonds[letter]
        matrix[short][long] = -3 if letter == "G" else -2
    if letter == "H":
        matrix[0][1] = matrix[1][0] = -(1 + square_root(Fraction(5))) / 2
    return matrix


def positive_roots(name: str) -> list[Row]:
    """Return the positive roots in the basis of simple roots, by height."""
    match = re.fullmatch("([A-H])_?([0-9]{1,9})", name)
    letter, rank = (match[1], int(match[2])) if match else ("E", 0)
    if rank not in _ROOT_RANKS.get(letter, range(_LEAST_RANK.get(letter, 0), 10**9)):
        raise InputError(
            "the root systems are A1.., B2.., C2.., D3.., E6, E7, E8, F4, G2, H3 and H4"
        )
    check_size(rank * (rank + 1) // 2 if letter == "A" else rank * (rank - 1), rank)
    return roots_from_cartan(_cartan_matrix(letter, rank))


def roots_from_cartan(cartan: list[dict[int, Any]]) -> list[Row]:
    """Return the positive roots for a Cartan matrix, whose rows leave out their zeros."""
    rank = len(cartan)
    pending = [tuple(int(i == j) for j in range(rank)) for i in range(rank)]
    roots = set(pending)
    while pending:
        root = pending.pop()
        for i, pairings in enumerate(cartan):
            rise = -sum(value * root[j] for j, value in pairings.items())
            if rise > 0 and (image := (*root[:i], root[i] + rise, *root[i + 1 :])) not in roots:
                roots.add(image)
                pending.append(image)
    return sorted(sorted(roots, reverse=True), key=sum)


_BUILDERS: dict[str, Callable[..., Iterable[Row]]] = {
    "primitive": lambda q, d, p: primitive_rows(q, d, p, signed=True),
    "primitive+": lambda q, d, p: primitive_rows(q, d, p, signed=False),
    "threshold": threshold_rows,
    "moment": moment_rows,
}
