"""The walk round the zones in plain Python, over any ordered field: the twin of `c/`.

`directions` have full rank, no two are parallel, and the first are a basis. Each has a *load*,
a vector of any length, and the walk adds up the loads with signs.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from operator import add, sub
from typing import Any, NamedTuple

from mpiwhale.geometry.parts import Part
from mpiwhale.numbers.vectors import (
    Vector,
    lead,
    less,
    monic,
    negated,
    over,
    sign,
    total,
)

BATCH_ROWS = 1024


class Line(NamedTuple):
    """The generators that are parallel once a flat is divided out."""

    least: int
    #: What is left of the least generator, and the multiples of the pivots that were taken off.
    rest: Vector
    factors: Vector
    #: The sum of the loads, each turned the way of the least generator.
    load: Vector


Flag = tuple[Line, ...]
#: The places at which the pivots so far were taken.
Path = tuple[int, ...]


def _column(line: Line) -> int:
    return next(k for k, entry in enumerate(line.rest) if entry != 0)


def _reduced(line: Line, pivot: Line) -> Line:
    k = _column(pivot)
    factor = over(line.rest[k], pivot.rest[k])
    rest = less(line.rest[k + 1 :], factor, pivot.rest[k + 1 :])
    return Line(line.least, line.rest[:k] + rest, (*line.factors, factor), line.load)


def _forward(line: Line) -> Vector:
    return line.load if lead(line.rest) > 0 else negated(line.load)


def _merged(lines: Sequence[Line]) -> list[Line]:
    """Merge parallel lines. In a plane they come by angle, from straight down to straight up."""
    if lines and len(lines[0].rest) == 2:
        keys = [(0, over(y, x)) if x != 0 else (1, 0) for x, y in (line.rest for line in lines)]
    else:
        keys = [monic(line.rest) for line in lines]
    merged = []
    for _, group in groupby(sorted(range(len(lines)), key=keys.__getitem__), keys.__getitem__):
        first, *others = sorted((lines[j] for j in group), key=lambda line: line.least)
        load, way = first.load, sign(lead(first.rest))
        for other in others:
            load = tuple(map(add if sign(lead(other.rest)) == way else sub, load, other.load))
        merged.append(first._replace(load=load))
    return merged


def _lines(directions: Sequence[Vector], loads: Sequence[Vector]) -> list[Line]:
    pairs = enumerate(zip(directions, loads, strict=True))
    return _merged([Line(j, direction, (), load) for j, (direction, load) in pairs])


def _round(lines: list[Line]) -> Iterator[tuple[Line, Vector]]:
    """Yield each line of a plane, with the loads on its left less those on its right."""
    loads = list(map(_forward, lines))
    across = total(loads[1:], loads[0])
    for line, load in zip(lines, loads, strict=True):
        across = tuple(map(sub, across, load))
        yield line, across
        across = tuple(map(sub, across, load))


def _places(part: Part | None, path: Path, count: int) -> Iterable[int]:
    return part.places(path, count) if part else range(count)


def _flags(
    lines: list[Line], part: Part | None, flag: Flag = (), path: Path = (), *, rising: bool
) -> Iterator[tuple[Flag, Vector]]:
    """Yield each flag up to a facet whose least generators rise, or fall, with the facet's load.

    That is the sum of the other loads, turned so that what is left of each generator is positive.
    """

    def follows(line: Line) -> bool:
        if rising:
            return not flag or line.least > flag[-1].least
        return line.least >= len(line.rest) - 1 and (not flag or line.least < flag[-1].least)

    if len(lines[0].rest) == 1:
        yield flag, _forward(lines[0])
    elif len(lines[0].rest) == 2:
        for line, across in _round(lines):
            if follows(line):
                yield (*flag, line), across if line.rest[0] != 0 else negated(across)
    else:
        pivots = list(filter(follows, lines))
        for place in _places(part, path, len(pivots)):
            pivot = pivots[place]
            rests = [_reduced(line, pivot) for line in lines if line is not pivot]
            yield from _flags(_merged(rests), part, (*flag, pivot), (*path, place), rising=rising)


def _through(vector: Vector, flag: Flag) -> Line:
    line = Line(0, vector, (), ())
    for pivot in flag:
        line = _reduced(line, pivot)
    return line


def _coefficient_signs(vector: Vector, flag: Flag) -> list[int]:
    """Return the signs of a vector in the basis of the least generators of a whole flag."""
    coefficients = list(_through(vector, flag).factors)
    for level in reversed(range(len(flag))):
        coefficients[:level] = less(coefficients[:level], coefficients[level], flag[level].factors)
    return list(map(sign, coefficients))


def _choices(basis: Sequence[Vector], flag: Flag) -> list[list[int]]:
    """List the signs of a flag's lines at each vertex that it owns, with the last sign positive."""
    choices = [[0] * (len(flag) - 1) + [1]]
    for vector in basis[1:]:
        if all(choices[0]):
            break
        signs = _coefficient_signs(vector, flag)
        top = max(level for level, value in enumerate(signs) if value)
        choices = [
            [old or way * new for old, new in zip(choice, signs, strict=True)]
            for choice in choices
            for way in ([choice[top] * signs[top]] if choice[top] else [1, -1])
        ]
    return choices


def vertices(
    directions: Sequence[Vector], loads: Sequence[Vector], part: Part | None = None
) -> Iterator[Vector]:
    """Yield the signed sum of the loads, for one of each two opposite vertices."""
    for flag, across in _flags(_lines(directions, loads), part, rising=False):
        last = _through(directions[0], flag)
        if last.rest[0] == 0:
            continue
        point = across if last.rest[0] > 0 else negated(across)
        for choice in _choices(directions[: len(flag) + 1], (*flag, last)):
            vertex = point
            for way, line in zip(choice, flag, strict=False):
                vertex = tuple(map(add if way > 0 else sub, vertex, line.load))
            yield vertex


def facets(
    directions: Sequence[Vector], loads: Sequence[Vector], part: Part | None = None
) -> Iterator[tuple[Vector, Vector]]:
    """Yield the outer normal and the signed sum of the loads, for one of each two opposites."""
    for flag, across in _flags(_lines(directions, loads), part, rising=True):
        normal: Vector = (1,)
        for pivot in reversed(flag):
            k = _column(pivot)
            value = sum(a * b for a, b in zip(normal[k:], pivot.rest[k + 1 :], strict=True))
            normal = (*normal[:k], over(0 - value, pivot.rest[k]), *normal[k:])
        yield normal, across


def boundary(directions: Sequence[Vector], loads: Sequence[Vector]) -> Iterator[Vector]:
    """Yield half of a polygon's vertices, anticlockwise from the lexicographically least."""
    for line, across in _round(_lines(directions, loads)):
        yield negated(tuple(map(add, across, _forward(line))))


def volume(edges: Sequence[Vector], part: Part | None = None, path: Path = ()) -> Any:
    """Return the sum of the absolute determinants of all bases."""
    lines = _lines(edges, edges)
    if not lines or len(edges[0]) == 1:
        return sum(abs(line.load[0]) for line in lines)
    result = 0
    if len(edges[0]) == 2:
        x = y = 0
        for dx, dy in map(_forward, lines):
            result, x, y = result + x * dy - y * dx, x + dx, y + dy
        return result
    lines = [line._replace(rest=line.load) for line in lines]
    for number in _places(part, path, len(lines)):
        if number >= len((pivot := lines[number]).rest) - 1:
            rests = [_reduced(line, pivot).rest for line in lines[:number]]
            result = result + abs(lead(pivot.rest)) * volume(rests, part, (*path, number))
    return result


def in_batches(rows: Iterator[Any]) -> Iterator[list[Any]]:
    """Gather what a walk yields into lists."""
    while batch := list(islice(rows, BATCH_ROWS)):
        yield batch
