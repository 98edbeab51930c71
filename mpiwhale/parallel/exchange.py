"""Moves arrays of records between ranks: the broadcast, and the way to the owners and back.

A pass takes one of equal ranges of the hash, and rank r owns the r-th part of that range. So the
rows of a layer, pass by pass and rank by rank, are always in order of hash. And what the passes so
far have done is a range that does not depend on the number of ranks.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpiwhale.errors import Error
from mpiwhale.native.loader import Library
from mpiwhale.parallel.launcher import import_mpi
from mpiwhale.parallel.pipeline import Completion
from mpiwhale.parallel.team import Team

_C = Library("parallel")
Records = NDArray[Any]
Counts = NDArray[np.int64]

_MOST_BYTES = 2**31 - 1  # MPI counts and displacements are C ints


class HashRange(NamedTuple):
    """Names one of equal ranges of the hash: the range `number`, from 0, `of` so many."""

    number: int = 0
    of: int = 1


def group_by_owner(records: Records, ranks: int, hashes: HashRange) -> tuple[Records, Counts]:
    """Return the records that lie in a range, stably sorted by owner, and each owner's count."""
    if (records.dtype.names or ("",))[0] != "hash":
        raise ValueError("routing needs records that start with a hash")
    if ranks == hashes.of == 1:
        return records, np.array([len(records)])
    records = np.ascontiguousarray(records)
    grouped = np.empty(len(records), records.dtype)
    counts, cursors = np.zeros((2, ranks), np.int64)
    kept = _C.group_by_owner(
        records, len(records), records.itemsize,
        ranks, hashes.number, hashes.of, grouped, counts, cursors,
    )  # fmt: skip
    if kept < 0:
        raise MemoryError
    return grouped[:kept], counts


def group_by_owner_plain(records: Records, ranks: int, hashes: HashRange) -> tuple[Records, Counts]:
    """Do as `group_by_owner` does, as its twin."""
    parts = (divmod(int(value) * ranks * hashes.of >> 64, ranks) for value in records["hash"])
    owners = np.array([owner if n == hashes.number else ranks for n, owner in parts], np.int64)
    counts = np.bincount(owners, minlength=ranks + 1)[:ranks]
    return records[np.argsort(owners, kind="stable")[: counts.sum()]], counts


def as_bytes(records: Records) -> NDArray[np.uint8]:
    """Return an array's bytes, which are not copied if they are contiguous."""
    return np.ascontiguousarray(records).reshape(-1).view(np.uint8)


def _row_bytes(records: Records) -> int:
    return records.itemsize * (records.shape[1] if records.ndim > 1 else 1)


def _like(records: Records, count: int) -> Records:
    return np.empty((count, *records.shape[1:]), records.dtype)


class Shards(NamedTuple):
    """Holds a round's parents."""

    own: Records
    #: After a broadcast: those of all ranks, and where each rank's begin.
    everyones: Records | None = None
    starts: Counts | None = None


class Delivery(NamedTuple):
    """Holds what a rank sent to the owners, and what arrived for it."""

    sent: Records  # owner by owner
    arrivals: Records  # sender by sender
    to_each: Counts
    from_each: Counts


class Halt(Exception):
    """Ends the same round on every rank, with all their reasons to pause."""

    def __init__(self, reasons: int) -> None:
        self.reasons = reasons


class Exchange:
    """Makes a round's collective calls, and counts the candidates and bytes that are sent.

    The coroutines are steps of a round in a Pipeline.
    """

    def __init__(self, team: Team, *, broadcasts: bool = True) -> None:
        self.counts: Counter[str] = Counter()
        self._team = team
        self._broadcasts = broadcasts and team.size > 1
        self._byte = import_mpi().BYTE if team.size > 1 else None

    def _message(self, records: Records, counts: Counts) -> list[Any]:
        if records.nbytes > _MOST_BYTES:
            raise Error("one round of the exchange exceeds 2 GiB: use a lower --memory")
        sizes = (counts * _row_bytes(records)).tolist()
        return [as_bytes(records), (sizes, None), self._byte]

    async def broadcast(self, mine: Records, counts: Counts) -> Shards:
        """Gather so many rows from each owner on rank 0, and broadcast them all."""
        if not self._broadcasts:
            return Shards(mine)
        team, comm = self._team, self._team.comm
        everyones, sent = _like(mine, int(counts.sum())), as_bytes(mine)
        message = self._message(everyones, counts)
        gathering = comm.Igatherv(sent, message if team.is_root else None)
        await Completion(gathering, sent, message, phase="broadcast")
        await Completion(comm.Ibcast(message[0]), message, phase="broadcast")
        self.counts["broadcast_bytes"] += (
            everyones.nbytes * (team.size - 1) if team.is_root else mine.nbytes
        )
        starts = np.cumsum(counts) - counts
        return Shards(everyones[starts[team.rank] :][: len(mine)], everyones, starts)

    async def _swap_counts(self, counts: Counts, reasons: int = 0) -> Counts:
        """Tell each rank its count. Raises Halt if any rank has a reason to pause."""
        told, heard = np.empty((2, len(counts), 2), np.int64)
        told[:, 0], told[:, 1] = counts, reasons
        if self._team.size == 1:
            heard = told
        else:
            await Completion(self._team.comm.Ialltoall(told, heard), told, heard)
        if heard[:, 1].any():
            raise Halt(int(np.bitwise_or.reduce(heard[:, 1])))
        return heard[:, 0]

    async def halt_for(self, reasons: int) -> None:
        """Raise Halt if any rank has a reason, in a round that exchanges nothing else."""
        await self._swap_counts(np.zeros(self._team.size, np.int64), reasons)

    async def _swap(self, records: Records, to_each: Counts, from_each: Counts) -> Records:
        """Send records that are grouped by rank, in one Alltoallv."""
        if self._team.size == 1:
            return records
        arrivals = _like(records, int(from_each.sum()))
        messages = self._message(records, to_each), self._message(arrivals, from_each)
        await Completion(self._team.comm.Ialltoallv(*messages), messages)
        leaving = len(records) - int(to_each[self._team.rank])
        self.counts["exchange_bytes"] += leaving * _row_bytes(records)
        return arrivals

    async def to_owners(self, candidates: Records, hashes: HashRange, reasons: int = 0) -> Delivery:
        """Send those in a range of the hash to their owners, unless any has a reason to pause."""
        sent, to_each = group_by_owner(candidates, self._team.size, hashes)
        del candidates
        from_each = await self._swap_counts(to_each, reasons)
        self.counts["candidates"] += len(sent)
        return Delivery(sent, await self._swap(sent, to_each, from_each), to_each, from_each)

    async def fetch_parents(
        self, shards: Shards, from_each: Counts, places: NDArray[Any], numbers: NDArray[Any]
    ) -> Records:
        """Return the parents of some arrivals, given their places and their parents' numbers."""
        if self._team.size == 1:
            return shards.own.take(numbers, axis=0)
        wanted = places.searchsorted(from_each.cumsum().astype(places.dtype))
        wanted[1:] -= wanted[:-1].copy()
        if shards.everyones is not None and shards.starts is not None:
            return shards.everyones.take(shards.starts.repeat(wanted) + numbers, axis=0)
        owed = await self._swap_counts(wanted)
        asked = await self._swap(numbers, wanted, owed)
        return await self._swap(shards.own.take(asked, axis=0), owed, wanted)

    async def answer(self, answers: Records, to_each: Counts, from_each: Counts) -> Records:
        """Return one answer for each arrival. They come back in the order of those sent."""
        return await self._swap(answers, from_each, to_each)
