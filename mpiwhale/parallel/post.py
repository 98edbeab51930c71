"""Sends objects of any size between ranks. Arrays travel beside their pickle, with no copy."""

import pickle
import signal
import threading
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mpiwhale.parallel.launcher import import_mpi
from mpiwhale.parallel.team import Team

MESSAGE_BYTES = 2**30  # MPI counts are C ints
_SIZES, _BYTES = range(2)  # tags


def _packed(value: Any) -> list[Any]:
    buffers: list[pickle.PickleBuffer] = []
    head = pickle.dumps(value, 5, buffer_callback=buffers.append)
    views = [memoryview(head), *(buffer.raw() for buffer in buffers)]
    return [np.frombuffer(view, np.uint8) for view in views]


def _unpacked(buffers: list[Any]) -> Any:
    return pickle.loads(buffers[0], buffers=buffers[1:])


def _messages(buffers: list[Any]) -> Iterator[Any]:
    for buffer in buffers:
        for start in range(0, len(buffer), MESSAGE_BYTES):
            yield buffer[start : start + MESSAGE_BYTES]


def broadcast(team: Team, value: Any) -> Any:
    """Give rank 0's value to all ranks. Collective."""
    buffers: list[Any] = []
    with team.together():
        buffers = _packed(value) if team.is_root else []
    sizes = team.comm.bcast(list(map(len, buffers)))
    with team.together():
        buffers = buffers or [np.empty(size, np.uint8) for size in sizes]
    for message in _messages(buffers):
        team.comm.Bcast(message)
    with team.together():
        return value if team.is_root else _unpacked(buffers)


class Post:
    """Carries letters between the ranks of a team, in order and without waiting.

    Opening and closing it is collective. Meanwhile it holds Ctrl-C back, which could tear a letter,
    until `let_signals` says otherwise.
    """

    def __init__(self, team: Team) -> None:
        self._mpi, self._comm = import_mpi(), team.comm.Dup()
        self._leaving: list[tuple[list[Any], list[Any]]] = []
        self._arriving: dict[int, deque[tuple[list[Any], list[Any]]]] = defaultdict(deque)
        self._letters: deque[tuple[int, Any]] = deque()
        self._lets_through = False
        self._held: list[int] = []
        self._handlers: dict[int, Any] = {}
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(signal.getsignal(number)):
                    self._handlers[number] = signal.signal(number, self._note)

    def _note(self, number: int, _frame: Any) -> None:
        self._held.append(number)
        self.let_signals(through=self._lets_through)

    def let_signals(self, *, through: bool) -> None:
        """Handle signals at once from now on, with those that were held, or hold them back."""
        self._lets_through = through
        while through and self._held:
            self._lets_through = False  # and so it stays if the handler raises
            self._handlers[self._held[0]](self._held.pop(0), None)
            self._lets_through = True

    @contextmanager
    def _undisturbed(self) -> Iterator[None]:
        before, self._lets_through = self._lets_through, False
        yield
        self.let_signals(through=before)

    def send(self, rank: int, letter: Any) -> None:
        """Start to send a letter."""
        buffers = _packed(letter)
        sizes = np.array(list(map(len, buffers)), np.int64)
        with self._undisturbed():
            requests = [self._comm.Isend(sizes, rank, _SIZES)]
            requests += [self._comm.Isend(each, rank, _BYTES) for each in _messages(buffers)]
            self._leaving.append((requests, [sizes, buffers]))

    def receive(self) -> tuple[int, Any] | None:
        """Return the next letter that has arrived, after its sender's rank."""
        if not self._letters:
            with self._undisturbed():
                self._collect()
        return self._letters.popleft() if self._letters else None

    def _collect(self) -> None:
        mpi, status = self._mpi, self._mpi.Status()
        self._leaving = [each for each in self._leaving if not mpi.Request.Testall(each[0])]
        # A probe that fails may itself bring a message in.
        while any(self._comm.Iprobe(mpi.ANY_SOURCE, _SIZES, status) for _ in range(2)):
            rank, sizes = status.source, np.empty(status.Get_count(mpi.INT64_T), np.int64)
            self._comm.Recv(sizes, rank, _SIZES)
            buffers = [np.empty(size, np.uint8) for size in sizes]
            requests = [self._comm.Irecv(each, rank, _BYTES) for each in _messages(buffers)]
            self._arriving[rank].append((requests, buffers))
        for rank, letters in self._arriving.items():
            while letters and mpi.Request.Testall(letters[0][0]):
                self._letters.append((rank, _unpacked(letters.popleft()[1])))

    def close(self) -> None:
        """Wait until all letters have left. Each rank must have received all of its own."""
        for requests, _ in self._leaving:
            self._mpi.Request.Waitall(requests)
        self._comm.Free()

    def restore_signals(self) -> None:
        """Put the handlers back, and give them what was held."""
        for number, handler in self._handlers.items():
            if signal.getsignal(number) == self._note:
                signal.signal(number, handler)
        self.let_signals(through=True)
