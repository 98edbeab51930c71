"""The JSON that describes a listed zonotope in its file. Numbers that may be long are strings."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.model.reduced import reduce_zonotope
from mpiwhale.model.zonotope import Vector, Zonotope
from mpiwhale.numbers.parsing import format_number, parse_number
from mpiwhale.symmetry.given import check_images
from mpiwhale.symmetry.group import Symmetry, symmetry_from_images


def write_spec(symmetry: Symmetry, order: int) -> dict[str, Any]:
    arrangement = symmetry.arrangement
    zonotope = arrangement.zonotope
    return {
        "kind": "zonotope",
        "dimension": zonotope.dimension,
        "symmetry": symmetry.name,
        "affine": zonotope.affine,
        "generators": [_texts(row) for row in zonotope.generators],
        "centre": None if zonotope.centre is None else _texts(zonotope.centre),
        "denominator": format_number(arrangement.denominator),
        "edges": [_texts(edge) for edge in arrangement.edges],
        "base": _texts(arrangement.base),
        "group": symmetry.generators[:, ::2].tolist(),
        "group_order": format_number(order),
        "graded": symmetry.graded,
    }


def read_spec(spec: dict[str, Any]) -> Symmetry:
    """The zonotope and its group. The group is checked, not searched for again."""
    try:
        zonotope = Zonotope(
            tuple(_numbers(row, spec["dimension"]) for row in spec["generators"]),
            spec["dimension"],
            None if spec["centre"] is None else _numbers(spec["centre"], spec["dimension"]),
            spec["affine"],
        )
        arrangement = reduce_zonotope(zonotope)
        check_images(arrangement, spec["group"])
        return symmetry_from_images(arrangement, spec["symmetry"], spec["group"])
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"the description of the zonotope is damaged: {error}") from None


def _texts(numbers: Iterable[Fraction | int]) -> list[str]:
    return [format_number(number) for number in numbers]


def _numbers(texts: list[str], dimension: int) -> Vector:
    if len(texts) != dimension:
        raise ValueError(f"a vector has {len(texts)} entries in dimension {dimension}")
    return tuple(map(parse_number, texts))
