"""Looks after the folder of an unfinished run: its lock, its free space and its end."""

import os
import resource
import shutil
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from pathlib import Path

from mpiwhale.errors import Error, InputError
from mpiwhale.hints import FilePath
from mpiwhale.parallel.team import Team
from mpiwhale.store.format import journal_file, work_file, work_folder
from mpiwhale.store.journal import sync
from mpiwhale.store.lock import Lock
from mpiwhale.units import format_size


class WorkFolder:
    """Keeps other jobs from writing the same output, while it is entered.

    Write only through `file`, `journal`, `state` and their siblings, and never resolve them:
    these paths stop working once another job takes over. `folder` is the name for messages.
    """

    def __init__(self, team: Team, output: FilePath) -> None:
        self.team = team
        self.output = Path(output)
        if self.output.name in ("", ".."):
            raise InputError(f"the output '{output}' is no file name")
        self.folder = work_folder(self.output)
        #: Whether `publish` may take the name from a file that has it.
        self.may_replace_output = False
        self._lock = Lock(team, self.output, self._written_files)
        self._reach_by(self.folder)

    def _reach_by(self, way: Path) -> None:
        self._way = way
        self.file = way / work_file(self.output).name
        self.journal = way / journal_file(self.output).name
        #: A folder for the checkpoint's further files, which their writer makes.
        self.state = way / "state"

    def inner(self) -> "WorkFolder":
        """Return the folder of a subjob, which is under this lock and never entered. Collective."""
        inner = copy(self)
        inner.output = self.state / "side-job"
        inner._reach_by(work_folder(inner.output))
        self.team.from_root(lambda: inner._way.mkdir(parents=True, exist_ok=True))
        return inner

    def _written_files(self, way: Path) -> Iterator[Path]:
        """Yield those of the last owner's files to go on with, and remove its drafts."""
        self._reach_by(way)
        self.journal.with_suffix(".new").unlink(missing_ok=True)
        if self.journal.exists():
            yield from filter(Path.is_file, [self.file, *self.state.rglob("*")])
        else:
            self.discard()

    def __enter__(self) -> "WorkFolder":
        try:
            self.team.from_root(self._check_output)
            self._reach_by(self._lock.acquire())
        except BaseException:
            self.__exit__(None, None, None)
            raise
        return self

    def _check_output(self) -> None:
        parent = self.output.parent
        if not parent.is_dir():
            raise InputError(f"cannot write {self.output}: the folder {parent} does not exist")
        if self.output.exists() and not self.output.is_file():
            raise InputError(f"cannot write {self.output}: it exists, and is not a regular file")

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        is_empty = False
        try:
            # After an error of all ranks, rank 0 may have given the folder up already.
            if isinstance(error, Exception) and (self.team.is_root or not isinstance(error, Error)):
                self.require_held()  # which then is the cause of whatever failed
            if self.team.is_root and self._lock.is_held and not self.journal.exists():
                self.discard()
                is_empty = True
        finally:
            self._lock.release(in_step=self.team.is_in_step_after(error), remove=is_empty)
            self._reach_by(self.folder)

    def require_held(self) -> None:
        """Raise Error if this job no longer owns the folder."""
        self._lock.require_held()

    def free_bytes(self) -> int:
        """Return how much the work file can still grow."""
        free = shutil.disk_usage(self.folder).free
        limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        if limit == resource.RLIM_INFINITY:
            return free
        return min(free, limit - (self.file.stat().st_size if self.file.exists() else 0))

    def require_space(self, needed: int) -> int:
        """Return the free bytes, or raise DiskFull if they are too few."""
        if needed > (free := self.free_bytes()):
            raise DiskFull(
                f"no space left for {self.output}: the disk is full "
                f"({format_size(needed)} needed, {format_size(max(free, 0))} free)"
            )
        return free

    def discard(self) -> None:
        """Remove the checkpoint. Only rank 0 calls it."""
        self.require_held()
        # A kill leaves MPI-IO's own files, which it names after ours.
        of_mpi = [*self._way.glob(f"{self.file.name}?*"), *self._way.glob(f".{self.file.name}*")]
        for path in (self.journal, self.journal.with_suffix(".new"), self.file, *of_mpi):
            path.unlink(missing_ok=True)
        # rmtree holds the folder open, so it must not be one that a successor could be using.
        discarded = self._lock.token.path / "state"
        shutil.rmtree(discarded, ignore_errors=True)
        with suppress(FileNotFoundError):
            self.state.rename(discarded)
            shutil.rmtree(discarded, ignore_errors=True)

    def publish(self, finished: Path) -> None:
        """Give a finished file the output's name, and remove the checkpoint, on rank 0."""
        self.require_held()
        finished = self._way / finished.name
        sync(finished)
        if not self.may_replace_output and os.path.lexists(self.output):
            raise InputError(f"{self.output} appeared during the run: move it away, and run again")
        finished.replace(self.output)
        sync(self.output.parent)
        self.discard()


class DiskFull(Error):
    """Refuses a write before it starts, so the file is still sound."""
