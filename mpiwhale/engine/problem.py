"""Defines what a problem gives to the layered loop, which knows nothing else about it.

The loop starts from `first_layer`. It calls `expand` on each layer's rows, and sends every
candidate to the rank that owns its hash. The owner's `Table` merges equal candidates, and gives
the rows of the next layer. The loop ends at an empty layer, and has by then added up the `tally`
of all rows. tests/engine/test_problem.py has a whole problem on one screen.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.parallel.team import Team
from mpiwhale.store.format import Metadata, Tally, add_tallies
from mpiwhale.store.rows import RowLayout, Rows

Verdicts = NDArray[np.uint8]


class Undecided(NamedTuple):
    """Asks for the parents of the new arrivals, where candidates are only keys."""

    #: Where the new ones stand among the arrivals, in increasing order.
    places: NDArray[np.uint32]
    #: Their parents' numbers, each in its sender's shard.
    parents: NDArray[np.uint16]
    #: Takes the parents' `broadcast_part`. Arrivals are decided in the order of their admission.
    decide: Callable[[Rows], Verdicts]


class Table(ABC):
    """Holds the distinct candidates that one rank owns, for one layer."""

    #: Whether `admit` answers Undecided. It must do so always or never.
    needs_parents = False

    @abstractmethod
    def __len__(self) -> int:
        """Return the number of entries held."""

    @abstractmethod
    def admit(self, candidates: Rows) -> Verdicts | Undecided:
        """Merge arrivals, and answer each with a byte. Their order must not matter."""

    @abstractmethod
    def drain(self, piece_rows: int) -> Iterator[Rows]:
        """Yield the new layer's rows in order of hash, with their deferred fields zero."""

    def tally(self) -> Tally:
        """Return any sums over the arrivals that the rows do not tell."""
        return Counter()


class Problem(ABC):
    """Describes a set that is built one layer from the last.

    A subclass sets the first five attributes and writes the five abstract methods.
    """

    #: JSON that identifies the problem. A checkpoint is resumed only if it is equal.
    spec: dict[str, Any]
    #: The fields of a row. Each becomes a dataset of its layer.
    layout: RowLayout
    #: The fields of a candidate. The first is `hash`, a well-mixed uint64 that equal ones share.
    candidate_dtype: np.dtype[Any]
    #: The most memory that a table takes for each entry, growing and draining included.
    bytes_per_entry: int
    #: The instruction set or the twin that does the work, for the record.
    kernel: str

    #: How many layers, from the parents' backwards, a candidate may repeat. See `exclusions`.
    lookback = 0
    #: Whether a row's neighbours all lie in the layers before and after its own, for the record.
    graded = True
    #: A layer that is not expanded, and whose `tally` is slow enough to need checkpoints.
    childless_layer: int | None = None
    #: What the user is told that a layer and its rows are.
    words = ("layer", "rows")

    @property
    def row_dtype(self) -> np.dtype[Any]:
        """Return the type of a whole row."""
        return self.layout.dtype

    @abstractmethod
    def first_layer(self) -> Rows:
        """Return the rows of layer 0, in order of hash."""

    @abstractmethod
    def expand(self, layer: int, parents: Rows) -> Rows:
        """Return the candidates from some rows of a layer. There may be no rows."""

    @abstractmethod
    def table(self, layer: int, expected_entries: int, parts: int) -> Table:
        """Return an empty table for `layer`, which grows beyond `expected_entries` on demand.

        Its hashes lie in one of `parts` equal ranges, so `hash * parts` modulo 2^64 is
        uniform and keeps their order.
        """

    @abstractmethod
    def tally(self, layer: int, rows: Rows) -> Tally:
        """Return sums over some finished rows, under keys of the problem's own choice."""

    @abstractmethod
    def round_size(self, layer: int, ranks: int) -> tuple[int, int]:
        """Return how many parents a rank should expand at once, and each one's bytes of candidates.

        A round should last well under a second: signals and progress wait for its end.
        """

    def reserve(self, spare_bytes: int, ranks: int) -> int:
        """Return how many of a rank's spare bytes the problem takes, to speed up a whole sweep.

        All ranks must give the same answer. A sweep that has a last layer does not ask.
        """
        return 0

    def broadcast_part(self, rows: Rows) -> Rows:
        """Return the part of the rows that `expand` needs, which is all that it then gets."""
        return rows

    def exclusions(self, layer: int, rows: Rows) -> Rows:
        """Return candidates that tell a table to leave out these rows. Needed with `lookback`."""
        raise NotImplementedError

    def deferred_values(self, layer: int, rows: Rows, candidates: Rows, verdicts: Verdicts) -> Rows:
        """Return what some of the rows' candidates, in any order, add to their deferred fields.

        It is needed, and verdicts travel back, only if the layout has such fields.
        """
        raise NotImplementedError

    def expected_entries(self, layer: int, parents: int, last_growth: float) -> float:
        """Guess a layer's distinct candidates, given those of each parent in the step before."""
        return parents * last_growth

    def totals(self, keep: str = "rows") -> "Totals":
        """Return what adds up the tally. A problem that checks it on the way has its own."""
        return Totals(self)


class Totals:
    """Adds up a problem's tally on one rank, between two commits."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.sums: Tally = Counter()

    def add(self, layer: int, rows: Rows) -> None:
        """Add some finished rows. Each row is added once, on one rank."""
        self.sums.update(self._problem.tally(layer, rows))

    def take(self) -> Tally:
        """Return this rank's sums, and start again from zero."""
        sums, self.sums = self.sums, Counter()
        return sums

    def merge_into(self, metadata: Metadata, team: Team) -> None:
        """Move all ranks' sums into the metadata, just before it is saved. Collective."""
        metadata.tally.update(team.merged(self.take(), add_tallies))


def add_to(rows: Rows, name: str, values: NDArray[Any]) -> None:
    """Add to an integer field, which must not wrap round."""
    totals = rows[name] + values.astype(np.int32)
    if totals.max(initial=0) > np.iinfo(rows.dtype[name]).max:
        raise Error(f"{name} exceed the range of their dataset")
    rows[name] = totals
