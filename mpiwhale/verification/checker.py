"""Defines what `verify` asks of each kind of file. No check calls a compiled kernel."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Sets = NDArray[np.uint8]
#: A 0 or a 1 for each edge.
Flags = NDArray[np.uint8]
Columns = dict[str, NDArray[Any]]
#: Which rows fail a check, and what is then wrong with them.
Check = tuple[Any, str]
#: The file's tally, and beside it ("down", layer) and ("up", layer), which count edges.
Sums = Counter[tuple[Any, ...]]


class Flaw(Exception):
    """Says what is wrong with the file, and the row where it shows, if there is one."""

    def __init__(self, text: str, row: int | None = None) -> None:
        super().__init__(text, row)
        self.text, self.row = text, row


class Checker(ABC):
    """Knows what the rows of one kind of zonotope must be."""

    #: The type of each dataset, with the shape of one row.
    datasets: dict[str, np.dtype[Any]]
    #: Root attributes that follow from the problem.
    attributes: dict[str, Any]
    #: The zonotope, as `count` takes it.
    source: Any
    piece_rows: int

    @abstractmethod
    def checks(self, layer: int, rows: Columns) -> Iterator[Check]:
        """Yield checks, each of which may assume that all rows have passed the ones before."""

    @abstractmethod
    def sums(self, layer: int, rows: Columns) -> Sums:
        """Return the sums over rows that have passed every check."""

    def check_closure(self, last_layer: int, sums: Sums) -> None:  # noqa: B027
        """Raise a Flaw if the sums of a complete file show that vertices lie beyond it."""

    def require_sound(self, layer: int, rows: Columns) -> None:
        """Raise a Flaw for the first row that fails any check."""
        for failed, text in self.checks(layer, rows):
            if failed.any():
                row = int(failed.argmax())
                if row:
                    self.require_sound(layer, part_of(rows, slice(row)))
                raise Flaw(text, row)


def part_of(rows: Columns, span: slice) -> Columns:
    """Return the same slice of every column."""
    return {name: column[span] for name, column in rows.items()}


def flags_of(sets: Sets) -> Flags:
    """Return bit sets as rows of 0 and 1."""
    return np.unpackbits(sets, axis=1, bitorder="little")


def places_of(flags: Flags) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the rows and columns of all ones, several times as fast as `numpy.nonzero`."""
    return np.divmod(np.flatnonzero(flags.view(bool)), flags.shape[1])


class ExactMatrix:
    """Multiplies in the quickest type that a bound on the result allows."""

    def __init__(self, rows: Sequence[Sequence[int]], shape: tuple[int, int]) -> None:
        entries = np.array(rows, object).reshape(shape)
        self._column_bound = max(1, int(np.abs(entries).sum(axis=0).max(initial=0)))
        self._entries = entries
        kinds = {2**24: np.float32, 2**53: np.float64, 2**63: np.int64}
        self._narrow = {
            limit: entries.astype(kind)
            for limit, kind in kinds.items()
            if self._column_bound < limit
        }

    def after(self, left: NDArray[Any]) -> NDArray[Any]:
        """Return the product `left @ self`. It is exact, though its type may be a float."""
        bound = max(-int(left.min(initial=0)), int(left.max(initial=1))) * self._column_bound
        entries = next(
            (each for limit, each in self._narrow.items() if bound < limit), self._entries
        )
        return np.dot(left.astype(entries.dtype), entries)  # type: ignore[no-any-return]


def mixed(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Return the hash of docs/method/file-format.md, independently of `exact.sets.mix`."""
    values = values ^ (values >> np.uint64(30))
    values *= np.uint64(0xBF58476D1CE4E5B9)
    values ^= values >> np.uint64(27)
    values *= np.uint64(0x94D049BB133111EB)
    values ^= values >> np.uint64(31)
    return values


def order_checks(repeats: NDArray[np.bool_], descends: NDArray[np.bool_]) -> Iterator[Check]:
    """Yield the checks of order, from comparisons of each row with the one before it."""
    yield np.insert(repeats, 0, False), "it repeats an earlier row"
    yield np.insert(descends, 0, False), "it is out of order, so it may repeat another row"


def weighted_counts(keys: NDArray[Any], weights: NDArray[Any]) -> dict[int, int]:
    """Return the exact sum of the nonnegative weights for each key that has any."""
    if weights.dtype != object and int(weights.max(initial=0)) * len(weights) < 2**53:
        totals = np.bincount(keys, weights)  # doubles hold every integer below 2^53
        return {key: int(totals[key]) for key in np.flatnonzero(totals).tolist()}
    return {key: sum(weights[keys == key].tolist()) for key in np.unique(keys).tolist()}


def weighted_sum(counts: NDArray[Any], weights: NDArray[Any]) -> int:
    """Return the exact dot product of small counts and nonnegative weights."""
    return sum(count * weight for count, weight in weighted_counts(counts, weights).items())
