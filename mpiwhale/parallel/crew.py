"""Runs short tasks on threads and on other ranks, for one leader that puts their results together.

Rank 0 leads: it runs the whole job as a lone process would, and the other ranks only serve it.
Every main thread takes tasks too, whenever it has nothing else to do.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import count
from numbers import Integral
from queue import Empty, Queue, SimpleQueue
from typing import Any, TypeVar

from mpiwhale.errors import Error, InputError, one_line
from mpiwhale.parallel.team import Team

T = TypeVar("T")
Work = Callable[[Any], Any]

MOST_THREADS = 1024
TASKS_AHEAD = 4  # for each thread, so that none runs dry while the leader is busy
LONE_SECONDS = 0.01  # for which the leader maps alone
_LONGEST_NAP = 0.005
_JOIN_SECONDS = 0.5
_TASK, _RESULT, _FAILURE, _END = range(4)


def checked_threads(threads: Any) -> int | None:
    """Refuse anything but None or a number of threads."""
    if threads is None:
        return None
    is_whole = isinstance(threads, Integral) and not isinstance(threads, bool)
    if is_whole and 1 <= threads <= MOST_THREADS:
        return int(threads)
    raise InputError(f"the number of threads must be a whole number from 1 to {MOST_THREADS}")


class Task:
    """One call of a function. For other ranks, both must be fit for pickling."""

    def __init__(self, number: int, work: Work, item: Any) -> None:
        self.number, self.work, self.item = number, work, item
        self.is_done = False
        self.result: Any = None
        self.error: BaseException | None = None


class Crew:
    """The threads of this process, and the ranks of a team. By default it has all allowed cores.

    All ranks enter it. Only the one that `leads` does anything in the block, and the others serve
    it as they leave. Then all have its `answer`, or all raise its error.
    """

    def __init__(self, threads: int | None = None, team: Team | None = None) -> None:
        self._wanted, self._team = threads, team
        self.ranks = team.size if team else 1
        self.leads = not team or team.is_root
        self.answer: Any = None
        self._helpers: list[threading.Thread] | None = None
        self._post: Any = None

    @cached_property
    def threads(self) -> int:
        """The number of threads in this process."""
        from mpiwhale.parallel.cores import allowed_cores

        return self._wanted or min(allowed_cores(), MOST_THREADS)

    @property
    def size(self) -> int:
        """The number of threads on all ranks."""
        return sum(self._threads_of) if self._post else self.threads

    def __enter__(self) -> "Crew":
        if self._team and self.ranks > 1:
            from mpiwhale.parallel.post import Post

            self._threads_of: list[int] = self._team.numbers(self.threads).tolist()
            #: For each other rank, the tasks that it has room for, and the function that it holds.
            self._room = {k: TASKS_AHEAD * n for k, n in enumerate(self._threads_of) if k}
            self._work_of: dict[int, Work] = {}
            self._away: dict[int, Task] = {}
            self._post = Post(self._team)
            self._post.let_signals(through=self.leads)
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if not self._post:
            self._dismiss_helpers()
            return
        from mpiwhale.parallel.post import broadcast

        self._post.let_signals(through=False)
        try:
            ending = self._end(error) if self.leads else self._serve()
            self._post.close()
            self._dismiss_helpers()
            if ending is None and self._team:
                self.answer = broadcast(self._team, self.answer)
        finally:
            self._post.restore_signals()
        if ending is not None and ending is not error:
            raise ending from error

    # Tasks.

    def map(
        self, work: Callable[[Any], T], items: Iterable[Any], *, local: bool = False
    ) -> Iterator[T]:
        """Yield the result for each item, in order. Brief work starts no thread.

        Work that is `local` stays in this process, and so may share its memory.
        """
        items, deadline = iter(items), time.perf_counter() + LONE_SECONDS
        for item in items:
            yield work(item)
            if time.perf_counter() >= deadline:
                break
        else:
            return
        if (self.threads if local else self.size) == 1:
            yield from map(work, items)
            return
        line: deque[Task] = deque()
        for item in items:
            line.append(self.submit(work, item, local=local))
            while line and (
                line[0].is_done or len(line) >= self.window or not self.has_room(local=local)
            ):
                if line[0].is_done:
                    yield line.popleft().result
                else:
                    self.advance()
        for task in line:
            while not task.is_done:
                self.advance()
            yield task.result

    @property
    def window(self) -> int:
        """How many tasks may be under way or wait for their turn, which bounds the memory."""
        return 2 * TASKS_AHEAD * self.size

    def has_room(self, *, local: bool = False) -> bool:
        """Say whether some thread could use another task."""
        if self._helpers is None or self._post and not local and any(self._room.values()):
            return True
        return self._waiting.qsize() <= TASKS_AHEAD * len(self._helpers)

    def submit(self, work: Work, item: Any, *, local: bool = False) -> Task:
        """Hand out a task. It gets done as the crew `advance`s."""
        self._start_helpers()
        task = Task(next(self._numbers), work, item)
        rank = max(self._room, key=self._room.__getitem__) if self._post and not local else 0
        if rank and self._room[rank]:
            news = None if self._work_of.get(rank) is work else work
            self._post.send(rank, (_TASK, (task.number, news, item)))
            self._room[rank] -= 1
            self._away[task.number], self._work_of[rank], task.item = task, work, None
        else:
            self._waiting.put(task)
        return task

    def advance(self) -> None:
        """Take in results, or else do a task, or else wait a moment. Raises what a task raised."""
        has_news = False
        while self._post and (letter := self._post.receive()):
            rank, (kind, content) = letter
            if kind == _FAILURE:
                raise content
            task, has_news = self._away.pop(content[0]), True
            task.is_done, task.result = True, content[1]
            self._room[rank] += 1
        if has_news:
            self._busy_at = time.perf_counter()
        for task in self._finished_here(may_work=not has_news):
            task.is_done = True

    # Threads.

    def _start_helpers(self) -> None:
        if self._helpers is not None:
            return
        self._waiting: SimpleQueue[Task | None] = SimpleQueue()
        self._finished: Queue[Task] = Queue()  # a SimpleQueue can overlook a very short timeout
        self._helpers, self._numbers, self._busy_at = [], count(), time.perf_counter()
        with suppress(RuntimeError):  # the system has no more threads, so fewer do the work
            for _ in range(self.threads - 1):
                thread = threading.Thread(target=self._help, daemon=True)
                thread.start()
                self._helpers.append(thread)

    def _help(self) -> None:
        while task := self._waiting.get():
            try:
                task.result, task.item = task.work(task.item), None
            except BaseException as error:
                task.error = error
            self._finished.put(task)

    def _finished_here(self, *, may_work: bool) -> list[Task]:
        """Return the tasks that this process has finished. If there is none, try to finish one."""
        tasks = [self._finished.get() for _ in range(self._finished.qsize())]
        if may_work and not tasks:
            try:
                task = self._waiting.get_nowait()
            except Empty:
                # MPI moves a message only while both ends call it, so naps start short.
                nap = (time.perf_counter() - self._busy_at) / 32 if self._post else _LONGEST_NAP
                with suppress(Empty):
                    tasks.append(self._finished.get(timeout=min(nap, _LONGEST_NAP)))
            else:
                assert task
                task.result, task.item = task.work(task.item), None
                tasks.append(task)
        for task in tasks:
            self._busy_at = time.perf_counter()
            if task.error:
                raise task.error
        return tasks

    def _dismiss_helpers(self) -> None:
        if not self._helpers:
            return
        with suppress(Empty):
            while True:
                self._waiting.get_nowait()
        for _ in self._helpers:
            self._waiting.put(None)
        deadline = time.monotonic() + _JOIN_SECONDS  # a longer task is left to end by itself
        for thread in self._helpers:
            thread.join(max(0, deadline - time.monotonic()))

    # Ranks.

    def _shareable(self, error: BaseException) -> BaseException:
        if isinstance(error, Error | KeyboardInterrupt | BrokenPipeError):
            return error
        return Error(f"{one_line(error)} on rank {self._team.rank if self._team else 0}")

    def _last_letter(self) -> Any:
        """Wait for a rank's last letter, and drop all others."""
        while (letter := self._post.receive()) is None or letter[1][0] != _END:
            time.sleep(0 if letter else 1e-4)
        return letter[1][1]

    def _end(self, error: BaseException | None) -> BaseException | None:
        """Tell the other ranks how the job has ended, and wait until they have heard it."""
        ending = error and self._shareable(error)
        for rank in self._room:
            self._post.send(rank, (_END, ending))
        for _ in self._room:
            self._last_letter()
        return ending

    def _serve(self) -> BaseException | None:
        """Do the leader's tasks until it ends the job, and return its error."""
        endings: list[BaseException | None] = []
        try:
            self._do_tasks(endings)
        except BaseException as error:
            self._post.let_signals(through=False)
            self._post.send(0, (_FAILURE, self._shareable(error)))
        ending = endings[0] if endings else self._last_letter()
        self._post.send(0, (_END, None))
        return ending

    def _do_tasks(self, endings: list[BaseException | None]) -> None:
        self._start_helpers()
        work: Any = None
        while True:
            while letter := self._post.receive():
                kind, content = letter[1]
                if kind == _END:
                    endings.append(content)
                    return
                work = content[1] or work
                self._waiting.put(Task(content[0], work, content[2]))
            self._post.let_signals(through=True)
            tasks = self._finished_here(may_work=True)
            self._post.let_signals(through=False)
            for task in tasks:
                self._post.send(0, (_RESULT, (task.number, task.result)))


#: For work that stays in the calling thread.
ALONE = Crew(1)
