"""Shows the layer, the rate and the time left on stderr."""

import sys
import time
from collections import deque
from collections.abc import Sequence
from operator import mul
from typing import Any, NamedTuple

from mpiwhale.parallel import terminal
from mpiwhale.units import format_duration

_FIRST_LINE_SECONDS, _LINE_SECONDS, _RATE_SECONDS = 1.0, 10.0, 60.0
_BAR_SECONDS = 0.1


class Workload(NamedTuple):
    """Holds one number of rows that cost alike, or each layer's rows with the cost of one."""

    rows: Sequence[float]
    costs: Sequence[float] = ()

    def work(
        self, manifest: Sequence[dict[str, Any]], behind: int, share: float
    ) -> tuple[float, float]:
        """Return the work that is done, and all of it, at a share of the last layer's step.

        `behind` rows are in the layers before that one.
        """
        last, here = len(manifest) - 1, manifest[-1]["rows"]
        if last >= len(self.costs):  # an estimate that is passed leaves room for one more layer
            return behind + share * here, max(sum(self.rows), behind + 2 * here)
        layers = (entry["rows"] for entry in manifest)
        done = sum(map(mul, layers, self.costs)) - (1 - share) * here * self.costs[last]
        # The later layers are taken to be as far off as this one.
        ahead = (
            sum(map(mul, self.rows[last + 1 :], self.costs[last + 1 :])) * here / self.rows[last]
        )
        return done, done + (1 - share) * here * self.costs[last] + ahead


class Progress:
    """Draws a bar on a terminal, or prints a line now and then in a log.

    The first second shows nothing. `expected` rows are an estimate, of which `done` are behind, and
    `words` are the names of a layer and of its rows.
    """

    def __init__(
        self,
        expected: float | None,
        done: int = 0,
        words: tuple[str, str] = ("layer", "rows"),
        *,
        shown: bool,
    ) -> None:
        self._shown = shown
        self._expected = expected
        self._started = time.monotonic()
        self._rows = deque([(self._started, float(done))])  # (time, rows done)
        self._work: deque[tuple[float, float]] = deque()
        self._next_line = self._started + _FIRST_LINE_SECONDS
        self._words = words
        self._bar: Any = None

    @staticmethod
    def _rate(recent: deque[tuple[float, float]], now: float, done: float) -> float:
        """Return the rate of the last minute or so, since layers can cost very differently."""
        while len(recent) > 1 and recent[1][0] <= now - _RATE_SECONDS:
            recent.popleft()
        then, done_then = recent[0]
        recent.append((now, done))
        return max(done - done_then, 0) / max(now - then, 1e-9)

    def show(
        self, layer: int, done: float, layer_end: float, work: tuple[float, float] | None = None
    ) -> None:
        """Show that `done` rows are behind, and that this layer ends at row `layer_end`.

        `work` is what is done of the whole job, and all of it, in any unit.
        """
        now = time.monotonic()
        if not self._work:
            self._work.append((now, work[0]) if work else self._rows[0])
        if not self._shown or now < self._next_line:
            return
        elapsed = now - self._started
        worked, total = work or (done, max(self._expected or 0, layer_end, 1))
        rate, speed = self._rate(self._rows, now, done), self._rate(self._work, now, worked)
        (stage, things), left = self._words, ""
        # The first layers are all overhead, so their rate foretells nothing.
        if speed and elapsed >= (_FIRST_LINE_SECONDS if worked > total / 1000 else _RATE_SECONDS):
            scope = "" if work or total > layer_end else f" in this {stage}"
            left = f", about {format_duration((total - worked) / speed)} left{scope}"
        place, count = f"{stage} {layer}", f": {done:,.0f} {things}"
        text = f"{place}{count}, {rate:,.{0 if rate >= 10 else 1}f} {things}/s{left}"
        if columns := terminal.columns():
            shorter = [place + count + left, place + left, left[2:] or place]
            self._draw(min(worked / total, 1.0), [text, *shorter], columns)
            self._next_line = now + _BAR_SECONDS
        else:
            print(text, file=sys.stderr, flush=True)
            self._next_line = now + min(elapsed, _LINE_SECONDS)

    def _draw(self, share: float, texts: list[str], columns: int) -> None:
        """Draw the first text that fits. The last column stays free, since some terminals wrap."""
        from tqdm import tqdm

        if self._bar is None:
            self._bar = tqdm(total=1.0, bar_format=" ", leave=False)
        bar, head, free = self._bar, "", max(columns - 1, 1)
        bar.n, bar.ncols = share, free
        if self._expected:
            head, free = "{percentage:3.0f}% ", free - len("100% ")
            if columns >= 60:
                width = 20 if columns >= 100 else 10
                head, free = f"{head.rstrip()}|{{bar:{width}}}| ", free - width - len("||")
        bar.bar_format = head + "{desc}"
        bar.set_description_str(next((text for text in texts if len(text) <= free), texts[-1]))

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
