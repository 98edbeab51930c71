"""Limits on the size of an input. They keep a slip from turning into a hang."""

import math
from collections.abc import Sequence

from mpiwhale.errors import InputError

MAX_GENERATORS = 65_535
MAX_DIMENSION = 1_024
MAX_ENTRIES = 2**21
MAX_DIRECTIONS = 20_000
MAX_RANK = 63
MAX_MINOR_BITS = 100_000  # rank times the bits of the longest entry
MAX_DIGITS = 100_000
MAX_EXPONENT = 1_000
MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20  # of all the members of a zip archive


def check_size(generators: int, dimension: int) -> None:
    """Refuse a matrix of generators that is too large."""
    if generators > MAX_GENERATORS:
        raise InputError(f"there are more than {MAX_GENERATORS:,} generators, which is the limit")
    if dimension > MAX_DIMENSION:
        raise InputError(f"the dimension is above {MAX_DIMENSION:,}, which is the limit")
    if generators * dimension > MAX_ENTRIES:
        raise InputError(f"the matrix has more than {MAX_ENTRIES:,} entries, which is the limit")


def check_shape(shape: Sequence[int]) -> None:
    """Refuse an array that a file announces, before it is built."""
    if max((math.prod(shape), *shape)) > MAX_ENTRIES:
        raise InputError(f"it has more than {MAX_ENTRIES:,} entries, which is the limit")


def check_directions(count: int) -> None:
    """Refuse generators that lie on too many lines."""
    if count > MAX_DIRECTIONS:
        raise InputError(
            f"the generators have {count:,} directions, and the limit is {MAX_DIRECTIONS:,}"
        )


def is_within_rank_limits(rank: int, bits: int) -> bool:
    """Tell whether `check_rank` accepts this rank, and so every lower one."""
    return rank <= MAX_RANK and rank * bits <= MAX_MINOR_BITS


def check_rank(rank: int, bits: int) -> None:
    """Refuse too high a rank, or entries that are too long for it."""
    if rank > MAX_RANK:
        raise InputError(f"the generators have rank {rank}, and the limit is {MAX_RANK}")
    if not is_within_rank_limits(rank, bits):
        raise InputError(
            f"as integers the generators need {bits:,} bits an entry, "
            f"and the limit at rank {rank} is {MAX_MINOR_BITS // rank:,}"
        )
