"""Decides vertices by the paper's test: one LP for each edge that a vertex might gain or lose.

This is the twin of the simplex methods in C, the whale's included. HiGHS proposes a certificate
or a Farkas proof, and integers decide.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.exact.limbs import Exact
from mpiwhale.exact.sets import Sets, pack, unpack
from mpiwhale.exact.simplex import separate
from mpiwhale.numbers.vectors import primitive


class PlainVertexSolver:
    """Solves vertices with one LP for each edge, as the twin of `VertexSolver`."""

    def __init__(self, normals: Sequence[Sequence[int]], certificate_bound: int) -> None:
        self._normals = np.array(normals, dtype=object)
        self._floats = np.array([[x / max(map(abs, row)) for x in row] for row in normals])
        self._bound = certificate_bound
        self._certify = lru_cache(maxsize=2**16)(self._decide)

    def solve(self, members: Sets, _walls: Sets | None = None) -> tuple[Sets, Exact]:
        """Return the walls and a primitive certificate of each set, which must be a vertex."""
        size = len(self._normals)
        walls, certificates = np.zeros((len(members), size), bool), []
        for place, flags in enumerate(unpack(members, size)):
            certificate = self._certify(flags.tobytes()) if size else []
            if certificate is None:
                raise Error("a stored set of generators is no vertex: the data are damaged")
            certificates.append(certificate)
            for edge in range(size):
                flipped = flags ^ (np.arange(size) == edge)
                walls[place, edge] = self._certify(flipped.tobytes()) is not None
        rank = self._normals.shape[-1]
        return pack(walls), np.array(certificates, dtype=object).reshape(len(members), rank)

    def _decide(self, flags: bytes) -> list[int] | None:
        signs = 2 * np.frombuffer(flags, np.uint8).astype(np.int64)[:, None] - 1
        return find_certificate(self._normals * signs, self._floats * signs, self._bound)


def find_certificate(rows: Exact, floats: NDArray[np.float64], bound: int) -> list[int] | None:
    """Return coprime integers c with c·a ≥ 1 for every row a, or None if there are none.

    HiGHS sees `floats`, which are positive multiples of the rows. Where its answer is not
    confirmed, or has an entry above `bound`, the exact simplex method takes over.
    """
    proposal = _least_violation(floats)
    if proposal.success and proposal.fun < 0.5:
        certificate = _rounded(proposal.x[:-1], rows)
        if certificate and max(map(abs, certificate)) <= bound:
            return certificate
    elif proposal.success:
        culprits = rows[proposal.ineqlin.marginals < 0]
        if len(culprits) and separate(culprits) is None:
            return None
    return separate(rows)


def _rounded(direction: NDArray[np.float64], rows: Exact) -> list[int] | None:
    for factor in (1, len(direction)):  # the second outweighs all rounding errors
        integers = [round(factor * float(entry)) for entry in direction]
        if rows.dot(np.array(integers, dtype=object)).min() > 0:
            return list(primitive(integers))
    return None


def _least_violation(rows: NDArray[Any]) -> Any:
    """Minimise t ≥ 0 subject to c·a + t ≥ 1. The optimum is 0 for a vertex and 1 otherwise."""
    from scipy.optimize import linprog

    size, rank = rows.shape
    return linprog(
        [0] * rank + [1],
        A_ub=-np.hstack([rows, np.ones((size, 1))]),
        b_ub=-np.ones(size),
        bounds=[(None, None)] * rank + [(0, None)],
        method="highs-ds",
    )
