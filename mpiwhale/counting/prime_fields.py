"""Chooses prime fields in which no minor vanishes, and the narrowest lanes that hold them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count as naturals
from itertools import islice
from math import gcd, isqrt, prod
from typing import Any, NamedTuple

from mpiwhale.counting.flats import Normals, is_prime, primes_below, random_words
from mpiwhale.numbers.vectors import dot, independent_rows

_LANE_LIMIT = 2**31


class PrimeFields(NamedTuple):
    """Holds rows that stand for the normals modulo primes, whose product exceeds any minor."""

    normals: Normals
    primes: Sequence[int]

    def lane_bits(self, kernel: str) -> int:
        """Return the width of lanes that hold a sum of `rank` residues. 32 bits need AVX2."""
        reach = prod(self.primes) * (len(self.normals[0]) if self.normals else 1)
        if len(self.primes) > 1 or reach >= (2**15 if kernel == "portable" else _LANE_LIMIT):
            return 64
        return 16 if reach < 2**15 else 32


def in_own_lattice(rows: Normals, limit: int | None = None) -> list[list[int]] | None:
    """Return rows of full rank in a basis of their own lattice, where their minors are least.

    Return None if one of those minors turns out to exceed the limit.
    """
    from flint import fmpz_mat

    matrix: Any = fmpz_mat([list(row) for row in rows])
    basis, rank = [list(rows[i]) for i in independent_rows(rows)], len(rows[0])
    while True:
        tops, bottom = (matrix * fmpz_mat(basis).inv()).numer_denom()
        if limit and bottom > limit:
            return None
        coordinates, bottom = [list(map(int, row)) for row in tops.tolist()], int(bottom)
        if bottom == 1:
            return coordinates
        outside = [list(rows[j]) for j, top in enumerate(coordinates) if gcd(*top) % bottom]
        some = outside[:: -(-len(outside) // rank)]
        basis = fmpz_mat(basis + some).hnf().tolist()[:rank]  # type: ignore[assignment]


def minor_bound(rows: Normals) -> int:
    """Return a bound on the maximal minors of rows of full rank.

    A minor's square is det(AᵀA) times a principal minor of the projection A (AᵀA)⁻¹ Aᵀ.
    By Hadamard's inequality, that is at most the product of its diagonal.
    """
    from flint import fmpz_mat

    matrix: Any = fmpz_mat([list(row) for row in rows])
    gram, rank = matrix.transpose() * matrix, len(rows[0])
    duals, bottom = (matrix * gram.inv()).numer_denom()
    diagonal = sorted(map(int, map(dot, rows, duals.tolist())))
    return isqrt(int(gram.det()) * prod(diagonal[-rank:]) // int(bottom) ** rank)


def prime_above(bound: int, variant: int) -> int:
    """Return the first odd prime above the bound, or for an odd variant the second."""
    return next(islice(filter(is_prime, naturals(max(bound, 2) + 1)), variant % 2, None))


def enough_primes(supply: Iterator[int], bound: int, least: int = 1) -> list[int]:
    """Take primes until their product exceeds the bound, and at least so many."""
    primes = list(islice(supply, least))
    rest = bound // prod(primes)
    while rest:
        primes.append(next(supply))
        rest //= primes[-1]
    return primes


def primes_beyond(bound: int, seed: str, suits: Callable[[int], bool] = bool) -> list[int]:
    """Return primes near 2^57 whose product exceeds the bound.

    They start at a place that depends on the input, so no natural input is unlucky for them.
    """
    start = 2**57 + int(random_words(f"fields {seed}", 1, "u8")[0]) % 2**57
    return enough_primes(filter(suits, primes_below(start)), bound)


def wide_fields(normals: Normals, seed: str) -> PrimeFields:
    """Return fields for the rows as they are, by Hadamard's bound."""
    squares = sorted(dot(row, row) for row in normals)
    bound = isqrt(prod(squares[-len(normals[0]) :])) if normals else 0
    return PrimeFields(normals, primes_beyond(bound, seed))


def fields_for(normals: Normals, edges: Normals, seed: str, variant: int) -> PrimeFields:
    """Return the narrowest fields for the normals, or for their multiples `edges`."""
    choices = [normals] if normals == edges else [normals, edges]
    reduced = [in_own_lattice(rows, _LANE_LIMIT) for rows in choices if rows]
    bounds = [(minor_bound(rows), rows) for rows in reduced if rows]
    if not bounds:
        return wide_fields(normals, seed)
    bound, rows = min(bounds)
    if bound < _LANE_LIMIT:
        return PrimeFields(rows, [prime_above(bound, variant)])
    return PrimeFields(rows, primes_beyond(bound, seed))
