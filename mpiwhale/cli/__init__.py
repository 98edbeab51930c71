"""The command line: it sets up the process, runs a command, and gives one line for a failure."""

import argparse
import atexit
import ctypes
import gc
import io
import logging
import os
import re
import signal
import sys
import time
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from importlib import import_module
from typing import Any, NoReturn

import mpiwhale
from mpiwhale.errors import Error, InputError, Stopped, one_line
from mpiwhale.parallel import launcher, terminal
from mpiwhale.parallel.launcher import Launch, announced

#: Each command with the module that defines it, in the order of --help.
COMMANDS = {
    **dict.fromkeys(("generate", "count", "verify", "unfold"), "runs"),
    **dict.fromkeys(("info", "table", "export"), "reading"),
    **dict.fromkeys(("query", "vertices", "facets", "volume", "regions"), "questions"),
    "plot": "reading",
    "doctor": "doctor",
}
_RESUMABLE = ("generate", "count", "unfold")
_PARALLEL = (*_RESUMABLE, "verify")
_SHARED = ("vertices", "facets", "volume")  # which other ranks help with, if they can
_PATIENCE_SECONDS = 5.0  # for the other ranks to fail too, before they are aborted
_PATIENCE_AFTER_SIGNAL = 1.0
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of glibc's malloc.h


class _Parser(argparse.ArgumentParser):
    """A parser whose errors are one line."""

    def __init__(self, **settings: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        # With abbreviations, a later option could break a script.
        super().__init__(formatter_class=layout, allow_abbrev=False, **settings)
        # Otherwise argparse takes the -1,2 of --centre -1,2 for an option.
        self._negative_number_matcher = re.compile(r"-(\.?[0-9]|inf|sqrt|[(√])")

    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized arguments: --threads"):
            message = "only vertices, facets and volume take --threads: long jobs use mpirun"
        raise InputError(f"{message} (see `{self.prog} --help`)")


def build_parser(names: Iterable[str] = COMMANDS) -> argparse.ArgumentParser:
    """Build the parser of these commands, and import only their modules."""
    parser = _Parser(
        prog="mpiwhale",
        description="List and count the vertices of zonotopes, exactly and in parallel.",
        epilog="example:\n  mpirun -n 2 mpiwhale generate -d 7 -o whale7.h5",
    )
    parser.add_argument("--version", action="version", version=f"mpiwhale {mpiwhale.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in names:
        add_command = getattr(import_module(f"mpiwhale.cli.{COMMANDS[name]}"), name)
        add_command(commands)
    return parser


def _parse(name: str, arguments: Sequence[str]) -> argparse.Namespace:
    with nullcontext() if launcher.is_first() else redirect_stdout(io.StringIO()):  # one --help
        return build_parser([name] if name in COMMANDS else COMMANDS).parse_args(arguments)


def _channel_for_failures(name: str) -> Any:
    """Start MPI for a parallel command. Only MPI knows the size under every launcher."""
    world = launcher.world() if name in _PARALLEL else None
    world = launcher.helping_world() if name in _SHARED else world
    return world.Dup() if world is not None and world.size > 1 else None


def _all_ranks_failed(world: Any, patience: float) -> bool:
    request, deadline = world.Ibarrier(), time.monotonic() + patience
    while not request.Test():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def _report(error: BaseException, failures: Any, patience: float = _PATIENCE_SECONDS) -> int:
    """Print one line for the whole job, and make sure that no rank is left waiting."""
    code = error.exit_code if isinstance(error, Error) else 1
    line = f"mpiwhale: {one_line(error)}"
    if os.environ.get("MPIWHALE_TRACEBACK"):
        traceback.print_exception(error)
    if failures is not None and not _all_ranks_failed(failures, patience):
        print(f"{line} (rank {failures.rank})", file=sys.stderr, flush=True)
        failures.Abort(code)
    if failures is not None:
        speaks = failures.rank == 0
    else:  # where the launcher gives no size, rank 0 cannot tell that MPI left it alone
        launch = announced()
        speaks = launch is None or launch.rank == 0 or launch == Launch(rank=1, size=1)
    if speaks:
        print(line, file=sys.stderr, flush=True)
    elif failures is None:
        time.sleep(1)  # the launcher ends the job when the first rank exits
    return code


def _keep_freed_memory() -> None:
    """Keep malloc from returning each round's buffers, whose fresh pages cost 8% of a run."""
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)


@contextmanager
def _without_matplotlib() -> Iterator[None]:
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
def _prompt_interrupts(*, is_resumable: bool) -> Iterator[None]:
    """Answer Ctrl-C at once, and end the process if the block does not."""
    from mpiwhale.native.watchdog import watching

    wipe = "" if terminal.columns() is None else "\r\x1b[K"  # the bar, and the terminal's ^C
    answer = f"{wipe}stopping; Ctrl-C again aborts\n"
    cause = "stopped by SIGINT without saving; any checkpoint is kept"
    last_words = f"{wipe}mpiwhale: {cause if is_resumable else 'interrupted'}\n"
    if not launcher.is_first():
        answer = last_words = ""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt_once)
    try:
        with watching(answer, last_words, (Stopped if is_resumable else Error).exit_code):
            yield
    finally:
        if signal.getsignal(signal.SIGINT) is _interrupt_once:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    name = arguments[0] if arguments else ""
    if name not in (*_PARALLEL, *_SHARED, "doctor") and not launcher.is_first():
        return 0  # rank 0 does it all, and its status is the job's
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the ranks are the parallelism
    if name in _RESUMABLE:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    if name in (*_RESUMABLE, *_SHARED):
        gc.set_threshold(200_000)  # jobs make few cycles, and scanning the modules is wasted
        atexit.register(gc.freeze)  # spares the last collection too
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.basicConfig(format="mpiwhale: %(message)s")
    failures, is_first = None, launcher.is_first()
    try:
        try:
            args = _parse(name, arguments)
        except Exception:
            failures = _channel_for_failures(name)
            raise
        failures = None if getattr(args, "dry_run", False) else _channel_for_failures(name)
        if name in _SHARED and failures is None and not is_first:
            return 0
        quiet = getattr(args, "quiet", False)
        logging.getLogger("mpiwhale").setLevel(logging.WARNING if quiet else logging.INFO)
        if name in ("query", *_SHARED) or (name in _RESUMABLE and args.memory is None):
            _keep_freed_memory()
        with (
            _prompt_interrupts(is_resumable=name in _RESUMABLE),
            nullcontext() if name in ("plot", "doctor") else _without_matplotlib(),
        ):
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        stop = (Stopped if name in _RESUMABLE else Error)("interrupted")
        return _report(stop, failures, _PATIENCE_AFTER_SIGNAL)
    except Exception as error:
        return _report(error, failures)
    return 0
