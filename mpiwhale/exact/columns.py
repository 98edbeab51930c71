"""Stores integers as columns of a file: in a fixed type where a bound allows, else as text."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpiwhale.exact.limbs import Exact, from_limbs, to_limbs
from mpiwhale.native.loader import Library
from mpiwhale.numbers.parsing import parse_number
from mpiwhale.numbers.printing import PLAIN_DIGITS, format_number

_C = Library("exact")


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
    if values.dtype == np.int64:
        return _decimals(to_limbs(values, 1), dtype)
    write: Any = str if dtype.itemsize <= PLAIN_DIGITS else format_number
    return np.array(list(map(write, values.ravel().tolist())), dtype).reshape(values.shape)


def encode_limbs(limbs: NDArray[np.uint64], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Do as `encode` does, for the integers whose limbs lie along the last axis."""
    if dtype.kind == "S" and dtype.itemsize <= PLAIN_DIGITS:  # the time of the C is quadratic
        return _decimals(limbs, dtype)
    return encode(from_limbs(limbs), dtype)


def _decimals(limbs: NDArray[np.uint64], dtype: np.dtype[Any]) -> NDArray[Any]:
    texts = np.zeros(limbs.shape[:-1], dtype)
    limbs, data = np.ascontiguousarray(limbs), texts.reshape(-1).view(np.uint8)
    if not _C.write_decimals(limbs, texts.size, limbs.shape[-1], data, dtype.itemsize):
        raise OverflowError(f"a number has more than {dtype.itemsize} characters")
    return texts


def decode(column: NDArray[Any]) -> Exact:
    """Return a stored column as int64, or as Python's integers if it is text."""
    column = np.asarray(column)
    if column.dtype.kind != "S":
        return column.astype(np.int64)
    texts = column.ravel().tolist()
    if column.itemsize > PLAIN_DIGITS:
        texts = [parse_number(text.decode()) for text in texts]
    return np.array(list(map(int, texts)), dtype=object).reshape(column.shape)
