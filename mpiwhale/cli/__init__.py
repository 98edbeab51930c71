"""The command line: one thin module for each command, and one line for each failure."""

import argparse
import io
import logging
import os
import re
import signal
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout
from importlib import import_module
from typing import Any, NoReturn

import mpiwhale
from mpiwhale.cli import process
from mpiwhale.errors import Error, InputError, Stopped, one_line
from mpiwhale.parallel import launcher
from mpiwhale.parallel.launcher import Launch, announced

COMMANDS = (
    "generate",
    "count",
    "verify",
    "unfold",
    "info",
    "table",
    "export",
    "query",
    "vertices",
    "facets",
    "volume",
    "regions",
    "plot",
    "doctor",
)
_RESUMABLE = ("generate", "count", "unfold")
_PARALLEL = (*_RESUMABLE, "verify")
_PATIENCE_SECONDS = 5.0  # for the other ranks to fail too, before they are aborted
_PATIENCE_AFTER_SIGNAL = 1.0


class _Parser(argparse.ArgumentParser):
    """A parser whose errors are one line."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def build_parser(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    """Build the parser of these commands, and import no others."""
    common: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # a later option must not break a script
    }
    parser = _Parser(
        prog="mpiwhale",
        description="List and count the vertices of zonotopes, exactly and in parallel.",
        epilog="example:\n  mpirun -n 2 mpiwhale generate -d 7 -o whale7.h5",
        **common,
    )
    parser.add_argument("--version", action="version", version=f"mpiwhale {mpiwhale.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in names:
        module = import_module(f"mpiwhale.cli.{name}")
        example = "\n".join(f"  {line.strip()}" for line in module.EXAMPLE.strip().splitlines())
        command = commands.add_parser(
            name, help=module.HELP, description=module.HELP, epilog=f"example:\n{example}", **common
        )
        # Otherwise argparse takes the -1,2 of --centre -1,2 for an option.
        command._negative_number_matcher = re.compile(r"-(\.?[0-9]|inf|sqrt|[(√])")
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _parse(name: str, arguments: Sequence[str]) -> argparse.Namespace:
    with nullcontext() if launcher.is_first() else redirect_stdout(io.StringIO()):  # one --help
        return build_parser([name] if name in COMMANDS else COMMANDS).parse_args(arguments)


def _channel_for_failures(name: str) -> Any:
    """Start MPI for a parallel command. Only MPI knows the size under every launcher."""
    world = launcher.world() if name in _PARALLEL else None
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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    name = arguments[0] if arguments else ""
    if name not in (*_PARALLEL, "doctor") and not launcher.is_first():
        return 0  # rank 0 does it all, and its status is the job's
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the ranks are the parallelism
    if name in _RESUMABLE:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
        process.collect_garbage_rarely()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.basicConfig(format="mpiwhale: %(message)s")
    failures = None
    try:
        try:
            args = _parse(name, arguments)
        except Exception:
            failures = _channel_for_failures(name)
            raise
        failures = None if getattr(args, "dry_run", False) else _channel_for_failures(name)
        quiet = getattr(args, "quiet", False)
        logging.getLogger("mpiwhale").setLevel(logging.WARNING if quiet else logging.INFO)
        if name in _RESUMABLE and args.memory is None:
            process.keep_freed_memory()
        with (
            process.prompt_interrupts(is_resumable=name in _RESUMABLE),
            nullcontext() if name in ("plot", "doctor") else process.without_matplotlib(),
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
