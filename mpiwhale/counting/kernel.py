"""Fills the tables of the compiled kernel for flats, which c/kernel.h describes, and calls it."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.counting import flats
from mpiwhale.counting.flats import FlatKernel, Moduli, Normals, Records, Residues, random_words
from mpiwhale.counting.prime_fields import PrimeFields, in_own_lattice
from mpiwhale.errors import Error
from mpiwhale.native.loader import Library
from mpiwhale.parallel.stopping import Pace
from mpiwhale.symmetry.chain import Level, Permutations, StabiliserChain, orbit_leaders

if TYPE_CHECKING:
    from mpiwhale.symmetry.group import Symmetry

_C = Library("counting")

MAX_RANK = 63
MAX_HYPERPLANES = 2**15 - 1
_MOST_LANES = 32
_UNLUCKY = -1
_WHALE_BASIS_WORDS = 3
_WORDS = 16  # as in c/words.h
_SPARE_ELEMENTS = 10


class Form(NamedTuple):
    """Says how hyperplanes are named, and how a flat finds its canonical image."""

    names: NDArray[Any]
    #: Of each name: random, but kept by the symmetry.
    colours: NDArray[np.uint16]
    #: For the whale, the d + 1 points that its group permutes.
    points: int = 0
    #: For any other group, its stabiliser chain, as `Level` in c/kernel.h.
    levels: Sequence[Any] = ()
    #: The products of their rows, modulo 2^16, are a form that the group keeps.
    edges: NDArray[np.uint16] = np.zeros(0, np.uint16)
    duals: NDArray[np.uint16] = np.zeros(0, np.uint16)


def _inverses(prime: int) -> NDArray[np.int16]:
    """Return 2^32 / a, for a from 0 up to the prime. The same from -prime on lies before it."""
    inverses = [a and 2**32 * pow(a, -1, prime) % prime for a in range(prime)]
    return np.array([*inverses, *inverses, 0], np.int16)[prime:]


class CompiledFlats(FlatKernel):
    """Takes the steps in C. The normals have full rank, in order of tiers that the group keeps."""

    def __init__(
        self,
        fields: PrimeFields,
        tiers: Sequence[int],
        form: Form,
        moduli: Moduli,
        kernel: str,
        variant: int,
    ) -> None:
        normals, primes = fields
        super().__init__(normals, moduli, _WHALE_BASIS_WORDS if form.points else None)
        size, rank = self.size, self.rank
        if size > MAX_HYPERPLANES or rank > MAX_RANK:
            raise ValueError("the arrangement is too large for the kernel")
        self.bits = bits = fields.lane_bits(kernel)
        self.kernel = {16: kernel, 32: "avx2", 64: "portable"}[bits]
        self._is_proved = len(primes) == 1

        stride, name_bits = size + -size % _MOST_LANES + 2 * _MOST_LANES, 10 if form.points else 16
        residues = np.zeros((len(primes), rank, stride), f"i{bits // 8}")
        for table, prime in zip(residues, primes, strict=True):
            table[:, :size] = np.array([[x % prime for x in row] for row in normals], np.int64).T
        is_small = False
        if bits == 16:
            residues[residues > primes[0] // 2] -= primes[0]
            is_small = int(abs(residues).sum(axis=1).max()) * primes[0] < 2**15
        named = np.full(2**name_bits, size, np.uint16)  # a damaged name gets a zero normal
        named[form.names] = np.arange(size)
        montgomery = [(p, pow(p, -1, 2**bits), 2**bits % p) for p in primes]
        self._struct = _C.Kernel(
            moduli=moduli.struct,
            origins=np.array([*moduli.origins], _C.Origin.as_dtype()) if moduli.origins else None,
            size=size, stride=stride, rank=rank, is_small=is_small,
            fields=np.array(montgomery, _C.Field.as_dtype()), field_count=len(primes),
            normals=residues.view(np.uint8), inverses=_inverses(primes[0]) if bits == 16 else None,
            tiers=np.array(tiers, np.int32),
            tier_ends=np.searchsorted(tiers, tiers, "right").astype(np.int32),
            basis_words=self.basis_words, name_bits=name_bits,
            names=form.names.astype(np.uint16), named=named, colours=form.colours,
            keys=flats.random_words(f"keys {variant}", 2 * len(form.colours), "u8"),
            whale_points=form.points, edges=form.edges, duals=form.duals,
            levels=_C.Level.array(form.levels), level_count=len(form.levels),
        )  # fmt: skip
        self._covers_pace, self._close_pace = Pace(), Pace()

    def _run(self, step: str, rank: int, rows: Records, out: NDArray[Any]) -> int:
        function = getattr(_C, f"{step}_{self.bits}_{self.kernel}")
        words = flats.as_words(rows, self.flat_dtype)
        result: int = function(self._struct, words, len(rows), rank, out)
        if result == _UNLUCKY and self._is_proved:
            raise flats.failure(f"a flat of rank {rank} is damaged")
        if result == _UNLUCKY:
            raise Error("one of the count's primes divides a minor: count with another --variant")
        if result < 0:
            raise MemoryError
        return result

    def covers(self, rank: int, rows: Records) -> Records:
        if not 0 <= rank < self.last_rank:
            raise ValueError(f"no covers are made at rank {rank}")
        out = np.empty(len(rows) * self.size, self.candidate_dtype)
        made = 0
        for span in self._covers_pace.spans(len(rows)):
            made += self._run("covers", rank, rows[span], out[made:].view(np.uint32))
        return out[:made]

    def close(self, rank: int, rows: Records) -> Residues:
        if rank != self.last_rank or self.rank < 3:
            raise ValueError(f"the count does not close from rank {rank}")
        totals = np.zeros((flats.KINDS, self.moduli.weights, len(self.moduli)), np.uint32)
        for span in self._close_pace.spans(len(rows)):
            self._run("close", rank, rows[span], totals)
        return totals


def _random_elements(chain: StabiliserChain, variant: int) -> Permutations:
    """Draw so many that they nearly always generate the group, and each stabiliser in it."""
    count = chain.order.bit_length().bit_length() + len(chain.levels) + _SPARE_ELEMENTS
    draws = random_words(f"elements {variant}", count * len(chain.levels), "u4").reshape(-1, count)
    elements = np.repeat(chain.levels[0].transversal[:1], count, axis=0)
    for level, drawn in zip(chain.levels, draws, strict=True):
        steps = level.transversal[drawn % len(level.orbit)]
        elements = np.take_along_axis(elements, steps, axis=1)
    return elements


def _short_levels(elements: Permutations) -> Iterable[tuple[Level, NDArray[Any]]]:
    """Yield a chain that fixes a point of the shortest orbit each time, with the orbits left.

    If the elements miss a part of the group, the count takes longer and is still right.
    """
    degree = elements.shape[1]
    orbits = orbit_leaders(elements, degree)
    while (lengths := np.bincount(orbits)).max() > 1:
        point = int(np.where(lengths > 1, lengths, degree + 1).argmin())
        level = Level(point, degree)
        for element in elements:
            if len(level.orbit) < lengths[point]:
                level.add(element)
        elements = np.take_along_axis(level.inverses[level.place[elements[:, point]]], elements, 1)
        orbits = orbit_leaders(elements, degree)
        yield level, orbits


def with_group(
    form: Form, group: "Symmetry", order: Sequence[int], edges: Normals, variant: int
) -> Form:
    """Add the tables of c/images.h, for a group that moves hyperplanes and `edges` in `order`."""
    from mpiwhale.symmetry.group import invariant_form

    points = (2 * np.array(order)[:, None] + [0, 1]).ravel()
    places = np.argsort(points).astype(np.int32)
    colours = random_words(f"labels {variant}", len(points), "u2")
    levels = []
    for level, orbits in _short_levels(places[_random_elements(group.chain, variant)[:, points]]):
        count = len(level.orbit)
        labels = np.zeros((len(points), count + -count % _WORDS), np.uint16)
        if count < len(points) or count <= 2 * _WORDS:  # else every flat has a member to go by
            labels[:, :count] = colours[orbits][level.inverses].T
        images = level.inverses[:, ::2].astype(np.uint16)
        coset_of = level.place.astype(np.int32)
        levels.append(_C.Level(cosets=count, images=images, labels=labels, coset_of=coset_of))
    # In the edges' own lattice, no common factor crowds out the bits of the products.
    parts = invariant_form(in_own_lattice(edges) or ())
    rows, duals = ((part % 2**16).astype(np.uint16) for part in parts)
    return form._replace(levels=levels, edges=rows, duals=duals)
