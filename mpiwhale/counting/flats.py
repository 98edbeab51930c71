"""Holds what all kernels for flats share: the residues of weights, and the records."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.native.loader import Library

_C = Library("counting")

#: The weights of a flat, as in c/weights.h.
MOBIUS, EDGES_FIRST, EDGES_OTHER = range(3)
WEIGHTS = 3
#: What a closing step adds up, as in c/close.h. Incidences serve only to count faces.
POINTS, LINES, INCIDENCES = range(3)
KINDS = 3

Normals = Sequence[Sequence[int]]
Records = NDArray[Any]
Residues = NDArray[np.uint32]
#: The rank and the size of the flats that each weight comes from, as in c/faces.h.
Origins = Sequence[tuple[int, int]]


def failure(reason: str) -> Error:
    """Return the error for a count that fails its own check."""
    return Error(f"the count failed its own check, so it gives no number: {reason}")


def is_prime(n: int) -> bool:
    """Decide whether n < 2^64 is prime, by Miller and Rabin's test with bases that prove it.

    python-flint's test is its twin. This is measurably faster: a count of the whale needs nothing
    else of flint, whose import would add a sixth to its start-up in every process.
    """
    bases = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
    if n < 2 or any(n % base == 0 for base in bases):
        return n in bases
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    return all(
        pow(base, (n - 1) >> twos, n) == 1
        or any(pow(base, (n - 1) >> k, n) == n - 1 for k in range(1, twos + 1))
        for base in bases
    )


def primes_below(start: int) -> Iterator[int]:
    """Yield the primes below `start`, from the largest down."""
    return filter(is_prime, range(start - 1, 1, -1))


def random_words(label: str, count: int, dtype: str) -> NDArray[Any]:
    """Return random numbers that are the same on every rank, machine and version of NumPy."""
    stream = hashlib.shake_128(label.encode()).digest(count * np.dtype(dtype).itemsize)
    return np.frombuffer(stream, "<" + dtype).astype(dtype)


class Moduli:
    """Holds the primes whose residues stand for a weight, and how many weights a flat has.

    With `origins` they count faces: one for each, and last the flat's own.
    """

    def __init__(self, primes: Sequence[int], hyperplanes: int, origins: Origins = ()) -> None:
        self.primes, self.origins = tuple(primes), origins
        self.weights = len(origins) + 1 if origins else WEIGHTS
        self._hyperplanes = hyperplanes

    @cached_property
    def struct(self) -> Any:
        """Return the moduli as the kernel's struct."""
        inverses = [
            [n and pow(n, -1, p) for p in self.primes] for n in range(self._hyperplanes + 2)
        ]
        return _C.Moduli(
            count=len(self),
            weights=self.weights,
            primes=np.array(self.primes, np.uint32),
            inverses=np.array(inverses, np.uint32),
        )

    def __len__(self) -> int:
        return len(self.primes)

    def combine(self, residues: Sequence[int]) -> int:
        """Return the least natural number with these residues."""
        product = prod(self.primes)
        pairs = zip(residues, self.primes, strict=True)
        return sum(r * (product // p) * pow(product // p, -1, p) for r, p in pairs) % product


def last_stored_rank(rank: int) -> int:
    """Return the highest rank whose flats are stored, in an arrangement of this rank."""
    return min(rank, max(rank - 3, 1))


def flat_sizes(rows: Records) -> NDArray[np.uint32]:
    """Return how many hyperplanes each flat has."""
    sizes: NDArray[np.uint32] = rows["basis"][:, -1] >> 16
    return sizes


def as_words(records: Records, dtype: np.dtype[Any]) -> NDArray[np.uint32]:
    """Return records as the words that the kernel reads, if they have that dtype."""
    if records.dtype != dtype:
        raise TypeError(f"the kernel needs records of {dtype}, and got {records.dtype}")
    return np.ascontiguousarray(records).view(np.uint32)


class FlatKernel(ABC):
    """Takes the steps of a count on one arrangement."""

    #: The instruction set or the twin that does the work.
    kernel: str

    def __init__(self, normals: Normals, moduli: Moduli, words: int | None = None) -> None:
        self.size, self.rank = len(normals), len(normals[0]) if normals else 0
        self.moduli, self.last_rank = moduli, last_stored_rank(self.rank)
        # Unless `words` says otherwise, the members of a basis and the size take 16 bits each.
        words = words or self.last_rank // 2 + 1
        self.basis_words = words + (words + moduli.weights * len(moduli)) % 2  # for alignment
        weights = ("weights", np.uint32, (moduli.weights, len(moduli)))
        #: Of a stored flat, and of one on the way to its owner.
        self.flat_dtype = np.dtype([weights, ("basis", np.uint32, (self.basis_words,))])
        self.candidate_dtype = np.dtype([("hash", "u8"), ("key", "u8"), ("flat", self.flat_dtype)])

    @abstractmethod
    def covers(self, rank: int, rows: Records) -> Records:
        """Return candidates for the covers that get a share of the flats' weights."""

    @abstractmethod
    def close(self, rank: int, rows: Records) -> Residues:
        """Return what the flats give to the totals of the next two ranks: [kind, weight, prime]."""
