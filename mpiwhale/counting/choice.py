"""Chooses the kernel, the tiers and the group with which an arrangement is counted."""

import hashlib
from collections.abc import Iterable, Sequence
from math import factorial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.counting import whale
from mpiwhale.counting.cosets import chain_of
from mpiwhale.counting.faces import Faces
from mpiwhale.counting.fields import Fields, fields_for
from mpiwhale.counting.flats import FlatKernel, Origins, random_words
from mpiwhale.counting.kernel import CompiledFlats, Form
from mpiwhale.counting.plain import PlainFlats
from mpiwhale.counting.problem import Costs, Flats, moduli_for
from mpiwhale.errors import InputError
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.symmetry.chain import orbit_leaders
from mpiwhale.symmetry.names import check_symmetry

if TYPE_CHECKING:
    from mpiwhale.model.zonotope import Zonotope

VARIANTS = 1000
# Each dimension stores hundreds of times the flats of the last, so d = 12 is out of all reach.
MAX_WHALE_DIMENSION = 11


class Plan(NamedTuple):
    """All that a kernel needs to know of an arrangement. The plain one needs only normals."""

    spec: dict[str, Any]
    kernel: str
    fields: Fields
    tiers: Sequence[int] = ()
    form: Form | None = None
    #: Of the group that moves the hyperplanes.
    group_order: int = 1

    def problem(self, origins: Origins = ()) -> Flats:
        """With `origins`, from `FlatSizes`, it counts faces."""
        size, rank, variant = (self.spec[key] for key in ("hyperplanes", "rank", "variant"))
        least = whale.PRIMES if self.form and self.form.points else 1
        moduli = moduli_for(size, rank, variant, least, origins)
        steps: FlatKernel
        if self.form is None:
            seconds = (size + 1) * (rank + 1) * 1e-5 * moduli.weights
            steps, costs = (
                PlainFlats(self.fields.normals, moduli),
                Costs(seconds, seconds * (size + 1)),
            )
        else:
            tiers = [0] * size if origins else self.tiers
            steps = CompiledFlats(self.fields, tiers, self.form, moduli, self.kernel, variant)
            costs = self._costs(steps.bits, bool(origins))
        problem = (Faces if origins else Flats)(self.spec, steps, costs)
        problem.group_order = self.group_order
        return problem

    def _costs(self, bits: int, has_faces: bool) -> Costs:
        size, rank = self.spec["hyperplanes"] + 1, self.spec["rank"] + 1
        slowness = len(self.fields.primes) * bits / 16
        projection = size * rank**2 * slowness * 1e-10 + 1e-6
        is_quick = bits == 16 and self.kernel != "portable" and not has_faces
        pair = 5e-11 if is_quick else 5e-10 * slowness
        return Costs(
            projection + size * (3e-7 if self.group_order > 1 else 5e-8),
            projection + size**2 * pair,
        )


def flats_problem(source: "int | Zonotope", symmetry: str, kernel: str, variant: int) -> Flats:
    return plan_count(source, symmetry, kernel, variant).problem()


def plan_count(source: "int | Zonotope", symmetry: str, kernel: str, variant: int) -> Plan:
    """`source` is the whale's dimension, or any zonotope."""
    check_symmetry(symmetry)
    if not 0 <= variant < VARIANTS:
        raise InputError(f"the variant must be from 0 to {VARIANTS - 1}, not {variant}")
    kernel = resolve_kernel(kernel, widest="avx512")
    is_tuned = symmetry == "full" and kernel != "plain"
    if isinstance(source, int):
        if not 1 <= source <= MAX_WHALE_DIMENSION:
            raise InputError(
                f"the dimension must be from 1 to {MAX_WHALE_DIMENSION} for a count, not {source}"
            )
        if is_tuned and source in whale.LARGEST_MINORS:
            return _whale_plan(source, kernel, variant)

        from mpiwhale.model.families import family

        source = family(f"whale:{source}")
    if is_tuned and source.dimension in whale.LARGEST_MINORS and is_whale(source):
        return _whale_plan(source.dimension, kernel, variant)
    return _general_plan(source, symmetry, kernel, variant)


def is_whale(zonotope: "Zonotope") -> bool:
    if zonotope.affine or zonotope.permutations or zonotope.matrices:
        return False
    rows = {row for row in zonotope.generators if any(row)}
    return len(rows) == 2**zonotope.dimension - 1 and all(set(row) <= {0, 1} for row in rows)


def _whale_plan(dimension: int, kernel: str, variant: int) -> Plan:
    spec = {
        "arrangement": "whale",
        "dimension": dimension,
        "rank": dimension,
        "hyperplanes": 2**dimension - 1,
        "affine": False,
        "symmetry": "full",
        "variant": variant,
    }
    return Plan(spec, kernel, *whale.whale_tables(dimension, variant), factorial(dimension + 1))


def _general_plan(zonotope: "Zonotope", symmetry: str, kernel: str, variant: int) -> Plan:
    from mpiwhale.model.reduced import reduce_zonotope
    from mpiwhale.model.zonotope import radicand_of
    from mpiwhale.symmetry.group import find_symmetry

    if radicand := radicand_of(zonotope):
        return _radical_plan(zonotope, radicand, kernel, variant)
    arrangement = reduce_zonotope(zonotope)
    group = find_symmetry(arrangement, symmetry, up_to_sign=True)
    size, rank = arrangement.size, arrangement.rank
    spec = _spec(zonotope, size, rank, "none" if kernel == "plain" else group.name, variant)
    if kernel == "plain":
        spec["arrangement"] = digest(arrangement.normals)
        return Plan(spec, kernel, Fields(arrangement.normals, []))

    order, tiers = _tiers(orbit_leaders(group.hyperplane_permutations, size), variant)
    normals = [arrangement.normals[hyperplane] for hyperplane in order]
    edges = [tuple(arrangement.edges[h][axis] for axis in arrangement.axes) for h in order]
    spec["arrangement"] = digest([*normals, tiers])
    fields = fields_for(normals, edges, f"{spec['arrangement']} {variant}", variant)
    form = _form(tiers, variant)._replace(chain=chain_of(group, order, edges, variant))
    return Plan(spec, kernel, fields, tiers, form, group.order // 2 if len(group.generators) else 1)


def _radical_plan(zonotope: "Zonotope", radicand: int, kernel: str, variant: int) -> Plan:
    """With no symmetry, so each hyperplane is a tier."""
    from mpiwhale.counting.radical import in_prime_fields, whole_pairs
    from mpiwhale.geometry.body import Body
    from mpiwhale.model.reduced import check_limits

    frame = Body.of(zonotope).frame
    directions = frame.directions[:: -1 if variant % 2 else 1]
    rows = list(map(whole_pairs, directions))
    check_limits(frame.rank, max((x.bit_length() for row in rows for x in row), default=0))
    spec = _spec(zonotope, len(rows), frame.rank, "none", variant)
    spec["arrangement"] = digest([[radicand], *rows])
    if kernel == "plain":
        return Plan(spec, kernel, Fields(directions, []))
    fields = in_prime_fields(rows, radicand, f"{spec['arrangement']} {variant}")
    return Plan(spec, kernel, fields, range(len(rows)), _form(range(len(rows)), variant))


def _spec(zonotope: "Zonotope", size: int, rank: int, group: str, variant: int) -> dict[str, Any]:
    return {
        "dimension": zonotope.dimension,
        "rank": rank,
        "hyperplanes": size,
        "affine": zonotope.affine,
        "symmetry": group,
        "variant": variant,
    }


def _form(tiers: Sequence[int], variant: int) -> Form:
    colours = random_words(f"colours {variant}", len(tiers), "u2")[list(tiers)] | 1
    return Form(np.arange(len(tiers)), colours)


def digest(rows: Iterable[Sequence[int]]) -> str:
    text = ";".join(",".join(map(hex, row)) for row in rows)
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()


def _tiers(orbits: NDArray[Any], variant: int) -> tuple[list[int], list[int]]:
    """Hyperplanes in order of tier, and their tiers. Small orbits first prune the most."""
    sizes = np.bincount(orbits, minlength=len(orbits))[orbits]
    order = np.lexsort((-orbits if variant % 2 else orbits, sizes))
    tiers = np.cumsum(np.diff(orbits[order], prepend=orbits[order[:1]]) != 0)
    return order.tolist(), tiers.tolist()
