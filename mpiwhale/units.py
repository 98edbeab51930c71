"""Reads and prints sizes and durations as people write them."""

import re

from mpiwhale.errors import InputError

_YEAR = 31557600
_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"


def parse_size(size: int | str) -> int:
    """Return the bytes of 500M, 2G or 1.5GB. As in Slurm, the prefixes are powers of 1024."""
    match = re.fullmatch(rf"{_NUMBER}\s*([kmgt]?)(?:i?b)?", str(size).strip().lower())
    if not match or not float(match[1]):
        raise InputError(f"'{size}' is no size: write it like 500M or 2G")
    return int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " "))


def parse_duration(duration: float | str) -> float:
    """Return the seconds of 90, 90s, 20m, 1.5h, 2d, or [days-]hours:minutes:seconds."""
    text = str(duration).strip().lower()
    if isinstance(duration, int | float) and duration >= 0:
        return float(duration)
    if match := re.fullmatch(rf"{_NUMBER}\s*(s|m|min|h|d)?", text):
        return float(match[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[(match[2] or "s")[0]]
    if match := re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", text):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
        if match[2] or not match[1]:
            return ((days * 24 + hours) * 60 + minutes) * 60.0 + seconds
    raise InputError(f"'{duration}' is no duration: write it like 90s, 20m, 2h or 1:30:00")


def format_size(size: float) -> str:
    """Return a number of bytes in three digits, with a prefix that is a power of 1000."""
    for unit in ("bytes", "kB", "MB", "GB", "TB", "PB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} EB"


def format_duration(seconds: float) -> str:
    """Return a duration in the largest unit that it has two of."""
    if seconds >= 1e4 * _YEAR:
        return f"{seconds / _YEAR:.1e} years"
    for unit, length in (("years", _YEAR), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.1f} s"
