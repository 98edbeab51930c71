"""Takes the system's two kinds of file lock, of which a cluster may share both, one or none."""

import errno
import fcntl
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

# Cray DVS answers with the kernel's own ENOTSUPP, which errno.h lacks.
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL, 524)
_HELD = (errno.EAGAIN, errno.EACCES)


class FileLocks:
    """Holds an flock, which is all that version 0.1.0 takes, and an fcntl lock, which GPFS shares.

    Each has a file of its own, since NFS and BSD make the two kinds conflict.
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
