"""Says how much work a job is expected to be, for the time left."""

from collections.abc import Sequence
from operator import mul
from typing import Any, NamedTuple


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
