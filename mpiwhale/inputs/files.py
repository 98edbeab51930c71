"""Builds the zonotope that a file or a name stands for, and says what it read."""

import os
import re
from collections.abc import Iterable
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.hints import CentreLike, FilePath, GroupLike
from mpiwhale.inputs.document import Document, Options, picked_matrix, wanted_columns
from mpiwhale.inputs.formats.brackets import with_symmetries
from mpiwhale.inputs.graphs.reader import read_graph
from mpiwhale.inputs.groups import read_centre, read_group
from mpiwhale.inputs.opening import STANDARD_INPUT, Place, opened, report
from mpiwhale.inputs.recognition import recognise
from mpiwhale.inputs.tables.reader import check_columns
from mpiwhale.model import families
from mpiwhale.model.graphs import graph_rows
from mpiwhale.model.zonotope import Zonotope, centre_vector, changed, either_spelling, with_options

#: Names, or numbers from 1, as a list or as in "x,y" and "2-4".
ColumnChoice = str | Iterable[str | int]


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _described(zonotope: Zonotope) -> str:
    count, dimension = len(zonotope.generators), zonotope.dimension
    text = f"{_counted(count, 'generator')} of dimension {dimension}"
    if zonotope.affine:
        return f"{text}, the cone over {_counted(count - 1, 'affine hyperplane')}"
    return text


def _with_file(zonotope: Zonotope, place: Place) -> Zonotope:
    if place.path == STANDARD_INPUT and place.path in zonotope.files:
        raise InputError("standard input can be read only once: give a file for the rest")
    return changed(zonotope, files=(*zonotope.files, os.path.abspath(place.path)))


def zonotope_in(document: Document) -> Zonotope:
    """Return the zonotope in a file of any format."""
    options = document.options
    read = recognise(document)
    content = read(document)
    fields = dict(content.fields)
    matrix = picked_matrix(document, content)
    zonotope = Zonotope.of(matrix, columns=options.columns, name=fields.pop("name", ""))
    if not zonotope.generators and not content.declared:
        document.warn("it has no generators, so the zonotope is a single point")
    if not content.declared and options.use_columns is None:
        check_columns(document, content.names, zonotope.generators)
    affine = fields.pop("affine", False) or options.affine
    zonotope = with_options(zonotope, affine=affine, **fields)
    if content.symmetries:
        return with_symmetries(document, zonotope, content.symmetries)
    return zonotope


def read_zonotope(
    path: FilePath,
    *,
    columns: bool = False,
    centre: CentreLike | FilePath | None = None,
    affine: bool = False,
    group: GroupLike | FilePath | None = None,
    header: bool | None = None,
    decimal_comma: bool = False,
    use_columns: ColumnChoice | None = None,
    center: CentreLike | FilePath | None = None,
) -> Zonotope:
    """Read generators from a file, exactly. "FILE:NAME" picks an array, and "-" is standard input.

    `columns`, `centre` (or `center`), `affine` and `group` are those of `Zonotope.of`; `centre`
    and `group` may also be files. `use_columns` picks the file's columns, by name or by number
    from 1. `header` says whether the first row of a table is a header, and `decimal_comma` that
    1,234 is a decimal: both are needed only where a file is ambiguous.

    The logger "mpiwhale" gets what was read and left out at level INFO, and doubts as warnings.
    """
    centre, place = either_spelling(centre, center), Place.of(path)
    options = Options(
        columns=columns,
        affine=affine,
        header=header,
        decimal_comma=decimal_comma,
        use_columns=wanted_columns(use_columns),
    )
    with opened(place, options) as document:
        zonotope = zonotope_in(document)
    report(place, document, _described(zonotope) + (", one a column" if columns else ""))
    zonotope = changed(zonotope, name=zonotope.name or place.name)
    return _finish(_with_file(zonotope, place), centre, group, affine=affine)


def _finish(zonotope: Zonotope, centre: Any, group: Any, *, affine: bool) -> Zonotope:
    if isinstance(centre, str | os.PathLike):
        place = Place.of(centre)
        zonotope = _with_file(zonotope, place)
        with opened(place, Options()) as document:
            centre = centre_vector(read_centre(document), zonotope.dimension)
        report(place, document, f"a centre with {_counted(len(centre), 'coordinate')}")
    zonotope = with_options(zonotope, centre=centre, affine=affine)
    if not isinstance(group, str | os.PathLike):
        return with_options(zonotope, group=group)
    place = Place.of(group)
    zonotope = _with_file(zonotope, place)
    with opened(place, Options()) as document:
        degree = len(zonotope.generators) - zonotope.affine
        zonotope = with_options(zonotope, group=read_group(document, degree))
    elements = len(zonotope.permutations) + len(zonotope.matrices)
    report(place, document, f"{_counted(elements, 'element')} of a group")
    return zonotope


def family(
    spec: str, *, header: bool | None = None, use_columns: ColumnChoice | None = None
) -> Zonotope:
    """Return the zonotope of a name such as "roots:E7", "threshold:5" or "graph:edges.txt".

    `header` and `use_columns` are those of `read_zonotope`, for the file of a graph.
    """
    kind, path = families.split_family(spec)
    if kind != "graph" or not path or families.is_inline_graph(path) and not os.path.isfile(path):
        if header is not None or use_columns is not None:
            option = "--use-columns" if header is None else "--header"
            raise InputError(f"{option} needs --generators, or --family graph:FILE")
        return families.family(spec)
    place = Place.of(path)
    with opened(place, Options(header=header, use_columns=wanted_columns(use_columns))) as document:
        zonotope = Zonotope.of(graph_rows(*read_graph(document)), name=f"graph:{place.name}")
    if not zonotope.generators:
        document.warn("it has no edges, so the zonotope is a single point")
    edges, nodes = _counted(len(zonotope.generators), "edge"), _counted(zonotope.dimension, "node")
    report(place, document, f"{edges} on {nodes}, so {_described(zonotope)}")
    return _with_file(zonotope, place)


def is_family(name: Any) -> bool:
    """Say whether a name has a colon, and neither is a file nor looks like a path."""
    if not isinstance(name, str) or ":" not in name or os.path.exists(name):
        return False
    kind = name.partition(":")[0].strip().lower()
    return kind in families.USAGE or Place.of(name).part is None and not re.search("[./]", kind)


def as_zonotope(
    source: Any,
    *,
    columns: bool = False,
    centre: CentreLike | FilePath | None = None,
    affine: bool = False,
    group: GroupLike | FilePath | None = None,
) -> Zonotope:
    """Return the Zonotope of an array, nested lists, a graph, a family's name, a path or itself."""
    if is_family(source):
        source = family(source)
    elif isinstance(source, str | os.PathLike):
        return read_zonotope(source, columns=columns, centre=centre, affine=affine, group=group)
    if not isinstance(source, Zonotope):
        source = Zonotope.of(source, columns=columns)
    elif columns:
        raise InputError("only a matrix or a file can have its generators in columns")
    if centre is None and group is None and not affine:
        return source
    return _finish(source, centre, group, affine=affine)
