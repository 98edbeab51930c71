"""Runs the smaller counts that --faces and --orbits need before the main one."""

import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from math import comb
from operator import or_
from typing import TYPE_CHECKING

from mpiwhale.counting.choice import Plan, digest, plan_count
from mpiwhale.counting.flats import Origins
from mpiwhale.counting.problem import Flats, FlatSizes
from mpiwhale.engine.memory import return_freed_memory
from mpiwhale.engine.run import RunRecord, saved_when_stopped
from mpiwhale.engine.settings import Settings
from mpiwhale.engine.sweep import new_metadata, sweep
from mpiwhale.errors import InputError
from mpiwhale.model.reduced import ReducedZonotope
from mpiwhale.model.zonotope import unchecked_zonotope
from mpiwhale.parallel.stopping import Stopper
from mpiwhale.parallel.team import Team
from mpiwhale.store.format import Tally
from mpiwhale.store.layer_store import LayerStore
from mpiwhale.store.resume import Subjobs

if TYPE_CHECKING:
    from mpiwhale.counting.burnside import Restriction

logger = logging.getLogger(__name__)

#: A term that takes no longer than this is left to one rank, and has no checkpoint of its own.
BRIEF_SECONDS = 2.0


def _most_seconds(problem: Flats) -> float:
    """Return a count's time if all subsets of the last stored rank spanned different flats."""
    flats = comb(problem.hyperplanes, problem.last_rank) // problem.group_order
    return min(flats, 2**62) * problem.costs.close


class SideCounts:
    """Runs each smaller count once, and keeps its result. The public methods are collective."""

    def __init__(self, plan: Plan, store: LayerStore, settings: Settings, stopper: Stopper) -> None:
        self._plan, self._team, self._settings, self._stopper = plan, store.team, settings, stopper
        self._store, self._jobs = store, Subjobs(store)
        self._known, self.runs = self._jobs.results, self._jobs.runs

    @contextmanager
    def _recorded(self, part: str) -> Iterator[None]:
        notes = {**self._settings.recorded, "part": part}
        self._record = RunRecord(self._store, self._plan.kernel, **notes)
        self.runs.append(self._record.entry)
        self._saved_at = time.monotonic()
        with saved_when_stopped(self._save):
            yield
        self._save()
        self._jobs.discard_store()

    def _save(self) -> None:
        self._record.update()
        self._jobs.save()
        self._saved_at = time.monotonic()

    def _count_on_all_ranks(self, problem: Flats) -> Tally:
        self._save()
        with self._jobs.store("count", new_metadata(problem)) as store:
            tally = sweep(problem, store, self._settings, self._stopper).tally
        return_freed_memory()
        return tally

    def origins(self) -> Origins:
        """Return the ranks and sizes that flats have, which a count of faces needs."""
        if "origins" not in self._known:
            with self._recorded("faces"):
                with self._team.together():
                    problem = FlatSizes(self._plan.problem())
                self._known["origins"] = problem.origins(self._count_on_all_ranks(problem))
        return list(map(tuple, self._known["origins"]))

    def _term(self, rows: "Restriction") -> Flats:
        zonotope = ReducedZonotope(unchecked_zonotope(generators=rows, dimension=len(rows[0])))
        kernel, variant = self._plan.kernel, self._plan.spec["variant"]
        try:
            return plan_count(zonotope, "full", kernel, variant).problem()
        except InputError:  # its own group is too large to find
            return plan_count(zonotope, "none", kernel, variant).problem()

    def _count_if_brief(self, rows: "Restriction") -> dict[str, int]:
        if _most_seconds(problem := self._term(rows)) > BRIEF_SECONDS:
            return {}
        store = LayerStore(Team(), new_metadata(problem))
        tally = sweep(problem, store, Settings(memory=self._settings.memory)).tally
        return {digest(rows): sum(problem.result(tally).betti)}

    def _count_brief(self, terms: list["Restriction"]) -> None:
        team = self._team
        for first in range(0, len(terms), team.size):
            with team.together():
                mine = first + team.rank
                found = self._count_if_brief(terms[mine]) if mine < len(terms) else {}
            self._known |= team.merged(found, or_)
            self._stopper.check()
            if team.any(time.monotonic() - self._saved_at >= self._settings.checkpoint_every):
                self._save()

    def _count_long(self, terms: list["Restriction"]) -> None:
        for number, rows in enumerate(terms, 1):
            if self._team.is_root:
                logger.info("long term %d of %d for the orbits", number, len(terms))
            with self._team.together():
                problem = self._term(rows)
            tally = self._count_on_all_ranks(problem)
            with self._team.together():
                self._known[digest(rows)] = sum(problem.result(tally).betti)

    def chambers(self, terms: Iterable["Restriction"]) -> dict["Restriction", int]:
        """Return the number of chambers of each term in Burnside's lemma."""
        names = {rows: digest(rows) for rows in sorted(terms, key=lambda rows: (len(rows), rows))}

        def missing() -> list["Restriction"]:
            return [rows for rows, name in names.items() if name not in self._known]

        if missing():
            with self._recorded("orbits"):
                self._count_brief(missing())
                self._count_long(missing())
        return {rows: self._known[name] for rows, name in names.items()}
