"""Reads polymake's JSON, and the sections of its older text files and of gfan's."""

import re
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.formats import json_objects
from mpiwhale.inputs.text import Line, rectangle
from mpiwhale.limits import check_shape
from mpiwhale.numbers.parsing import exact_matrix, quoted

#: The properties that list vectors, in the order of preference.
_VECTORS = ("HYPERPLANES", "VECTORS", "INPUT_RAYS", "RAYS")
#: Those whose rows start with a 1 that is no coordinate.
_POINTS = ("POINTS", "VERTICES", "ZONOTOPE_INPUT_POINTS")
_OBJECT = re.compile(r"(\w+::)?(HyperplaneArrangement|VectorConfiguration|Cone)(<.*>)?|")
_MATRIX = re.compile(r"(common::)?(Sparse)?Matrix<\w+(, ?NonSymmetric)?>")
_IRRATIONAL = re.compile("QuadraticExtension|Puiseux|Tropical|OscarNumber|GF2|Polynomial")


def is_json(document: Document) -> bool:
    """Say whether a JSON object has one of polymake's keys."""
    marked = re.search(r'"(_ns|_type|HYPERPLANES)"\s*:', document.text)
    return bool(marked) and json_objects.is_object(document)


def read_json(document: Document) -> Content:
    """Read a matrix, or the property of an object that lists its vectors."""
    fields = json_objects.parse_object(document)
    kind, namespace = fields.get("_type", ""), fields.get("_ns", {"polymake": ""})
    if not isinstance(kind, str) or not isinstance(namespace, dict) or "polymake" not in namespace:
        raise InputError("it is the JSON of OSCAR or another system: save the matrix as text")
    if _MATRIX.fullmatch(kind):
        return Content(_matrix(fields.get("data")), declared=True)
    name = _pick(document, kind, [key for key in fields if key.isupper()])
    if name.endswith("RAYS") and any(_has_rows(fields[k]) for k in fields if "LINEALITY" in k):
        raise InputError("the cone has a lineality space beside its rays: list the generators")
    support = fields.get("SUPPORT")
    limits = ("INEQUALITIES", "EQUATIONS", "FACETS", "LINEAR_SPAN", "RAYS", "INPUT_RAYS")
    if isinstance(support, dict) and any(_has_rows(support.get(key)) for key in limits):
        document.warn("its SUPPORT is left out: the chambers are those of the whole space")
    return _content(document, name, _matrix(fields[name]))


def _pick(document: Document, kind: str, names: list[str]) -> str:
    if _IRRATIONAL.search(kind):
        raise InputError(f"it is a polymake {quoted(kind)}, whose entries are not rational")
    document.require_rows()
    default = next((name for name in _VECTORS if name in names), None)
    if document.part is None and not (default and _OBJECT.fullmatch(kind)):
        raise InputError(
            f"it is a polymake {quoted(kind or 'object')}, and no arrangement or list of vectors: "
            "FILE:NAME takes the rows of one of its properties"
        )
    return document.pick(names, "property", default)


def _content(document: Document, name: str, matrix: Any) -> Content:
    if name in _POINTS:
        rows = exact_matrix(matrix, name)
        if any(row[:1] != (1,) for row in rows):
            raise InputError(f"a row of {name} does not start with 1, so it is no point")
        document.skip_columns("homogenising", [1])
        matrix = [row[1:] for row in rows]
    return Content(matrix, declared=True)


def _has_rows(value: Any) -> bool:
    return isinstance(value, list) and any(
        not isinstance(row, dict) or "cols" not in row for row in value
    )


def _index(text: Any, stop: int = 10**9) -> int:
    if not isinstance(text, str) or not re.fullmatch("[0-9]{1,9}", text) or int(text) >= stop:
        raise InputError(f"{quoted(text)} is no index or size of a sparse row")
    return int(text)


def _matrix(rows: Any) -> Any:
    """Read rows that are lists, or maps from index to entry before a last item {"cols": n}."""
    if not (isinstance(rows, list) and rows and isinstance(rows[-1], dict) and "cols" in rows[-1]):
        return rows
    shape = len(rows) - 1, _index(rows[-1]["cols"])
    check_shape(shape)
    matrix = np.zeros(shape, object)
    for i, row in enumerate(rows[:-1]):
        if isinstance(row, list) and len(row) == shape[1]:
            row = {str(j): entry for j, entry in enumerate(row)}
        if not isinstance(row, dict):
            raise InputError(f"row {i + 1} of the matrix does not have {shape[1]} entries")
        for key, entry in row.items():
            matrix[i, _index(key, shape[1])] = entry
    return matrix


def is_sections(document: Document) -> bool:
    """Say whether the text has a line such as `_application polytope`."""
    return bool(re.search(r"(?m)^_(application|version|type) +\S+ *$", document.text))


def read_sections(document: Document) -> Content:
    """Read the section that lists the vectors."""
    kind = ""
    sections: dict[str, list[Line]] = {}
    section: list[Line] = []
    for line in document.lines:
        if re.fullmatch("[A-Z][A-Z_0-9]*", name := line.text.strip()):
            section = sections.setdefault(name, [])
        elif name.startswith("_type "):
            kind = name.removeprefix("_type").strip()
        else:
            section.append(line)
    name = _pick(document, kind, list(sections))
    return _content(document, name, rectangle((n, text.split()) for n, text in sections[name]))
