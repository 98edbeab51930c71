"""Splits a walk into parts for a crew, and yields their results in the order of the whole walk.

The way to a plane takes one pivot on each level. Their places are the digits of the plane's number,
so a range of numbers is a stretch of the walk. docs/method/zones.md has the reasons.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import comb
from typing import Any, TypeVar

from mpiwhale.parallel.crew import Crew, Task

T = TypeVar("T")
#: What is done to each batch by the thread that found it. It must be fit for pickling.
Finish = Callable[[Any], Any]

LEAST_STEPS = 2**13  # a walk of the kernel with fewer stays whole
PART_LIMBS = 2**19  # a part ends once it has given so many
PART_SECONDS = 0.015  # or after this time for each thread, since one leader serves them all
MOST_SECONDS = 0.5
_DESCENTS = 16  # a part may take this many times as long as the way down to its first plane
_PLAIN_STEP_SECONDS = 1e-5
_GROWTH = 4


def unchanged(batch: T) -> T:
    """Finish a batch by leaving it as it is."""
    return batch


@dataclass
class Part:
    """The planes with numbers from `start` to before `end`. It may end sooner, if it grows long."""

    base: int
    levels: int
    start: int
    end: int
    seconds: float
    limbs: int = 0
    began: float = 0

    def digits(self, number: int) -> list[int]:
        """Return the places of a plane's pivots."""
        return [number // self.base**k % self.base for k in reversed(range(self.levels))]

    def number(self, digits: Sequence[int]) -> int:
        """Return the first number that starts with these digits."""
        return sum(digit * self.base ** (self.levels - 1 - t) for t, digit in enumerate(digits))

    def fullness(self) -> float:
        """Return the share of its time or its memory that the part has used."""
        return max((time.perf_counter() - self.began) / self.seconds, self.limbs / PART_LIMBS)

    def ends_at(self, number: int) -> bool:
        """End the part before this number if it is full, and say whether it does end by then."""
        if self.start < number < self.end and self.fullness() >= 1:
            self.end = number
        return number >= self.end

    def places(self, path: Sequence[int], count: int) -> Iterator[int]:
        """Yield those of so many places, after a path of places, that lead into the part."""
        for place in range(count):
            if self.ends_at(self.number([*path, place])):
                return
            if self.number([*path, place + 1]) > self.start:
                yield place


def _walked(walk: Callable[..., Iterable[T]], part: Part) -> tuple[list[T], int, float]:
    """Return a part's results, where it ended, and how full it got."""
    part.began = time.perf_counter()
    return list(walk(part=part)), part.end, part.fullness()


@dataclass
class _Stretch:
    """A range of planes on its way from waiting, through being a task, to having results."""

    start: int
    end: int
    #: How many numbers half fill a part here. Neighbours share the list, and learn from each other.
    span: list[int]
    task: Task | None = None
    results: list[Any] | None = None
    fullness: float = 1

    def take(self, results: list[Any], end: int, fullness: float) -> list["_Stretch"]:
        """Keep what the part gave, and return what it left."""
        self.results, self.fullness, done = results, fullness, end - self.start
        fitting = max(1, done * 2**19 // (int(fullness * 2**20) + 1))
        self.span[0] = min(fitting, max(self.span[0], _GROWTH * done))
        return [_Stretch(end, self.end, [fitting])] if end < self.end else []


def in_parts(
    crew: Crew, walk: Callable[..., Iterable[T]], count: int, rank: int, limbs: int | None
) -> Iterable[T]:
    """Yield what `walk()` does, from calls `walk(part=...)`. Only the batches may differ.

    The walk has `count` directions. The kernel's minors have so many `limbs`, and None stands for
    its twin, which gains nothing from threads.
    """
    if rank < 3:
        return walk()
    if limbs is None:
        is_shared, step_seconds = crew.ranks > 1, _PLAIN_STEP_SECONDS
    else:
        is_shared = comb(count, rank - 1) * limbs**2 >= LEAST_STEPS and crew.size > 1
        step_seconds = 1e-9 * limbs**2
    if not is_shared:
        return walk()
    descent = (count + rank) * rank**2 * step_seconds
    seconds = min(max(PART_SECONDS * crew.size, _DESCENTS * descent), MOST_SECONDS)
    return _shared(crew, partial(_walked, walk), count + 1, rank - 2, seconds)


def _shared(crew: Crew, work: Any, base: int, levels: int, seconds: float) -> Iterator[Any]:
    # The leader takes the first part itself, so a short walk starts no thread.
    whole = _Stretch(0, base**levels, [1])
    line = [whole, *whole.take(*work(Part(base, levels, 0, whole.end, seconds)))]
    while line:
        held = 0.0
        for place, stretch in enumerate(line):  # which grows meanwhile
            if stretch.results is None and stretch.task is None:
                if held >= crew.window or not crew.has_room():
                    break
                if (cut := stretch.start + stretch.span[0]) + stretch.span[0] <= stretch.end:
                    line.insert(place + 1, _Stretch(cut, stretch.end, stretch.span))
                    stretch.end = cut
                part = Part(base, levels, stretch.start, stretch.end, seconds)
                stretch.task = crew.submit(work, part)
            elif stretch.results is None and stretch.task and stretch.task.is_done:
                line[place + 1 : place + 1] = stretch.take(*stretch.task.result)
            held += min(1, max(stretch.fullness, 1 / 8))
        if line[0].results is None:
            crew.advance()
        else:
            yield from line.pop(0).results or ()
