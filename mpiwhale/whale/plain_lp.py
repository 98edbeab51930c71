"""States the paper's oracle and LP for the White Whale plainly, as the twins of those in `c/`."""

import numpy as np
from numpy.typing import NDArray

from mpiwhale.listing.plain import find_certificate


def generators_of(dimension: int) -> NDArray[np.int64]:
    """Return the generators. Row g - 1 holds the bits of g, with bit 0 as the last coordinate."""
    return np.arange(1, 2**dimension)[:, None] >> np.arange(dimension)[::-1] & 1


def passes_oracle(members: NDArray[np.bool_], generator: int) -> bool:
    """Return whether the set holds exactly 2^(σ(g) - 1) - 1 subsets of g."""
    held = np.flatnonzero(members) + 1
    return bool(np.count_nonzero(held & generator == held) == 2 ** (generator.bit_count() - 1) - 1)


def certificate_of(
    generators: NDArray[np.int64], members: NDArray[np.bool_]
) -> NDArray[np.int16] | None:
    """Return integers c with c·g ≥ 1 on the members and ≤ -1 on the others, or None."""
    signed = np.where(members[:, None], generators, -generators)
    certificate = find_certificate(signed, signed.astype(float), 2**15 // (signed.shape[1] + 1))
    return None if certificate is None else np.array(certificate, np.int16)
