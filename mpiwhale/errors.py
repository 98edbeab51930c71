"""Defines the exceptions that mpiwhale raises on purpose. Each message is one line."""

import os


class Error(Exception):
    """Reports a failure, and names its cause."""

    exit_code = 1


class InputError(Error, ValueError):
    """Refuses an argument or an input file that cannot be used."""

    exit_code = 2


class Stopped(Error):
    """Says that a run stopped cleanly before its end. The same call resumes it."""

    exit_code = 75  # EX_TEMPFAIL of sysexits.h


def one_line(error: BaseException | None) -> str:
    """Return what went wrong in one line, for any exception."""
    text = " ".join(str(error).split())
    if isinstance(error, Error):
        return text
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.errno:
        cause = os.strerror(error.errno).lower()
        return f"{error.filename}: {cause}" if error.filename else cause
    return f"{type(error).__name__}: {text}"
