"""Reads Normaliz's input. The generators are the rows of `cone`, in any of its spellings."""

import re
from itertools import groupby
from typing import Any

import numpy as np

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.formats.brackets import parse_brackets, rows_of
from mpiwhale.inputs.text import Line, at_line, natural, number_at, sized_matrix
from mpiwhale.limits import check_shape
from mpiwhale.numbers.parsing import quoted

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_TOKEN = re.compile(r"[][;:]|[^][;:\s]+")
_ONLY_CONE = "of Normaliz's input only 'cone' is read, and not"
_MODIFIERS = ("auto", "transpose", "sparse", "unit_matrix", "unit_vector")
#: These say what to compute, and leave the cone as it is. So do the goals, which are capitalised.
_HARMLESS = ("grading", "total_degree", "nr_coeff_quasipol", "expansion_degree", "decimal_digits")
# Normaliz 2 puts the size first, and the type last.
_OLD_TYPE = re.compile(
    "integral_closure|normalization|cone|cone_and_lattice|polytope|rees_algebra|hyperplanes"
    "|(inhom_|strict_)?(inequalities|equations|congruences|signs)|lattice_ideal|grading"
)


def is_normaliz(document: Document) -> bool:
    """Say whether the text has `amb_space`, or the size and type of Normaliz 2."""
    text = _COMMENT.sub(" ", document.text)
    if re.search(r"(?m)^[ \t]*amb_space\s", text):
        return True
    last = text[-100:].split()[-1:]
    return bool(re.match(r"\s*\d+\s+\d+\s", text) and last and _OLD_TYPE.fullmatch(last[0]))


def read_normaliz(document: Document) -> Content:
    """Read the rows of every `cone`, and refuse the other types of input."""
    document.require_rows()
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), document.text)
    tokens = [
        Line(number, token)
        for number, line in enumerate(text.split("\n"), 1)
        for token in _TOKEN.findall(line.partition("#")[0].replace("```", ""))
    ]
    if len(tokens) > 2 and tokens[0].text.isdigit():
        for line, word in tokens:
            if word[0].isalpha() and word not in ("cone", "integral_closure"):
                raise at_line(line, f"{_ONLY_CONE} {quoted(word)}")
        count, width = (natural(*token) for token in tokens[:2])
        return Content(sized_matrix(tokens[0].number, count, width, tokens[2:-1]), declared=True)
    dimension = None
    cones: list[Any] = []
    for keyword, *rest in _items(tokens):
        if keyword.text == "amb_space" and len(rest) == 1 and not cones:
            dimension = None if rest[0].text == "auto" else natural(*rest[0])
        elif keyword.text == "cone":
            cones.append(_cone(keyword.number, rest, dimension))
            dimension = cones[-1].shape[1]
        elif keyword.text in _HARMLESS or keyword.text[0].isupper() and not rest:
            document.skip_lines("goals, grading", (token.number for token in (keyword, *rest)))
        else:
            raise at_line(keyword.number, f"{_ONLY_CONE} {quoted(keyword.text)}")
    if not cones:
        raise InputError("it is a Normaliz file without a 'cone'")
    return Content(np.vstack(cones), declared=True)


def _items(tokens: list[Line]) -> list[list[Line]]:
    """Return each keyword with all that follows it. Line breaks mean nothing."""
    items: list[list[Line]] = []
    for token in tokens:
        if not items or token.text[0].isalpha() and token.text not in _MODIFIERS:
            items.append([])
        items[-1].append(token)
    return items


def _cone(line: int, tokens: list[Line], dimension: int | None) -> Any:
    transposed = bool(tokens) and tokens[0].text == "transpose"
    first, *rest = tokens[transposed:] or [Line(line, "")]
    if first.text == "[":
        rows = rows_of([row for outer in parse_brackets([first, *rest]) for row in outer.items])
        matrix = np.array(rows, object) if rows else np.zeros((0, dimension or 0), object)
    elif dimension is None:
        raise at_line(line, "'amb_space' must give the dimension first")
    elif first.text == "unit_matrix" and not rest:
        check_shape([dimension, dimension])
        matrix = np.eye(dimension, dtype=int).astype(object)
    else:
        count = natural(*first)
        shape = (dimension, count) if transposed else (count, dimension)
        is_sparse = bool(rest) and rest[0].text == "sparse"
        matrix = _sparse(line, shape, rest[1:]) if is_sparse else sized_matrix(line, *shape, rest)
    matrix = matrix.T if transposed else matrix
    if dimension not in (None, matrix.shape[1]):
        raise at_line(line, f"these rows do not have the {dimension} entries of 'amb_space'")
    return matrix


def _sparse(line: int, shape: tuple[int, int], tokens: list[Line]) -> Any:
    """Read rows such as `1:2 3..5:-1;`."""
    check_shape(shape)
    matrix, row = np.zeros(shape, object), 0
    if sum(token.text == ";" for token in tokens) != shape[0] or tokens and tokens[-1].text != ";":
        raise at_line(line, f"expected {shape[0]} sparse rows, each with a ';' at its end")
    for is_end, group in groupby(tokens, key=lambda token: token.text == ";"):
        run = list(group)
        if is_end:
            row += len(run)
            continue
        for start in range(0, len(run), 3):
            place, *rest = run[start : start + 3]
            ends = [natural(place.number, end) for end in place.text.split("..")]
            if len(rest) < 2 or rest[0].text != ":" or not 1 <= ends[0] <= ends[-1] <= shape[1]:
                raise at_line(place.number, f"expected column:value, from 1 to {shape[1]}")
            matrix[row, ends[0] - 1 : ends[-1]] = number_at(*rest[1])
    return matrix
