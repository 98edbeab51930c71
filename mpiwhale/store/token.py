"""Says which job owns a work folder, even where no lock reaches another host.

The token is the folder `owner/NAME`, with a random name. It holds a record of its job and a
heartbeat. A job reaches its files only by the way `owner/NAME/../..`, so the one rename by which
a successor takes the token also makes every later open, rename and removal of that job fail.
"""

import errno
import json
import os
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

BEAT_SECONDS = 1.0
SILENCE_SECONDS = 10.0


def this_kernel() -> str:
    """Return a name that the containers of a node share, as they share their locks."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return os.uname().nodename


def this_host() -> str:
    """Return a name that processes share only if they share their locks and process ids."""
    parts = [os.uname().nodename, this_kernel()]
    with suppress(OSError):
        parts.append(os.readlink("/proc/self/ns/pid"))
    return " ".join(parts)


def _birth(pid: int) -> str | None:
    """Return when a living process started, which tells it from a later one with its id."""
    with suppress(OSError, IndexError):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return None if fields[0] in "ZX" else fields[19]
    return None


class JobRecord(NamedTuple):
    """Describes a job and its rank 0. The defaults are for one of which nothing is known."""

    name: str
    host: str = ""
    pid: int = 0
    birth: str | None = None
    #: Where getting the locks proves that all its ranks are gone: "", "host" or "cluster".
    lock_reach: str = ""

    @property
    def is_local(self) -> bool:
        """Say whether its rank 0 ran on this host."""
        return self.host == this_host()

    @property
    def is_running_here(self) -> bool:
        """Say whether its rank 0 is alive on this host."""
        return self.is_local and self.birth is not None and _birth(self.pid) == self.birth

    @property
    def is_seen_by_locks(self) -> bool:
        """Say whether getting the locks here proves that the job is gone."""
        return self.lock_reach == "cluster" or (self.lock_reach == "host" and self.is_local)


class Token:
    """Makes, takes over and gives up one job's claim on a work folder."""

    def __init__(self, folder: Path, name: str | None = None) -> None:
        self.name = name or os.urandom(8).hex()
        self.home = folder / "owner"
        self.path = self.home / self.name
        #: The work folder, for as long as this token stands.
        self.way = self.path / ".." / ".."
        self._resting = threading.Event()
        self._heart: threading.Thread | None = None

    def holder(self) -> "Token | None":
        """Return the token that is in the folder now, if there is one."""
        with suppress(FileNotFoundError):
            for name in os.listdir(self.home):
                if not name.startswith("."):  # left by a file manager
                    return Token(self.home.parent, name)
            for litter in self.home.glob(".*"):
                litter.unlink()
        return None

    def make(self) -> bool:
        """Become the first owner, or return False if another job was quicker."""
        with suppress(OSError):
            self.home.rmdir()  # only if it is empty, as a kill can leave it
        try:
            self.home.mkdir()
        except FileExistsError:
            return False
        self.path.mkdir()
        if os.listdir(self.home) != [self.name]:
            self.path.rmdir()
            return False
        self._start_beating()
        return True

    def take_from(self, holder: "Token") -> None:
        """Take over another job's token. Of several that try, all but one get FileNotFoundError."""
        holder.path.rename(self.path)
        self._start_beating()

    def stands(self) -> bool:
        """Say whether this token is still in its place."""
        try:
            os.close(os.open(self.path, os.O_RDONLY))  # unlike stat, open asks an NFS server
            return self.name in os.listdir(self.home)
        except OSError as error:
            return error.errno not in (errno.ENOENT, errno.ENOTDIR, errno.ESTALE)

    def sign(self, lock_reach: str) -> None:
        """Write this job's record into the token."""
        record = JobRecord(self.name, this_host(), os.getpid(), _birth(os.getpid()), lock_reach)
        draft = self.path / "record.new"
        draft.write_text(json.dumps(record._asdict()))
        draft.replace(self.path / "record")

    def record(self) -> JobRecord:
        """Read the record of the token's job."""
        with suppress(OSError, ValueError, TypeError):
            record = JobRecord(**json.loads((self.path / "record").read_text()))
            if record.name == self.name:  # else it is still the predecessor's
                return record
        return JobRecord(self.name)

    def _start_beating(self) -> None:
        self._heart = threading.Thread(target=self._beat, name="heartbeat", daemon=True)
        self._heart.start()

    def _beat(self) -> None:
        while not self._resting.wait(BEAT_SECONDS):
            with suppress(OSError):
                descriptor = os.open(self.path / "beat", os.O_WRONLY | os.O_CREAT, 0o666)
                with open(descriptor, "wb") as file:  # in place, which a full disk allows
                    file.write(os.urandom(8))

    def _last_beat(self) -> bytes:
        with suppress(OSError):
            return (self.path / "beat").read_bytes()
        return b""

    def is_silent(self) -> bool:
        """Say whether its heartbeat stays the same for a while. Clocks need not agree."""
        first, deadline = self._last_beat(), time.monotonic() + SILENCE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(BEAT_SECONDS / 4)
            if self._last_beat() != first or not self.stands():
                return False
        return True

    def _stop_beating(self) -> None:
        self._resting.set()
        if self._heart:
            self._heart.join()

    def abandon(self) -> None:
        """Leave the token as that of an unknown job, which may still be writing."""
        self._stop_beating()
        with suppress(OSError):
            (self.path / "record").unlink()

    def give_up(self) -> None:
        """Remove the token."""
        self._stop_beating()
        shutil.rmtree(self.path, ignore_errors=True)
        with suppress(OSError):
            self.home.rmdir()
