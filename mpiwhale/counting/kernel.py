"""Calls the compiled kernel for flats. c/kernel.h describes its tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.counting import flats
from mpiwhale.counting.cosets import Chain
from mpiwhale.counting.fields import Fields
from mpiwhale.counting.flats import Moduli, Records, Residues
from mpiwhale.errors import Error
from mpiwhale.native.loader import Library
from mpiwhale.parallel.stopping import Pace

_C = Library("counting")

MAX_RANK = 63
MAX_HYPERPLANES = 2**15 - 1
_MOST_LANES = 32
_UNLUCKY = -1


class Form(NamedTuple):
    """How hyperplanes are named, and how a flat finds its canonical image."""

    names: NDArray[Any]
    #: Of each name: random, but kept by the symmetry.
    colours: NDArray[np.uint16]
    chain: Chain = Chain()
    #: For the whale, the d + 1 points that its group permutes.
    points: int = 0


def _inverses(prime: int) -> NDArray[np.int16]:
    """Return 2^32 / a, for a from 0 up to the prime. The same from -prime on lies before it."""
    inverses = [a and 2**32 * pow(a, -1, prime) % prime for a in range(prime)]
    return np.array([*inverses, *inverses, 0], np.int16)[prime:]


class CompiledFlats:
    """The steps of a count. The normals have full rank, in order of tiers that the group keeps."""

    def __init__(
        self,
        fields: Fields,
        tiers: Sequence[int],
        form: Form,
        moduli: Moduli,
        kernel: str,
        variant: int,
    ) -> None:
        normals, primes = fields
        self.size, self.rank = size, rank = len(normals), len(normals[0]) if normals else 0
        if size > MAX_HYPERPLANES or rank > MAX_RANK:
            raise ValueError("the arrangement is too large for the kernel")
        self.bits = bits = fields.lane_bits(kernel)
        self.kernel = {16: kernel, 32: "avx2", 64: "portable"}[bits]
        self.moduli, self._is_proved = moduli, len(primes) == 1
        self.basis_words = 3 if form.points else flats.basis_words(moduli, max(rank - 3, 1))
        self.basis_words += (self.basis_words + moduli.weights * len(moduli)) % 2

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
        levels = [_C.Level(**level._asdict()) for level in form.chain.levels]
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
            whale_points=form.points, levels=_C.Level.array(levels), level_count=len(levels),
            edges=form.chain.edges, duals=form.chain.duals,
        )  # fmt: skip
        self._flat, self._candidate = flats.flat_dtype(self), flats.candidate_dtype(self)
        self._covers_pace, self._close_pace = Pace(), Pace()

    def _run(self, step: str, rank: int, rows: Records, out: NDArray[Any]) -> int:
        function = getattr(_C, f"{step}_{self.bits}_{self.kernel}")
        result: int = function(self._struct, flats.as_words(rows, self._flat), len(rows), rank, out)
        if result == _UNLUCKY and self._is_proved:
            raise flats.failure(f"a flat of rank {rank} is damaged")
        if result == _UNLUCKY:
            raise Error("one of the count's primes divides a minor: count with another --variant")
        if result < 0:
            raise MemoryError
        return result

    def covers(self, rank: int, rows: Records) -> Records:
        """Return candidates for the covers that get a share of the flats' weights."""
        if not 0 <= rank < min(self.rank, max(self.rank - 3, 1)):
            raise ValueError(f"no covers are made at rank {rank}")
        out = np.empty(len(rows) * self.size, self._candidate)
        made = 0
        for span in self._covers_pace.spans(len(rows)):
            made += self._run("covers", rank, rows[span], out[made:].view(np.uint32))
        return out[:made]

    def close(self, rank: int, rows: Records) -> Residues:
        """Return what the flats give to the totals of the next two ranks."""
        if rank != max(self.rank - 3, 1) or self.rank < 3:
            raise ValueError(f"the count does not close from rank {rank}")
        totals = np.zeros((flats.KINDS, self.moduli.weights, len(self.moduli)), np.uint32)
        for span in self._close_pace.spans(len(rows)):
            self._run("close", rank, rows[span], totals)
        return totals
