"""Limits on the size of an input. They keep a slip from turning into a hang."""

import math
from collections.abc import Sequence

from mpiwhale.errors import InputError

MAX_GENERATORS = 65_535
MAX_DIMENSION = 1_024
MAX_ENTRIES = 2**21
MAX_DIGITS = 100_000
MAX_EXPONENT = 1_000
MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20  # of all the members of a zip archive


def check_size(generators: int, dimension: int) -> None:
    if generators > MAX_GENERATORS:
        raise InputError(f"there are more than {MAX_GENERATORS:,} generators, which is the limit")
    if dimension > MAX_DIMENSION:
        raise InputError(f"the dimension is above {MAX_DIMENSION:,}, which is the limit")
    if generators * dimension > MAX_ENTRIES:
        raise InputError(f"the matrix has more than {MAX_ENTRIES:,} entries, which is the limit")


def check_shape(shape: Sequence[int]) -> None:
    """For an array that a file announces, before it is built."""
    if max((math.prod(shape), *shape)) > MAX_ENTRIES:
        raise InputError(f"it has more than {MAX_ENTRIES:,} entries, which is the limit")
