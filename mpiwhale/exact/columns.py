"""Stores integers as columns of a file: in a fixed type where a bound allows, else as text."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import Exact
from mpiwhale.numbers.parsing import parse_number
from mpiwhale.numbers.printing import PLAIN_DIGITS, format_number


def column_type(bound: int, narrowest: str = "<i2") -> np.dtype[Any]:
    """Return a type for all integers whose absolute value is at most `bound`."""
    for name in ("<i2", "<i4", "<i8"):
        if name >= narrowest and bound <= np.iinfo(name).max:
            return np.dtype(name)
    return np.dtype(f"S{len(format_number(-bound))}")


def encode(values: Exact, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Convert integers to a type of `column_type`."""
    if dtype.kind != "S":
        return values.astype(dtype)
    write: Any = str if dtype.itemsize <= PLAIN_DIGITS else format_number
    return np.array(list(map(write, values.ravel().tolist())), dtype).reshape(values.shape)


def decode(column: NDArray[Any]) -> Exact:
    """Return a stored column as int64, or as Python's integers if it is text."""
    column = np.asarray(column)
    if column.dtype.kind != "S":
        return column.astype(np.int64)
    texts = column.ravel().tolist()
    if column.itemsize > PLAIN_DIGITS:
        texts = [parse_number(text.decode()) for text in texts]
    return np.array(list(map(int, texts)), dtype=object).reshape(column.shape)
