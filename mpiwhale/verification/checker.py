"""Defines what `verify` asks of each kind of file. No check calls a compiled kernel."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
