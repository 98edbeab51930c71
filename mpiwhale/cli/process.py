"""Settings of the whole process, which the command may make and the library may not."""

import atexit
import ctypes
import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from mpiwhale.errors import Error, Stopped
from mpiwhale.parallel import launcher, terminal

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of glibc's malloc.h


def keep_freed_memory() -> None:
    """Keep malloc from returning each round's buffers, whose fresh pages cost 8% of a run."""
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)


def collect_garbage_rarely() -> None:
    """Look for cycles rarely: jobs make few, and scanning the imported modules is wasted."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # spares the last collection too


@contextmanager
def without_matplotlib() -> Iterator[None]:
    """Hide matplotlib, which igraph imports if it can, at a cost of a second a rank."""
    sys.modules.setdefault("matplotlib", None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        if sys.modules["matplotlib"] is None:
            del sys.modules["matplotlib"]


def _interrupt_once(number: int, _frame: object) -> None:
    """Raise KeyboardInterrupt, and leave a repeat to the watchdog, to spare a traceback."""
    signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt


@contextmanager
def prompt_interrupts(*, is_resumable: bool) -> Iterator[None]:
    """Answer Ctrl-C at once, and end the process if the block does not."""
    from mpiwhale.native.watchdog import watching

    wipe = "\r\x1b[K" * (terminal.columns() is not None)  # the bar, and the terminal's ^C
    answer = f"{wipe}stopping; Ctrl-C again aborts\n"
    cause = "stopped by SIGINT without saving; any checkpoint is kept"
    last_words = f"{wipe}mpiwhale: {cause if is_resumable else 'interrupted'}\n"
    speaks = launcher.is_first()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt_once)
    try:
        code = (Stopped if is_resumable else Error).exit_code
        with watching(answer * speaks, last_words * speaks, code):
            yield
    finally:
        if signal.getsignal(signal.SIGINT) is _interrupt_once:
            signal.signal(signal.SIGINT, signal.default_int_handler)
