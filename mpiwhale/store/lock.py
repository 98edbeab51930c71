"""Gives a work folder to one job at a time. See docs/reference/processes.md.

File locks refuse a second job at once, where they reach. Where they do not, the owner's heartbeat
does. A silent owner loses its token, and with it every path. It may be only suspended and have
files open, so unless the locks prove it gone, its successor goes on with copies.
"""

import errno
import fcntl
import logging
import os
import shutil
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from mpiwhale.errors import Error, InputError
from mpiwhale.parallel.team import Team
from mpiwhale.store.format import work_folder
from mpiwhale.store.token import Token, this_kernel
from mpiwhale.units import format_size

logger = logging.getLogger(__name__)

PATIENCE_SECONDS = 3.0  # the ranks of a killed job take a moment to go
# Cray DVS answers with the kernel's own ENOTSUPP, which errno.h lacks.
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL, 524)
_HELD = (errno.EAGAIN, errno.EACCES)


class Lock:
    """Locks a work folder. `written` yields the files in it that a job may have open to write."""

    def __init__(self, team: Team, output: Path, written: Callable[[Path], Iterable[Path]]) -> None:
        self._team, self._output, self._written = team, output, written
        self._folder = work_folder(output)
        self._locks = FileLocks(self._folder)
        #: Its folder is this job's alone, and ends with it.
        self.token = Token(self._folder)
        self._owns = False

    def acquire(self) -> Path:
        """Return a path to the folder that works while this job owns it. Collective."""
        team = self._team
        name, kernel = team.from_root(self._claim)
        if not team.is_root:
            self.token = Token(self._folder, name)
        with team.together():
            if not self.token.path.is_dir():
                raise InputError(f"{self._output.parent} is not shared by all ranks")
            # While rank 0 has the locks to itself, the others learn whether those reach them.
            excluded = (
                self._locks.exclude_this_host()
                if team.is_root
                else not self._locks.take(fcntl.LOCK_SH)
            )
        team.from_root(self._share)
        # Every rank holds the locks, so that none that outlives rank 0 writes unseen.
        with team.together():
            if not self._locks.take(fcntl.LOCK_SH):
                excluded = False  # what was in the way was another job
                self._share()
        reach = "cluster" if team.any(this_kernel() != kernel) else "host"
        reach = "" if team.any(not excluded) else reach
        team.from_root(lambda: self.token.sign(reach))
        self._owns = True
        return self.token.way

    def _insist(self, attempt: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not attempt():
            if time.monotonic() > deadline:
                raise InputError(f"another job is writing {self._output}")
            time.sleep(0.05)

    def _share(self) -> None:
        self._insist(lambda: self._locks.take(fcntl.LOCK_SH))

    def _claim(self) -> tuple[str, str]:
        try:
            self._insist(self._try_claim)
            self._owns = True
            self.token.sign("")
        except OSError as error:
            cause = os.strerror(error.errno or errno.EIO).lower()
            parent = self._output.parent
            raise InputError(f"cannot write in the folder {parent}: {cause}") from error
        if not self._locks.supported:
            logger.warning("no file locks here: only a heartbeat keeps a second job out")
        return self.token.name, this_kernel()

    def _try_claim(self) -> bool:
        with suppress(FileNotFoundError):  # another job came or went in between
            self._folder.mkdir(exist_ok=True)
            if self._locks.take(fcntl.LOCK_EX) and self._locks.are_current():
                holder = self.token.holder()
                if self._succeed(holder) if holder else self.token.make():
                    return True
        self._locks.release()
        return False

    def _succeed(self, holder: Token) -> bool:
        record, locks_work = holder.record(), self._locks.exclude_this_host()
        if record.is_running_here and not locks_work:
            return False
        # An owner that runs on without the locks has had its folder copied, or they mislead.
        doubt = record.is_running_here and record.pid != os.getpid()
        is_gone = locks_work and record.is_seen_by_locks and not doubt
        root_is_gone = record.is_local and (is_gone or record.birth is not None) and not doubt
        if not root_is_gone and not holder.is_silent():
            return False
        self.token.take_from(holder)
        if not is_gone:
            try:
                for path in list(self._written(self.token.way)):
                    self._renew(path)
            except FileNotFoundError:
                raise self._lost() from None
        return True

    def _renew(self, path: Path) -> None:
        """Put a copy in a file's place, which no descriptor of the last owner can reach."""
        if (size := path.stat().st_size) > shutil.disk_usage(path).free:
            raise InputError(
                f"the last job on {self._output} may still have its files open, and there is no "
                f"room for a copy of {format_size(size)}: "
                f"if that job has ended, remove {self.token.home}"
            )
        copy = self.token.path / "copy"
        copy.unlink(missing_ok=True)
        try:
            shutil.copy(path, copy)
            with copy.open("rb") as file:
                os.fsync(file.fileno())
            copy.replace(path)
        finally:
            copy.unlink(missing_ok=True)

    def _lost(self) -> Error:
        return Error(
            f"this job no longer owns {self._folder}: another has taken it over, or it was removed"
        )

    @property
    def is_held(self) -> bool:
        """Say whether this job owns the folder."""
        return self._owns and self.token.stands()

    def require_held(self) -> None:
        """Raise Error if this job has lost the folder."""
        if self._owns and not self.token.stands():
            raise self._lost()

    def release(self, *, in_step: bool, remove: bool) -> None:
        """Give the folder up, and with `remove` remove it if it is empty.

        Unless the ranks leave `in_step`, some may write on, so the token stays to warn the next
        job.
        """
        if self._team.is_root and in_step and self._owns:
            if remove:
                self._locks.remove()
            self.token.give_up()
        elif self._team.is_root:
            self.token.abandon()
        self._locks.release()
        self._owns = False
        if remove:
            with suppress(OSError):  # whatever else is in there is not ours to remove
                self._folder.rmdir()


class FileLocks:
    """Holds an flock, all that the first writers of format 1 take, and an fcntl lock, for GPFS.

    A cluster may share both kinds, one or none. Each has a file of its own, since NFS and BSD make
    the two kinds conflict.
    """

    def __init__(self, folder: Path) -> None:
        self._flock_path = folder / "lock"
        # flock comes first: it also excludes this same process, whose fcntl locks a close drops.
        self._calls: dict[Path, Callable[[int, int], None]] = {
            self._flock_path: fcntl.flock,
            folder / "lock.fcntl": fcntl.lockf,
        }
        self._descriptors: dict[Path, int] = {}
        self._unsupported: set[Path] = set()

    def take(self, kind: int) -> bool:
        """Take or convert both locks without waiting, and return False if someone is in the way."""
        for path, call in self._calls.items():
            if path not in self._descriptors:
                self._descriptors[path] = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                call(self._descriptors[path], kind | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in _HELD:
                    return False
                if error.errno not in _UNSUPPORTED:
                    raise
                self._unsupported.add(path)
        return True

    @property
    def supported(self) -> bool:
        """Say whether the file system has either kind of lock."""
        return len(self._unsupported) < len(self._calls)

    def are_current(self) -> bool:
        """Say whether the locked files still have their names: a job removes them at its end."""
        return all(
            os.path.samestat(os.fstat(descriptor), path.stat())
            for path, descriptor in self._descriptors.items()
        )

    def exclude_this_host(self) -> bool:
        """Say whether the flock that is held does keep out a second one."""
        with self._flock_path.open("r+b") as second:
            try:
                fcntl.flock(second.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno in _HELD
        return False

    def remove(self) -> None:
        """Remove the lock files."""
        for path in reversed(self._calls):
            with suppress(OSError):
                path.unlink()

    def release(self) -> None:
        """Give up both locks."""
        while self._descriptors:
            os.close(self._descriptors.popitem()[1])
