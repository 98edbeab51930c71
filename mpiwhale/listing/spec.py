"""The JSON that describes a listed zonotope in its file. Numbers that may be long are strings."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.zonotope import unchecked_zonotope
from mpiwhale.numbers.parsing import parse_number
from mpiwhale.numbers.printing import format_number
from mpiwhale.numbers.vectors import Vector
from mpiwhale.symmetry.given import check_images
from mpiwhale.symmetry.group import Symmetry, symmetry_from_images


def write_spec(symmetry: Symmetry, order: int) -> dict[str, Any]:
    """Describe a zonotope, and its group of this order."""
    zonotope = symmetry.zonotope
    given = zonotope.given
    return {
        "kind": "zonotope",
        "dimension": given.dimension,
        "symmetry": symmetry.name,
        "affine": given.affine,
        "generators": [_texts(row) for row in given.generators],
        "centre": None if given.centre is None else _texts(given.centre),
        "denominator": format_number(zonotope.denominator),
        "edges": [_texts(edge) for edge in zonotope.edges],
        "base": _texts(zonotope.base),
        "group": symmetry.generators[:, ::2].tolist(),
        "group_order": format_number(order),
        "graded": symmetry.graded,
    }


def read_spec(spec: dict[str, Any]) -> Symmetry:
    """Rebuild the zonotope and its group. The group is checked, not searched for again."""
    try:
        given = unchecked_zonotope(
            generators=tuple(_numbers(row, spec["dimension"]) for row in spec["generators"]),
            dimension=spec["dimension"],
            centre=None if spec["centre"] is None else _numbers(spec["centre"], spec["dimension"]),
            affine=spec["affine"],
        )
        zonotope = ReducedZonotope(given)
        check_images(zonotope, spec["group"])
        return symmetry_from_images(zonotope, spec["symmetry"], spec["group"])
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"the description of the zonotope is damaged: {error}") from None


def _texts(numbers: Iterable[Fraction | int]) -> list[str]:
    return [format_number(number) for number in numbers]


def _numbers(texts: list[str], dimension: int) -> Vector:
    if len(texts) != dimension:
        raise ValueError(f"a vector has {len(texts)} entries in dimension {dimension}")
    return tuple(map(parse_number, texts))
