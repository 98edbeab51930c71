"""Chooses the whale's compiled kernel or its plain twin, which is slow to import."""

from mpiwhale.whale.problem import FastWhale, Whale


def whale_problem(dimension: int, symmetry: str = "coordinates", kernel: str = "auto") -> Whale:
    """Return the problem of listing the whale of this dimension."""
    if kernel != "plain":
        return FastWhale(dimension, symmetry, kernel)
    from mpiwhale.whale.plain import PlainWhale

    return PlainWhale(dimension, symmetry, kernel)
