"""Checks a request for the whale, and chooses the compiled kernel or its plain twin."""

from mpiwhale.errors import InputError
from mpiwhale.native.loader import resolve_kernel
from mpiwhale.whale.kernel import MAX_DIMENSION
from mpiwhale.whale.plain import PlainWhale
from mpiwhale.whale.problem import FastWhale, Whale


def whale_problem(dimension: int, symmetry: str = "coordinates", kernel: str = "auto") -> Whale:
    """Return the problem of listing the whale of this dimension."""
    if not 1 <= dimension <= MAX_DIMENSION:
        raise InputError(f"the dimension must be from 1 to {MAX_DIMENSION}, not {dimension}")
    if symmetry not in ("coordinates", "full"):
        raise InputError(f"the whale's symmetry is 'coordinates' or 'full', not '{symmetry}'")
    kernel = resolve_kernel(kernel, widest="avx512")
    if kernel == "plain":
        return PlainWhale(dimension, symmetry, kernel)
    return FastWhale(dimension, symmetry, kernel)
