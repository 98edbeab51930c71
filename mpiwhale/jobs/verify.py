"""Checks a list of vertices without the code that made it. docs/method/verification.md says how."""

from __future__ import annotations  # so that help() shows the types by their names

import secrets
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from typing import Any

from mpiwhale.engine.settings import whole_number
from mpiwhale.errors import Error, InputError, one_line
from mpiwhale.hints import Communicator, FilePath
from mpiwhale.listing.summary import summarise
from mpiwhale.parallel.team import Team
from mpiwhale.store.reader import DAMAGE_ERRORS, LayerFile
from mpiwhale.verification import metadata
from mpiwhale.verification.checker import Checker, Flaw
from mpiwhale.verification.general import GeneralChecker
from mpiwhale.verification.scan import Scan
from mpiwhale.verification.walls import Walls
from mpiwhale.verification.whale import WhaleChecker


@dataclass(frozen=True)
class Verification:
    """Says what `verify` checked in a file that passed."""

    #: The file has all layers. If not, the totals are of those that it has.
    complete: bool
    vertices: int
    edges: int | None
    #: Rows that the run found, and how many of them were checked.
    stored: int
    checked: int
    #: The seed that chose the sample, or None if the whole file was checked.
    seed: int | None
    #: The totals were compared with those of `count`.
    counted: bool

    def as_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return asdict(self)


def _checker_of(file: LayerFile) -> Checker:
    """Return the checker of a file's problem, once the file has that problem's layout."""
    checker: Checker
    try:
        if file.metadata.problem["kind"] == "whale":
            checker = WhaleChecker(file.metadata.problem)
        else:
            checker = GeneralChecker(file.metadata.problem)
        metadata.check_layout(file, checker)
        summarise(file.metadata)
    except Flaw as flaw:
        raise _failure(file, flaw.text) from None
    except (Error, *DAMAGE_ERRORS) as error:
        raise _failure(file, f"its description is damaged ({one_line(error)})") from None
    return checker


def _failure(file: LayerFile, text: str) -> Error:
    return Error(f"{file.path} is wrong: {text}")


def _check_everything(scan: Scan, file: LayerFile, checker: Checker) -> None:
    sums = scan.all_rows()
    if isinstance(checker, GeneralChecker):
        scan.all_walls(Walls(checker, file))
    if file.metadata.complete:
        checker.check_closure(file.metadata.last_layer, sums)
    metadata.check_tally(file, sums)


def _compare_with_count(team: Team, file: LayerFile, checker: Checker, *, progress: bool) -> None:
    from mpiwhale.jobs.count import count

    counted = count(checker.source, comm=team.comm, progress=progress)
    listed = summarise(file.metadata)
    for name in ("vertices", "edges"):
        in_file, in_count = getattr(listed, name), getattr(counted, name)
        if in_file != in_count:
            raise Flaw(f"it has {in_file:,} {name}, but the count gives {in_count:,}")


def _check_options(sample: int | None, seed: int | None) -> None:
    if sample is not None and whole_number(sample, "the sample") == 0:
        raise InputError("the sample must have at least one row")
    if seed is not None:
        whole_number(seed, "the seed")
        if sample is None:
            raise InputError("a seed needs a sample")


def verify(
    path: FilePath,
    *,
    comm: Communicator | None = None,
    sample: int | None = None,
    seed: int | None = None,
    count: bool = False,
    progress: bool = False,
) -> Verification:
    """Check a result of `generate` or `unfold`. Raises Error, naming the first bad row.

    All ranks of `comm` make the same call; by default those are all that mpirun started.
    `sample` checks only that many rows, which `seed` chooses. `count` also compares the
    totals with an independent count of the vertices and edges.
    """
    team = Team.of(comm)
    with ExitStack() as stack:
        with team.together():
            _check_options(sample, seed)
            file = stack.enter_context(LayerFile(path, "vertices"))
            if not file.metadata.finished:
                raise InputError(f"{path} is unfinished: give its command again to resume it")
            if not file.has_rows and (sample is not None or not count):
                raise InputError(
                    f"{path} has no rows to check, only totals: --count checks those, by itself"
                )
            if count and not file.metadata.complete:
                raise InputError(f"{path} is partial, and only a complete list can be counted")
            checker = _checker_of(file)
        stored, scan = sum(file.rows.values()), Scan(team, file, checker, progress=progress)
        checked = stored if sample is None else min(int(sample), stored)
        try:
            if not file.has_rows:
                checked = metadata.check_kept_vertices(file, checker)
            elif checked == stored:
                seed = None
                _check_everything(scan, file, checker)
            else:
                seed = team.from_root(lambda: secrets.randbits(32)) if seed is None else int(seed)
                scan.sample(checked, seed)
            metadata.check_totals(file)
            if count:
                _compare_with_count(team, file, checker, progress=progress)
        except Flaw as flaw:
            raise _failure(file, flaw.text) from None
    totals = summarise(file.metadata)
    return Verification(
        totals.complete, totals.vertices, totals.edges, stored, checked, seed, counted=bool(count)
    )
