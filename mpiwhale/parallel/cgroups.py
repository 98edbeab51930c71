"""Finds the control groups that limit a process, in both versions of Linux's interface."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def _unescape(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def cgroup_folders(controller: str, process: Path) -> Iterator[Path]:
    """Yield the folders that may hold a controller's limits on a process, ancestors included."""
    with suppress(OSError, ValueError):
        groups = {}
        for line in (process / "cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
        for line in (process / "mountinfo").read_text(errors="surrogateescape").splitlines():
            mount, _, system = line.partition(" - ")
            if (kind := system.partition(" ")[0]) not in groups:
                continue
            root, place = map(_unescape, mount.split()[3:5])
            group = groups[kind]
            # A container may have its own group mounted under a name that it cannot see.
            inner = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield from (Path(place, level) for level in (inner, *inner.parents))
