"""Makes the exact tableau from which the search at every vertex starts."""

from collections.abc import Sequence
from math import gcd, isqrt, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.numbers.vectors import dot

Vectors = Sequence[Sequence[int]]

WORTHWHILE_INDEX = 2**8


class Start(NamedTuple):
    """Holds the first tableau, with proved bounds on the integers of all later ones."""

    normals: Vectors
    #: Normals that form a basis.
    basis: Sequence[int]
    #: The unit vectors and then the normals in that basis, one a row, times `scale`.
    columns: NDArray[Any]
    scale: int
    #: No coefficient exceeds this in any basis.
    minor_bound: int
    #: Nor does an entry of a primitive certificate that is constant on a basis exceed this.
    certificate_bound: int

    def exchanged(self, row: int, edge: int) -> "Start":
        """Return the tableau with normal `edge` in the place `row` of the basis."""
        entering, leaving = self.columns[len(self.basis) + edge], self.columns[:, row]
        pivot = entering[row]
        columns = (pivot * self.columns - np.outer(leaving, entering)) // self.scale
        columns[:, row] = leaving
        basis = [*self.basis[:row], edge, *self.basis[row + 1 :]]
        sign = 1 if pivot > 0 else -1
        return self._replace(basis=basis, columns=sign * columns, scale=sign * pivot)


def starting_tableau(normals: Vectors, basis: Sequence[int]) -> Start:
    """Return the tableau of the normals in a basis of them, from which every search starts.

    All minors are multiples of the index of the normals' lattice, which is large for the moment
    curve. It is divided out, after the unit vectors are stretched into the lattice.
    """
    from flint import fmpz_mat

    rank = len(basis)
    if not rank:
        return Start(normals, basis, np.empty((0, 0), dtype=object), 1, 1, 0)
    matrix: Any = fmpz_mat([list(normal) for normal in normals])
    square: Any = fmpz_mat([list(normals[j]) for j in basis])
    scale = abs(int(square.det()))
    adjugate, _ = (square.inv() * scale).numer_denom()
    units, columns = _as_array(adjugate), _as_array(matrix * adjugate)
    index, unit = 1, 1
    if gcd(*columns.flat) >= WORTHWHILE_INDEX:  # a multiple of the index
        lattice: Any = fmpz_mat(matrix.hnf().tolist()[:rank])
        index, unit = int(lattice.det()), int(lattice.inv().numer_denom()[1])
    # Cauchy and Binet: the squares of all maximal minors add up to the Gram determinant.
    gram = matrix.transpose() * matrix
    for i in range(rank):
        gram[i, i] += unit**2
    minor_bound = isqrt(int(gram.det())) // index
    # A certificate is a sum of `rank` minors of order rank - 1, which Hadamard bounds too.
    squares = sorted(map(dot, normals, normals), reverse=True)
    certificate_bound = rank * min(minor_bound, isqrt(prod(squares[: rank - 1])))
    longest = sorted([*squares[:rank], *[unit**2] * rank])[rank:]
    minor_bound = min(minor_bound, isqrt(prod(longest)) // index)
    tableau = np.concatenate([units * unit, columns]) // index
    return Start(normals, basis, tableau, scale // index, minor_bound, certificate_bound)


def _as_array(matrix: Any) -> NDArray[Any]:
    entries = np.array([int(entry) for entry in matrix.entries()], dtype=object)
    return entries.reshape(-1, matrix.ncols())
