"""Finds the terminal that shows stderr, through a launcher too."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from mpiwhale.parallel import launcher

_USUAL_COLUMNS = 80


def columns() -> int | None:
    """Return the terminal's width at this moment, or None if stderr goes to a file or a pipe."""
    if sys.stderr is not None and sys.stderr.isatty():
        return _width(sys.stderr)
    # mpirun hands its ranks a pipe, and copies that to its own stderr.
    with suppress(OSError):
        inherited = os.readlink(f"/proc/{os.getppid()}/fd/2")
        if launcher.announced() and inherited.startswith(("/dev/pts/", "/dev/tty")):
            with suppress(OSError), open(os.open(inherited, os.O_WRONLY | os.O_NOCTTY), "w") as tty:
                return _width(tty)
            return _USUAL_COLUMNS
    return None


def _width(terminal: TextIO) -> int:
    with suppress(OSError, ValueError):
        return os.get_terminal_size(terminal.fileno()).columns or _USUAL_COLUMNS
    return _USUAL_COLUMNS
