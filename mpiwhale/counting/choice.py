"""Chooses the kernel, the tiers and the group with which an arrangement is counted."""

import hashlib
from collections.abc import Iterable, Sequence
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.counting.flats import FlatKernel, Origins, random_words
from mpiwhale.counting.kernel import CompiledFlats, Form, with_group
from mpiwhale.counting.plain import PlainFlats
from mpiwhale.counting.prime_fields import PrimeFields, fields_for, prime_above, primes_beyond
from mpiwhale.counting.problem import Costs, Faces, Flats, moduli_for
from mpiwhale.errors import InputError
from mpiwhale.limits import check_rank
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.numbers.fields import NumberField
from mpiwhale.symmetry.chain import orbit_leaders
from mpiwhale.symmetry.names import check_symmetry

VARIANTS = 1000
# Each dimension stores hundreds of times the flats of the last, so d = 12 is out of all reach.
MAX_WHALE_DIMENSION = 11
#: The largest determinant of a 0/1 matrix of each size (OEIS A003432).
LARGEST_MINORS = {5: 5, 6: 9, 7: 32, 8: 56, 9: 144, 10: 320}
_WHALE_PRIMES = 3


class Plan(NamedTuple):
    """Holds what a kernel needs to know of an arrangement. The plain one needs only normals."""

    spec: dict[str, Any]
    kernel: str
    fields: PrimeFields
    tiers: Sequence[int] = ()
    form: Form | None = None
    #: Of the group that moves the hyperplanes.
    group_order: int = 1

    def problem(self, origins: Origins = ()) -> Flats:
        """Return the problem for the layered loop. With `origins` it counts faces."""
        size, rank, variant = (self.spec[key] for key in ("hyperplanes", "rank", "variant"))
        least = _WHALE_PRIMES if self.form and self.form.points else 1
        moduli = moduli_for(size, rank, variant, least, origins)
        steps: FlatKernel
        if self.form is None:
            seconds = (size + 1) * (rank + 1) * 1e-5 * moduli.weights
            steps = PlainFlats(self.fields.normals, moduli)
            costs = Costs(seconds, seconds * (size + 1))
        else:
            tiers = [0] * size if origins else self.tiers
            steps = CompiledFlats(self.fields, tiers, self.form, moduli, self.kernel, variant)
            costs = self._costs(steps.bits, origins)
        if origins:
            return Faces(self.spec | {"faces": True}, steps, costs, self.group_order)
        return Flats(self.spec, steps, costs, self.group_order)

    def _costs(self, bits: int, origins: Origins) -> Costs:
        size, rank = self.spec["hyperplanes"] + 1, self.spec["rank"] + 1
        slowness = len(self.fields.primes) * bits / 16
        projection = size * rank**2 * slowness * 1e-10 + 1e-6
        is_quick = bits == 16 and self.kernel != "portable" and not origins
        pair = 5e-11 if is_quick else 5e-10 * slowness
        cover = 3e-7 if self.group_order > 1 else 5e-8
        return Costs(projection + size * cover, projection + size**2 * pair)


def plan_count(zonotope: ReducedZonotope, symmetry: str, kernel: str, variant: int) -> Plan:
    """Check the options of a count, and choose how it is done."""
    check_symmetry(symmetry)
    if not 0 <= variant < VARIANTS:
        raise InputError(f"the variant must be from 0 to {VARIANTS - 1}, not {variant}")
    kernel = resolve_kernel(kernel, widest="avx512")
    dimension = zonotope.dimension
    if zonotope.follows_paper and not 1 <= dimension <= MAX_WHALE_DIMENSION:
        raise InputError(
            f"the dimension must be from 1 to {MAX_WHALE_DIMENSION} for a count, not {dimension}"
        )
    is_tuned = symmetry == "full" and kernel != "plain" and dimension in LARGEST_MINORS
    if is_tuned and (zonotope.is_whale or _has_whale_rows(zonotope)):
        return _whale_plan(dimension, kernel, variant)
    if isinstance(zonotope.field, NumberField):
        return _irrational_plan(zonotope, zonotope.field, kernel, variant)
    return _general_plan(zonotope, symmetry, kernel, variant)


def _has_whale_rows(zonotope: ReducedZonotope) -> bool:
    """Tell whether the rows are the whale's in any order, for which the count is the same."""
    given = zonotope.given
    if given.affine or given.permutations or given.matrices:
        return False
    rows = {tuple(row) for row in zonotope.matrix.tolist() if any(row)}
    return len(rows) == 2**zonotope.dimension - 1 and all(set(row) <= {0, 1} for row in rows)


def _whale_plan(dimension: int, kernel: str, variant: int) -> Plan:
    """Count with the whale's own field, and the canonical form of c/whale_labels.h.

    Tiers go by the smaller side of a hyperplane's split. Odd variants join the first two.
    """
    ones = np.array([name.bit_count() for name in range(2**dimension)])
    sides = np.minimum(ones, dimension + 1 - ones)
    names = np.argsort(sides, kind="stable")[1:]
    tiers = np.maximum(sides[names], 1 + variant % 2).tolist()
    normals = (names[:, None] >> np.arange(dimension) & 1).tolist()
    fields = PrimeFields(normals, [prime_above(LARGEST_MINORS[dimension], variant)])
    colours = random_words(f"colours {variant}", dimension + 1, "u2")[sides]
    form = Form(names, colours, points=dimension + 1)
    spec = {
        "arrangement": "whale",
        "dimension": dimension,
        "rank": dimension,
        "hyperplanes": 2**dimension - 1,
        "affine": False,
        "symmetry": "full",
        "variant": variant,
    }
    return Plan(spec, kernel, fields, tiers, form, factorial(dimension + 1))


def _general_plan(zonotope: ReducedZonotope, symmetry: str, kernel: str, variant: int) -> Plan:
    from mpiwhale.symmetry.group import find_symmetry

    group = find_symmetry(zonotope, symmetry, up_to_sign=True)
    spec = _spec(zonotope, "none" if kernel == "plain" else group.name, variant)
    if kernel == "plain":
        spec["arrangement"] = digest(zonotope.normals)
        return Plan(spec, kernel, PrimeFields(zonotope.normals, []))

    order, tiers = _tiers(orbit_leaders(group.generators[:, ::2] >> 1, zonotope.size), variant)
    normals = [zonotope.normals[hyperplane] for hyperplane in order]
    edges = zonotope.on_axes([zonotope.edges[hyperplane] for hyperplane in order])
    spec["arrangement"] = digest([*normals, tiers])
    fields = fields_for(normals, edges, f"{spec['arrangement']} {variant}", variant)
    form = _form(tiers, variant)
    if not len(group.generators):
        return Plan(spec, kernel, fields, tiers, form)
    form = with_group(form, group, order, edges, variant)
    return Plan(spec, kernel, fields, tiers, form, group.order // 2)


def _irrational_plan(
    zonotope: ReducedZonotope, field: NumberField, kernel: str, variant: int
) -> Plan:
    """Count with no symmetry, so that each hyperplane is a tier.

    A minor that vanishes modulo all the primes is zero, since their product exceeds its norm.
    """
    directions = zonotope.basis_first(zonotope.on_axes(zonotope.lines.directions))
    directions = directions[:: -1 if variant % 2 else 1]
    rows, tiers = list(map(field.coefficients, directions)), range(zonotope.size)
    check_rank(zonotope.rank, max((x.bit_length() for row in rows for x in row), default=0))
    spec = _spec(zonotope, "none", variant)
    spec["arrangement"] = digest([field.key, *rows])
    if kernel == "plain":
        return Plan(spec, kernel, PrimeFields(directions, []))
    seed = f"{spec['arrangement']} {variant}"
    primes = primes_beyond(field.norm_bound(rows), seed, field.has_image_modulo)
    fields = PrimeFields(field.residues(rows, primes), primes)
    return Plan(spec, kernel, fields, tiers, _form(tiers, variant))


def _spec(zonotope: ReducedZonotope, group: str, variant: int) -> dict[str, Any]:
    return {
        "dimension": zonotope.dimension,
        "rank": zonotope.rank,
        "hyperplanes": zonotope.size,
        "affine": zonotope.given.affine,
        "symmetry": group,
        "variant": variant,
    }


def _form(tiers: Sequence[int], variant: int) -> Form:
    colours = random_words(f"colours {variant}", len(tiers), "u2")[list(tiers)] | 1
    return Form(np.arange(len(tiers)), colours)


def digest(rows: Iterable[Sequence[int]]) -> str:
    """Return a digest of rows of integers, which tells one count from another."""
    text = ";".join(",".join(map(hex, row)) for row in rows)
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()


def _tiers(orbits: NDArray[Any], variant: int) -> tuple[list[int], list[int]]:
    """Order the hyperplanes by tier, and give their tiers. Small orbits first prune the most."""
    sizes = np.bincount(orbits, minlength=len(orbits))[orbits]
    order = np.lexsort((-orbits if variant % 2 else orbits, sizes))
    tiers = np.cumsum(np.diff(orbits[order], prepend=orbits[order[:1]]) != 0)
    return order.tolist(), tiers.tolist()
