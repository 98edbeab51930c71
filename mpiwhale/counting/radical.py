"""Counts with a square root, in prime fields that have it. docs/method/counting.md says why."""

from collections.abc import Sequence
from math import isqrt, lcm, prod
from typing import Any

from mpiwhale.counting.fields import Fields, primes_beyond
from mpiwhale.model.reduced import primitive
from mpiwhale.numbers.surds import parts_of

#: The integers a and b of each entry a + b·√n, in turn.
Pairs = tuple[int, ...]


def whole_pairs(row: Sequence[Any]) -> Pairs:
    """A positive multiple of the row."""
    parts = list(map(parts_of, row))
    scale = lcm(*(bottom for _, _, bottom in parts))
    return primitive([x * (scale // bottom) for *tops, bottom in parts for x in tops])


def in_prime_fields(rows: Sequence[Pairs], radicand: int, seed: str) -> Fields:
    """Integers that stand for the rows modulo each of some primes, and those primes.

    A minor that vanishes modulo all is zero, since their product exceeds its norm.
    """
    from flint import fmpz

    entries = [list(zip(row[::2], row[1::2], strict=True)) for row in rows]
    above = isqrt(radicand) + 1
    squares = sorted(sum((abs(a) + abs(b) * above) ** 2 for a, b in row) for row in entries)
    bound = prod(squares[-len(entries[0]) :]) if entries else 0
    primes = primes_beyond(bound, seed, lambda prime: pow(radicand, prime // 2, prime) == 1)
    modulus = prod(primes)
    root = sum(
        int(fmpz(radicand % p).sqrtmod(p)) * (modulus // p) * pow(modulus // p, -1, p)
        for p in primes
    )
    return Fields([[(a + b * root) % modulus for a, b in row] for row in entries], primes)
