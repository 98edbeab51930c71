"""Lets the ranks of a job agree on numbers and fail together."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpiwhale import errors
from mpiwhale.parallel import launcher

T = TypeVar("T")


class Team:
    """Wraps a communicator, or with None a lone process that never touches MPI.

    Every method but `guard` and `is_in_step_after` is collective.
    """

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size
        #: What `guard` has caught on this rank, until `raise_failure` tells the others.
        self.failure: Exception | None = None

    @classmethod
    def of(cls, comm: Any) -> "Team":
        """Return the team of a user's communicator, or by default of all launched processes."""
        return cls(launcher.world() if comm is None else comm)

    @property
    def is_root(self) -> bool:
        """Say whether this is rank 0."""
        return self.rank == 0

    def is_in_step_after(self, error: BaseException | None) -> bool:
        """Say whether all ranks are at this same place: they raise only an Error together."""
        return self.size == 1 or error is None or isinstance(error, errors.Error)

    def numbers(self, values: ArrayLike, dtype: Any = np.int64) -> NDArray[Any]:
        """Return every rank's few values, along a new first axis."""
        mine = np.array(values, dtype)
        if self.size == 1:
            return mine[None]
        everyones = np.empty((self.size, *mine.shape), dtype)
        self.comm.Allgather(mine, everyones)
        return everyones

    def any(self, flag: bool) -> bool:
        """Say whether the flag is set on any rank."""
        return bool(self.numbers(flag, np.uint8).any())

    def merged(self, value: T, merge: Callable[[T, T], T]) -> T:
        """Merge all ranks' values in their order, along a tree, so that no rank sees them all.

        They are pickled, so this is for bookkeeping and never for rows.
        """
        return value if self.size == 1 else self.comm.allreduce(value, op=merge)

    def from_root(self, action: Callable[[], T]) -> T:
        """Run an action on rank 0, and give its result or its error to all."""
        with self.together():
            result = action() if self.is_root and not self.failure else None
        return result if self.size == 1 else self.comm.bcast(result)  # type: ignore[return-value]

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Keep what the block raises for later. The rank must go on with the collective calls."""
        try:
            yield
        except Exception as error:
            self.failure = self.failure or error

    @contextmanager
    def together(self) -> Iterator[None]:
        """Raise on all ranks what the block raises on any. It must hold no collective call."""
        with self.guard():
            yield
        self.raise_failure()

    def raise_failure(self) -> None:
        """Raise on all ranks what the lowest rank that failed has caught. An Error stays itself."""
        failure, self.failure = self.failure, None
        failed = self.numbers(failure is not None, np.uint8)
        if not failed.any():
            return
        first = int(failed.argmax())
        shared = self._as_error(failure) if self.rank == first else None
        if self.size > 1:
            shared = self.comm.bcast(shared, root=first)
        if self.rank == first and isinstance(failure, errors.Error):
            raise failure
        raise shared or errors.Error("a rank failed") from failure

    def _as_error(self, failure: Exception | None) -> errors.Error:
        if isinstance(failure, errors.Error):
            return failure
        where = f" on rank {self.rank}" if self.size > 1 else ""
        return errors.Error(f"{errors.one_line(failure)}{where}")
