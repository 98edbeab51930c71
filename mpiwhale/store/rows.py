"""Describes, copies and joins rows, which are NumPy structured arrays."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[Any]


class RowLayout:
    """Names the fields of a row, and says when each is known and which can be made again.

    The `deferred` fields are known only once the next layer is built, and the others are `early`.
    `restore` makes whole rows again from the `essential` fields, so no others need wait on disk.
    They wait there once a layer has taken `memory_share` of the memory that it is offered.
    """

    def __init__(
        self,
        dtype: np.dtype[Any],
        deferred: Sequence[str] = (),
        essential: Sequence[str] = (),
        restore: Callable[[Rows], Rows] | None = None,
        memory_share: float = 1,
    ) -> None:
        self.dtype, self.memory_share, self._restore = dtype, memory_share, restore
        self.fields = dtype.names or ()
        self.deferred = tuple(deferred)
        self.early = tuple(name for name in self.fields if name not in deferred)
        self.essential = tuple(essential or self.early)
        self.deferred_dtype = np.dtype([(name, dtype[name]) for name in self.deferred])
        self.essential_dtype = np.dtype([(name, dtype[name]) for name in self.essential])

    def restore(self, essentials: Rows) -> Rows:
        """Return whole rows, with their deferred fields zero, from their essential fields."""
        return self._restore(essentials) if self._restore else converted(essentials, self.dtype)


def _field_bytes(rows: Rows, name: str) -> NDArray[Any]:
    """View a field as one opaque item a row, which NumPy copies far faster than a subarray."""
    dtype, offset = rows.dtype.fields[name][:2]  # type: ignore[index]
    layout = {"names": ["item"], "formats": [f"V{dtype.itemsize}"], "offsets": [offset]}
    return rows.view(np.dtype({**layout, "itemsize": rows.itemsize}))["item"]  # type: ignore[call-overload]


def column(rows: Rows, name: str) -> NDArray[Any]:
    """Return a field of rows as a contiguous array."""
    dtype = rows.dtype[name]
    if not dtype.shape or not dtype.itemsize:
        return np.ascontiguousarray(rows[name])
    return _field_bytes(rows, name).copy().view(dtype.base).reshape(len(rows), *dtype.shape)


def copy_fields(source: Rows, target: Rows, names: Iterable[str]) -> Rows:
    """Copy the named fields into `target`, and return it."""
    for name in names:
        if source.dtype[name].itemsize and source.dtype[name].shape:
            _field_bytes(target, name)[...] = _field_bytes(source, name)
        else:
            target[name] = source[name]
    return target


def converted(rows: Rows, dtype: np.dtype[Any]) -> Rows:
    """Return the rows with just the fields of `dtype`. Those that they lack are zero."""
    if rows.dtype == dtype:
        return rows
    shared = set(rows.dtype.names or ()) & set(dtype.names or ())
    return copy_fields(rows, np.zeros(len(rows), dtype), shared)


def joined(pieces: Sequence[Rows]) -> Rows:
    """Concatenate rows as plain bytes, which spares NumPy a pass over each field."""
    if len(pieces) == 1:
        return pieces[0]
    dtype = pieces[0].dtype
    return np.concatenate([piece.view(f"V{dtype.itemsize}") for piece in pieces]).view(dtype)


def in_batches(pieces: Iterable[Rows], size: int) -> Iterator[Rows]:
    """Yield the same rows in batches of `size`, of which only the last may be shorter."""
    held, missing = [], size
    for piece in pieces:
        while len(piece):
            held.append(piece[:missing])
            piece, missing = piece[missing:], missing - len(held[-1])
            if not missing:
                yield joined(held)
                held, missing = [], size
    if held:
        yield joined(held)


def slices(span: range, size: int) -> Iterator[slice]:
    """Cut a range of rows into slices of at most `size`."""
    return (slice(start, min(start + size, span.stop)) for start in span[::size])
