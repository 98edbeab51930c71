"""Describes a listing of any zonotope in its file, as JSON, and reads that description back."""

from typing import Any

from mpiwhale.errors import InputError
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.zonotope import unchecked_zonotope
from mpiwhale.numbers.parsing import parse_number
from mpiwhale.numbers.printing import format_number
from mpiwhale.numbers.vectors import Vector
from mpiwhale.symmetry.cone import Cone
from mpiwhale.symmetry.given import check_images
from mpiwhale.symmetry.group import Symmetry, symmetry_from_images

_DAMAGED = "the description of the zonotope is damaged"


def _texts(vector: Vector) -> list[str]:
    return list(map(format_number, vector))


def _numbers(texts: list[str], dimension: int) -> Vector:
    if len(texts) != dimension:
        raise ValueError(f"a vector has {len(texts)} entries in dimension {dimension}")
    return tuple(map(parse_number, texts))


def describe(symmetry: Symmetry, order: int, cone: Cone | None) -> dict[str, Any]:
    """Return the JSON for a zonotope with its group. Numbers that may be long are text."""
    zonotope, given = symmetry.zonotope, symmetry.zonotope.given
    return {
        "kind": "zonotope",
        "dimension": given.dimension,
        "symmetry": symmetry.name,
        "affine": given.affine,
        "generators": list(map(_texts, given.generators)),
        "centre": None if given.centre is None else _texts(given.centre),
        "denominator": format_number(zonotope.denominator),
        "edges": list(map(_texts, zonotope.edges)),
        "base": _texts(zonotope.base),
        "group": symmetry.generators[:, ::2].tolist(),
        "group_order": format_number(order),
        "graded": symmetry.graded,
    } | ({"cone": list(map(_texts, cone.roots))} if cone else {})


def described_symmetry(spec: dict[str, Any]) -> Symmetry:
    """Return the group of a description, with its zonotope. The group is checked."""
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
        raise InputError(f"{_DAMAGED}: {error}") from None


def require_equal(spec: dict[str, Any], recomputed: dict[str, Any]) -> None:
    """Refuse a description whose parts do not follow from its zonotope and its group."""
    for key, value in recomputed.items():
        if spec.get(key) != value:
            raise InputError(f"{_DAMAGED}: '{key}' does not fit")
