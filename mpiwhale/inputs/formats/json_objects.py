"""Reads a JSON object: the generators with their centre and group, or any matrix that is named."""

import json
import re
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.text import at_line
from mpiwhale.numbers.parsing import quoted

_KEYS = ("generators", "centre", "affine", "group", "name")


def _without_comment_lines(text: str) -> str:
    return re.sub(r"(?m)^[ \t]*(?:#|//|```).*", "", text)


def is_object(document: Document) -> bool:
    """Say whether the text opens a JSON object."""
    return bool(re.match(r'\s*\{\s*"', _without_comment_lines(document.text)))


def parse_object(document: Document) -> dict[str, Any]:
    """Return the object with its numbers as text, so that 0.1 is never a float."""

    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            name = "centre" if key == "center" else key
            if name in fields:
                raise InputError(f"the key {quoted(name)} is given twice")
            fields[name] = value
        return fields

    text = _without_comment_lines(document.text)
    try:
        return json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=distinct
        )
    except json.JSONDecodeError as error:
        raise at_line(error.lineno, f"bad JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply") from None


def read_json(document: Document, keys: tuple[str, ...] = _KEYS) -> Content:
    """Read an object that has only these keys, of which the first holds the matrix."""
    fields = parse_object(document)
    if document.part is not None:
        document.part = "centre" if document.part == "center" else document.part
        return Content(fields[document.pick(fields, "key")])
    if "nodes" in fields and ("links" in fields or "edges" in fields):
        raise InputError("it is a graph in JSON: list its edges, and give --family graph:FILE")
    for key in fields:
        if key not in keys:
            raise InputError(
                f"unknown key {quoted(key)}: the keys are {', '.join(keys)}, "
                "and FILE:KEY takes any other alone"
            )
    if keys[0] not in fields:
        raise InputError(f"the key {keys[0]!r} is missing")
    for key, kind in (("affine", bool), ("name", str)):
        if not isinstance(fields.get(key, kind()), kind):
            raise InputError(f"the value of {key!r} must be of type {kind.__name__}")
    return Content(fields.pop(keys[0]), declared=True, fields=fields)
