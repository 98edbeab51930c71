"""Holds rows of exact numbers as a kernel leaves them, with no object for each number."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import from_limbs
from mpiwhale.numbers.arrays import simplest_values


@dataclass(slots=True)
class Quotients:
    """Rows of integers in limbs. In some of the columns they stand over a denominator."""

    limbs: NDArray[np.uint64]
    denominator: int

    divided: slice

    def __len__(self) -> int:
        return len(self.limbs)

    def __getitem__(self, rows: slice) -> "Quotients":
        return replace(self, limbs=self.limbs[rows])

    def negated(self) -> "Quotients":
        """Return the negatives, which must fit the limbs."""
        limbs = ~self.limbs
        limbs[..., 0] += np.uint64(1)
        limbs[..., 1:] += np.logical_and.accumulate(self.limbs[..., :-1] == 0, axis=-1)
        return replace(self, limbs=limbs)


#: Either kind of rows. An array holds floats or exact numbers.
Table = NDArray[Any] | Quotients


def as_array(rows: Table) -> NDArray[Any]:
    """Return the numbers, with all those that are divided in their simplest common type."""
    if not isinstance(rows, Quotients):
        return rows
    values = from_limbs(rows.limbs)
    if rows.denominator == 1:
        return values
    quotients = simplest_values(values[:, rows.divided], rows.denominator)
    if quotients.shape == values.shape:
        return quotients
    values = values.astype(np.result_type(values, quotients))
    values[:, rows.divided] = quotients
    return values
