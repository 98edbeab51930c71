"""Ends a command that does not obey Ctrl-C in time, whatever code it is in.

The first Ctrl-C is answered at once. The process ends, as if killed, at the second, or when it has
neither stopped nor begun to save within `PATIENCE_SECONDS`. Only the command line starts this.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from mpiwhale.errors import Error
from mpiwhale.native.loader import Library

PATIENCE_SECONDS = 1.5
#: Wrappers such as `timeout` pass on a signal that the process has got already.
ECHO_SECONDS = 0.1
_PATH_BYTES = 4096

# The watching thread reads these.
_saving = np.zeros(1, np.int64)
_draft = bytearray(_PATH_BYTES)


@contextmanager
def saving() -> Iterator[None]:
    """Let only a second Ctrl-C end the block, since work would be lost."""
    _saving[0] += 1
    try:
        yield
    finally:
        _saving[0] -= 1


@contextmanager
def drafting(path: Path) -> Iterator[None]:
    """Remove this file if the process is ended within the block."""
    name = os.fsencode(path)
    if len(name) < _PATH_BYTES:  # a longer one cannot be opened
        _draft[: len(name) + 1] = name + b"\0"
    try:
        yield
    finally:
        _draft[0] = 0


def _c_string(text: str) -> np.ndarray:
    return np.frombuffer(text.encode() + b"\0", "S1")


@contextmanager
def watching(answer: str, last_words: str, exit_code: int) -> Iterator[None]:
    """Watch for Ctrl-C within the block, from the main thread. The texts go to stderr."""
    source, sink = os.pipe()

    def watch() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        with suppress(Error, OSError):  # results can be read without kernels
            Library("native").watch_interrupts(
                source, _saving, np.frombuffer(_draft, "S1"),
                int(1000 * ECHO_SECONDS), int(1000 * PATIENCE_SECONDS),
                _c_string(answer), _c_string(last_words), exit_code,
            )  # fmt: skip

    thread = threading.Thread(target=watch, daemon=True)
    os.set_blocking(sink, False)
    before = signal.set_wakeup_fd(sink, warn_on_full_buffer=False)
    thread.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        os.close(sink)
        thread.join()
        os.close(source)
