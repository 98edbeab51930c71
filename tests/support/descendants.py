"""Ends the processes that a run of the tests started, wherever they are in the tree by now.

They are known by a variable that they inherit, and whose name no other run has. A process group
would not do, since mpiexec gives each rank its own.
"""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path


def kill_all(variable):
    """Kill each process that has the variable in its environment."""
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # it has ended, or is another user's
            if f"{variable}=".encode() in (path / "environ").read_bytes():
                os.kill(int(path.name), signal.SIGKILL)


if __name__ == "__main__":
    sys.stdin.read()  # returns once pytest has ended, in whatever way
    kill_all(sys.argv[1])
